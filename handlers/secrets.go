package handlers

import (
	"errors"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/internal/store"
	"cfmembers/internal/words"
	"cfmembers/views"
)

const (
	// resultParam is the parameter of the admins' page that names the form whose secret it shows.
	resultParam = "result"
	// secretShownFor is how long reloading that page, or going back to it, shows the secret.
	secretShownFor = 15 * time.Minute
)

// oneTimeSecret is a link or a key that a form has made.
type oneTimeSecret struct {
	// Name is the link's owner, or the key's name.
	Name       string    `json:"name"`
	Link       auth.Link `json:"link,omitempty"`
	Key        string    `json:"key,omitempty"`
	ShownUntil time.Time `json:"shown_until"`
}

// answerWithSecret answers a form that made a secret. A browser is redirected to a page that is safe to reload.
// A plain post has no stored result, so it gets the page directly.
func (a *app) answerWithSecret(c echo.Context, secret oneTimeSecret) error {
	sub, stored := c.Get(submissionKey).(*submission)
	if !stored {
		return a.showSecret(c, secret)
	}
	secret.ShownUntil = time.Now().Add(secretShownFor)
	sub.result.Secret = &secret
	return c.Redirect(http.StatusSeeOther, usersPath+"?"+resultParam+"="+sub.ref)
}

// showStoredSecret shows the secret of one of this session's forms, for as long as it is recent and works.
func (a *app) showStoredSecret(c echo.Context, ref string) error {
	ctx, sub := c.Request().Context(), a.newSubmission(c, ref)
	if _, err := sub.load(ctx, a.Store); err != nil && !errors.Is(err, store.ErrNotFound) {
		return err
	}
	secret := sub.result.Secret
	if secret == nil || time.Now().After(secret.ShownUntil) {
		return a.showUsersNote(c, "A new link or key is shown for "+words.Span(secretShownFor)+
			", and only in the session that made it. If you did not copy it, make another.")
	}
	var err error
	if secret.Link != "" {
		_, err = a.Auth.LinkOwner(ctx, secret.Link)
	} else {
		_, err = a.Auth.CheckKey(ctx, secret.Key)
	}
	if errors.Is(err, auth.ErrBadLink) {
		return a.showUsersNote(c, "The link for "+secret.Name+" has since been used or withdrawn.")
	}
	if _, removed := errors.AsType[*auth.BadKey](err); removed {
		return a.showUsersNote(c, "The key “"+secret.Name+"” has since been removed.")
	}
	if err != nil {
		return err
	}
	return a.showSecret(c, *secret)
}

func (a *app) showSecret(c echo.Context, secret oneTimeSecret) error {
	var page views.PeoplePage
	if c.Request().Method != http.MethodPost {
		page.SecretShownFor = secretShownFor
	}
	if secret.Link != "" {
		page.Link = a.PublicURL.String() + secret.Link.Path()
		page.LinkOwner, page.LinkLifetime = secret.Name, auth.LinkLifetime
	} else {
		page.NewKey = views.NewKey{Name: secret.Name, Secret: secret.Key}
	}
	return a.showUsers(c, page, nil)
}
