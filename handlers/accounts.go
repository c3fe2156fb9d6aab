package handlers

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// accountHandler handles a route under /accounts/{account_id}.
type accountHandler func(echo.Context, *directory.AccountReader) error

func (a *app) inAccount(handle accountHandler) echo.HandlerFunc {
	return func(c echo.Context) error {
		if aboutAllAccounts(c) {
			return newProblem(http.StatusNotFound, "That page is for one account",
				"It cannot cover all accounts at once, so choose one.").
				withLink(views.AccountsPath, "Choose an account")
		}
		account, err := a.Directory.Account(c.Param("account"))
		if err != nil {
			return err
		}
		return handle(c, account)
	}
}

// accountSetHandler handles a route that is also under /accounts/all.
type accountSetHandler func(echo.Context, *directory.AccountSet) error

func (a *app) inAccountSet(handle accountSetHandler) echo.HandlerFunc {
	return func(c echo.Context) error {
		set, err := a.Directory.AccountSet(c.Param("account"))
		if err != nil {
			return err
		}
		return handle(c, set)
	}
}

func aboutAllAccounts(c echo.Context) bool {
	return c.Path() == views.AccountsPath || strings.EqualFold(c.Param("account"), search.AllAccounts)
}

func (a *app) home(c echo.Context) error {
	if c.Get(firstVisitKey) != nil && a.startPage(here(c.Request())) == views.AccountsPath {
		return c.Redirect(http.StatusFound, views.AccountsPath)
	}
	accounts, err := a.Directory.Accounts()
	if err != nil && len(a.Directory.Retired()) > 0 {
		return c.Redirect(http.StatusFound, views.AccountsPath)
	}
	if err != nil {
		return err
	}
	return toList(c, accounts[0].Details().ID)
}

// accountHome serves the bare address of an account, or of all.
func accountHome(c echo.Context, _ *directory.AccountSet) error {
	return toList(c, strings.ToLower(c.Param("account")))
}

func toList(c echo.Context, accountID string) error {
	return c.Redirect(http.StatusFound, views.WithQuery(views.ListPath(accountID), c.QueryString()))
}

func (a *app) accounts(c echo.Context) error {
	page := views.AccountsPage{Retirable: map[string]bool{}}
	for _, account := range a.Directory.Retired() {
		page.Retired = append(page.Retired, views.RetiredAccount{
			Account: account.Details(), Note: account.Failure(), LeftOut: account.LeftOut(),
		})
	}
	all, err := a.Directory.All()
	if err != nil && page.Retired == nil {
		return err
	}
	if err == nil {
		summaries, unknown := all.Summaries(c.Request().Context())
		page.Summaries, page.Unknown, page.Progress = summaries, unknown.Texts(), all.SyncProgress()
	}
	watched, _ := a.Directory.Accounts() // its error is the same as that of All
	for _, account := range watched {
		page.Retirable[account.Details().ID] = identity(c).Admin && account.Unreadable()
	}
	return render(c, http.StatusOK, views.AccountsOverview(a.frame(c), page))
}

func refresh(c echo.Context, set *directory.AccountSet) error {
	if err := set.Refresh(c.Request().Context()); err != nil {
		return err
	}
	list := views.ListPath(strings.ToLower(c.Param("account")))
	return c.Redirect(http.StatusSeeOther, localPath(field(c, "next"), list))
}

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
