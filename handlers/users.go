package handlers

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/alerts"
	"cfmembers/internal/auth"
	"cfmembers/views"
)

const usersPath = "/people"

func (a *app) usersPage(c echo.Context) error {
	if ref := c.QueryParam(resultParam); ref != "" {
		return a.showStoredSecret(c, ref)
	}
	var message views.Message
	done := c.QueryParam("done")
	if action, known := a.findUserAction(c, done); known {
		message.Text = action.doneMessage
	} else if done == keyRemoved {
		message.Text = "The key is removed, and no longer works."
	}
	return a.showUsers(c, views.PeoplePage{Message: message}, nil)
}

func (a *app) invite(c echo.Context) error {
	if !a.Auth.PasswordLogin {
		return passwordsOff()
	}
	ticked := func(name string) bool { return slices.Contains([]string{"on", "true", "1"}, field(c, name)) }
	email, admin, readOnly := strings.TrimSpace(field(c, "email")), ticked("admin"), ticked("read_only")
	var link auth.Link
	role, err := auth.RoleOf(admin, readOnly)
	if err == nil {
		link, err = a.Auth.Invite(c.Request().Context(), email, role)
	}
	if err != nil {
		return a.showUsers(c, views.PeoplePage{Typed: email, TypedAdmin: admin, TypedReadOnly: readOnly}, err)
	}
	a.audit(c, "user changed", identity(c).Email,
		"action", "invite", "target", email, "admin", admin, "read_only", readOnly)
	return a.answerWithSecret(c, oneTimeSecret{Name: email, Link: link})
}

// showUsersNote shows the page with a note that reports neither success nor failure.
func (a *app) showUsersNote(c echo.Context, note string) error {
	return a.showUsers(c, views.PeoplePage{Note: note}, nil)
}

// showUsers shows the page, with a form's failure if there was one.
func (a *app) showUsers(c echo.Context, page views.PeoplePage, failure error) error {
	status := http.StatusOK
	if failure != nil {
		var ok bool
		status, page.Message, ok = formFailure(c, failure)
		if !ok {
			return failure
		}
	}
	users, err := a.Auth.Users(c.Request().Context())
	if err != nil {
		return err
	}
	actions := a.userActions(identity(c))
	for _, u := range users {
		row := views.User{
			ID: u.ID, Email: u.Name, Role: u.Role(), Method: string(u.Method), State: u.State(),
			LastSignIn: u.LastSignIn,
		}
		for _, action := range actions {
			if action.appliesTo(u) {
				row.Actions = append(row.Actions, action.view())
			}
		}
		page.Users = append(page.Users, row)
	}
	if err := a.listKeys(c, &page); err != nil {
		return err
	}
	page.Alerts, err = a.alertsStatus(c.Request().Context())
	if err != nil {
		return err
	}
	page.CanInvite, page.Rules = a.Auth.PasswordLogin, a.Auth.Admits()
	return render(c, status, views.People(a.frame(c), page))
}

// alertsStatus returns nil when alerts are off.
func (a *app) alertsStatus(ctx context.Context) (*views.Alerts, error) {
	if a.Webhook.URL == "" {
		return nil, nil
	}
	status, err := alerts.ReadStatus(ctx, a.Store)
	var filter string
	if a.Webhook.Filter.Filtered() {
		filter = a.Webhook.Filter.Encode()
	}
	return &views.Alerts{
		Format: string(a.Webhook.Format), Filter: filter, DeliveredAt: status.DeliveredAt,
		OutsidePeriod: !a.Webhook.Filter.Spans(time.Now()),
		Waiting:       status.Failing(), FailedAt: status.FailedAt, Cause: status.Cause,
		DroppedAt: status.SkippedAt, DropCause: status.SkipCause, DroppedRecently: status.SkippedRecently(),
	}, err
}
