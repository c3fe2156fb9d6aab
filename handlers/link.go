package handlers

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/views"
)

// linkPage does not use the link up, because chat programs fetch links to preview them.
func (a *app) linkPage(c echo.Context) error {
	form, err := a.linkForm(c)
	if errors.Is(err, auth.ErrBadLink) {
		return a.explainUsedLink(c)
	}
	if err != nil {
		return err
	}
	return render(c, http.StatusOK, views.SetPassword(a.frame(c), form))
}

// explainUsedLink reassures someone who has just set their password and gone back.
func (a *app) explainUsedLink(c echo.Context) error {
	if err := a.identify(c); err != nil {
		return auth.ErrBadLink
	}
	return newProblem(http.StatusNotFound, "You are signed in",
		"This link has been used or has expired. If you have just set your password with it, that password is saved.").
		withHomeLink()
}

func (a *app) useLink(c echo.Context) error {
	form, err := a.linkForm(c)
	if err != nil {
		return err
	}
	if form.FirstAdmin {
		form.Email = field(c, "email")
	}
	link := auth.Link(c.Param("secret"))
	who, err := a.Auth.UseLink(c.Request().Context(), link, form.Email, field(c, "password"), visitor(c))
	if status, message, ok := formFailure(c, err); ok {
		form.Message = message
		return render(c, status, views.SetPassword(a.frame(c), form))
	}
	if err != nil {
		return err
	}
	a.audit(c, "password set by link", who.Email, "first_admin", form.FirstAdmin)
	return a.finishSignIn(c, who, "/")
}

func (a *app) linkForm(c echo.Context) (views.LinkForm, error) {
	if !a.Auth.PasswordLogin {
		return views.LinkForm{}, passwordsOff()
	}
	owner, err := a.Auth.LinkOwner(c.Request().Context(), auth.Link(c.Param("secret")))
	return views.LinkForm{FirstAdmin: owner == "", Email: owner, MinLength: auth.MinPasswordLength}, err
}
