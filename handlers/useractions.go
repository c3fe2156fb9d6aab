package handlers

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/views"
)

// userAction is something that an admin can do to a user.
type userAction struct {
	name, label string
	drastic     bool
	// doneMessage is shown afterwards.
	doneMessage string
	appliesTo   func(auth.User) bool
	// confirmation is set for an action that asks first.
	confirmation func(auth.User) views.Confirmation
	// do returns a one-time link, if it makes one.
	do func(context.Context, auth.User) (auth.Link, error)
}

func (u userAction) view() views.UserAction {
	return views.UserAction{Name: u.name, Label: u.label, Drastic: u.drastic, Confirmed: u.confirmation != nil}
}

func (a *app) userActions(admin auth.Identity) []userAction {
	removed := "They can no longer sign in."
	if a.Auth.PasswordLogin && a.Auth.SingleSignOn() {
		removed = "Removed. Each sign-in method has its own row: check for another of theirs, " +
			"and that no rule below lets them in."
	}
	edit := func(e auth.Edit) func(context.Context, auth.User) (auth.Link, error) {
		return func(ctx context.Context, u auth.User) (auth.Link, error) { return "", a.Auth.Edit(ctx, u.ID, e) }
	}
	return []userAction{{
		name: "make-admin", label: "Make admin", doneMessage: "They are an admin now.",
		appliesTo: func(u auth.User) bool { return !u.Blocked && (u.ReadOnly || !u.Admin && !u.AdminBySetting) },
		do:        edit(auth.MakeAdmin),
	}, {
		name: "make-viewer", label: "Make viewer", doneMessage: "They are a viewer now.",
		appliesTo: func(u auth.User) bool { return (u.Admin || u.ReadOnly) && !u.AdminBySetting },
		do:        edit(auth.MakeViewer),
	}, {
		name: "make-read-only", label: "Make read-only", doneMessage: "They can only read now.",
		appliesTo: func(u auth.User) bool { return !u.Blocked && !u.ReadOnly },
		do:        edit(auth.MakeReadOnly),
	}, {
		name: "reset", label: "Reset password",
		// An admin cannot reset their own password: the reset would end their session before they saw the link.
		appliesTo: func(u auth.User) bool {
			return u.Method == auth.ByPassword && !u.MethodOff && u.ID != admin.UserID
		},
		confirmation: resetConfirmation,
		do:           a.Auth.Reset,
	}, {
		name: "end-sessions", label: "End sessions", doneMessage: "Their sessions have ended.",
		appliesTo: func(u auth.User) bool { return !u.Blocked },
		do: func(ctx context.Context, u auth.User) (auth.Link, error) {
			return "", a.Store.EndSignIns(ctx, u.ID, "")
		},
	}, {
		name: "unblock", label: "Unblock", doneMessage: "They can sign in again, if a rule allows them.",
		appliesTo: func(u auth.User) bool { return u.Blocked },
		do:        edit(auth.Unblock),
	}, {
		name: "remove", label: "Remove", drastic: true, doneMessage: removed,
		appliesTo:    func(u auth.User) bool { return !u.Blocked },
		confirmation: func(u auth.User) views.Confirmation { return removeConfirmation(u, admin) },
		do:           edit(auth.Remove),
	}}
}

func resetConfirmation(u auth.User) views.Confirmation {
	effect := "Their password stops working and their sessions end."
	switch {
	case u.LinkExpired:
		effect = "They have no password, and their link has expired."
	case u.PasswordHash == "":
		effect = "They already have a link that they have not used yet. It stops working."
	}
	return views.Confirmation{
		Question: "Reset the password of " + u.Name + "?", Button: "Reset password",
		Effect: effect + " You get a new one-time link to send them.",
	}
}

func removeConfirmation(u auth.User, admin auth.Identity) views.Confirmation {
	effect := "Their sessions end, and they are blocked from single sign-on until an admin unblocks them."
	if u.Method == auth.ByPassword {
		effect = "Their sessions end, and their password and any link stop working. This cannot be undone."
	}
	if u.ID == admin.UserID {
		effect = "This is you. " + effect
	}
	return views.Confirmation{Question: "Remove " + u.Name + " from this dashboard?", Effect: effect, Button: "Remove"}
}

func (a *app) findUserAction(c echo.Context, name string) (userAction, bool) {
	actions := a.userActions(identity(c))
	if i := slices.IndexFunc(actions, func(action userAction) bool { return action.name == name }); i >= 0 {
		return actions[i], true
	}
	return userAction{}, false
}

// confirmUserAction asks before an action that cannot be taken back.
func (a *app) confirmUserAction(c echo.Context) error {
	action, known := a.findUserAction(c, c.Param("action"))
	if !known || action.confirmation == nil {
		return c.Redirect(http.StatusFound, usersPath)
	}
	user, err := a.Auth.User(c.Request().Context(), c.Param("user"))
	// The browser's Back button leads here after a removal, so that is not an error.
	switch {
	case errors.Is(err, auth.ErrNoSuchUser):
		return a.showUsersNote(c, "That user is no longer listed, so there is nothing to confirm.")
	case err != nil:
		return err
	case !action.appliesTo(user):
		return a.showUsersNote(c, "There is nothing to confirm for "+user.Name+".")
	}
	confirmation := action.confirmation(user)
	confirmation.Action, confirmation.Cancel = c.Request().URL.EscapedPath(), usersPath
	return render(c, http.StatusOK, views.Confirm(a.frame(c), confirmation))
}

func (a *app) actOnUser(c echo.Context) error {
	ctx := c.Request().Context()
	action, known := a.findUserAction(c, c.Param("action"))
	if !known {
		return echo.ErrNotFound
	}
	user, err := a.Auth.User(ctx, c.Param("user"))
	if err == nil && !action.appliesTo(user) {
		err = auth.Invalid("“" + action.label + "” does not apply to " + user.Name + ".")
	}
	var link auth.Link
	if err == nil {
		link, err = action.do(ctx, user)
	}
	if err != nil {
		return a.showUsers(c, views.PeoplePage{}, err)
	}
	a.audit(c, "user changed", identity(c).Email, "action", action.name, "target", user.Name)
	if link != "" {
		return a.answerWithSecret(c, oneTimeSecret{Name: user.Name, Link: link})
	}
	if user.ID == identity(c).UserID {
		return c.Redirect(http.StatusSeeOther, "/") // they may no longer open the admins' page
	}
	return c.Redirect(http.StatusSeeOther, usersPath+"?done="+action.name)
}
