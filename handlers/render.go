package handlers

import (
	"strings"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"cfmembers/views"
)

// render goes through a buffer, so that a failure gives an error page and not half a list.
func render(c echo.Context, status int, page templ.Component) error {
	buffer := templ.GetBuffer()
	defer templ.ReleaseBuffer(buffer)
	if err := page.Render(c.Request().Context(), buffer); err != nil {
		return err
	}
	return c.HTMLBlob(status, buffer.Bytes())
}

// frame tells nothing of the accounts to someone who is not signed in.
func (a *app) frame(c echo.Context) views.Frame {
	who := identity(c)
	f := views.Frame{Assets: &a.assets, Email: who.Email, Admin: who.Admin, Here: here(c.Request()), Demo: a.Demo}
	if who.UserID == "" {
		return f
	}
	accounts, _ := a.Directory.Accounts() // while they are unknown, the navigation goes without
	for i, account := range accounts {
		details := account.Details()
		f.Accounts = append(f.Accounts, details)
		if i == 0 || strings.EqualFold(details.ID, c.Param("account")) {
			f.Account = details
		}
	}
	return f
}
