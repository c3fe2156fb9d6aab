package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/views"
)

// checkRetirable refuses to retire an account that can be read, or soon may. Only the command line may do that.
func (a *app) checkRetirable(account *directory.AccountReader) error {
	if account.Unreadable() {
		return nil
	}
	return newProblem(http.StatusConflict, "This account is still there",
		a.Directory.Names().Of(account.Details())+" is not refused by Cloudflare, so it was not retired. "+
			"To stop watching it all the same, run “cfmembers account retire” on the server.").
		withLink(views.AccountsPath, "Go to the accounts")
}

func (a *app) confirmRetire(c echo.Context, account *directory.AccountReader) error {
	if account.IsRetired() {
		return c.Redirect(http.StatusFound, views.AccountsPath)
	}
	if err := a.checkRetirable(account); err != nil {
		return err
	}
	return render(c, http.StatusOK, views.ConfirmRetire(a.frame(c), account.Details()))
}

// retire gives the same answer when it is posted again.
func (a *app) retire(c echo.Context, account *directory.AccountReader) error {
	if account.IsRetired() {
		return c.Redirect(http.StatusSeeOther, views.AccountsPath)
	}
	if err := a.checkRetirable(account); err != nil {
		return err
	}
	if err := account.Retire(c.Request().Context(), identity(c).Email); err != nil {
		return err
	}
	a.audit(c, "account retired", identity(c).Email, "account", account.Details().ID)
	return c.Redirect(http.StatusSeeOther, views.AccountsPath)
}

func (a *app) unretire(c echo.Context, account *directory.AccountReader) error {
	if !account.IsRetired() {
		return c.Redirect(http.StatusSeeOther, views.AccountsPath)
	}
	if account.LeftOut() {
		return newProblem(http.StatusConflict, "This account stays retired", views.LeftOutAdvice).
			withLink(views.AccountsPath, "Go to the accounts")
	}
	if err := account.Unretire(c.Request().Context()); err != nil {
		return err
	}
	a.audit(c, "account unretired", identity(c).Email, "account", account.Details().ID)
	return c.Redirect(http.StatusSeeOther, views.AccountsPath)
}
