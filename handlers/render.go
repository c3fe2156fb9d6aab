package handlers

import (
	"net/http"
	"strconv"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"cfmembers/internal/search"
	"cfmembers/views"
)

// render goes through a buffer, so that a failure gives an error page and not half a list.
func render(c echo.Context, status int, page templ.Component) error {
	buffer := templ.GetBuffer()
	defer templ.ReleaseBuffer(buffer)
	if err := page.Render(c.Request().Context(), buffer); err != nil {
		return err
	}
	c.Response().Header().Set("Content-Length", strconv.Itoa(buffer.Len()))
	return c.HTMLBlob(status, buffer.Bytes())
}

// stream is for a page that lists a whole account, which may be many megabytes. With its data in
// memory only the connection can fail, and a browser shows that.
func stream(c echo.Context, status int, page templ.Component) error {
	c.Response().Header().Set("Content-Type", echo.MIMETextHTMLCharsetUTF8)
	c.Response().WriteHeader(status)
	return page.Render(c.Request().Context(), c.Response())
}

// frame returns what surrounds the page. It holds nothing about the accounts unless the user is signed in.
func (a *app) frame(c echo.Context) views.Frame {
	who := identity(c)
	f := views.Frame{Assets: &a.assets, Email: who.Email, Admin: who.Admin, Demo: a.Demo}
	if c.Request().Method != http.MethodPost {
		f.Here = here(c.Request())
	}
	if who.UserID == "" {
		return f
	}
	accounts, _ := a.Directory.Accounts() // while they are unknown, the navigation goes without
	f.AccountCount, f.HasRetired = len(accounts), len(a.Directory.Retired()) > 0
	for _, account := range accounts {
		f.Accounts = append(f.Accounts, account.Details())
	}
	f.Names = a.Directory.Names()
	if !who.ReadOnly {
		f.ReviewsWaiting = a.Reviews.Waiting()
	}
	if aboutAllAccounts(c) {
		f.Account = search.EveryAccount()
	} else if account, err := a.Directory.Account(c.Param("account")); err == nil {
		f.Account, f.Retired = account.Details(), account.IsRetired()
	} else if len(accounts) > 0 {
		f.Account = f.Accounts[0]
	}
	return f
}
