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
type accountHandler func(echo.Context, *directory.Account) error

func (a *app) inAccount(handle accountHandler) echo.HandlerFunc {
	return func(c echo.Context) error {
		if aboutAllAccounts(c) {
			return newProblem(http.StatusNotFound, "That page is for one account",
				"Members, tokens, changes and the comparison can cover all accounts. For the rest, choose one.").
				leadingTo(views.AccountsPath, "Choose an account")
		}
		account, err := a.Directory.Account(c.Param("account"))
		if err != nil {
			return err
		}
		return handle(c, account)
	}
}

// scopeHandler handles a route that is also under /accounts/all.
type scopeHandler func(echo.Context, *directory.Scope) error

func (a *app) inScope(handle scopeHandler) echo.HandlerFunc {
	return func(c echo.Context) error {
		scope, err := a.Directory.Scope(c.Param("account"))
		if err != nil {
			return err
		}
		return handle(c, scope)
	}
}

func aboutAllAccounts(c echo.Context) bool {
	return c.Path() == views.AccountsPath || strings.EqualFold(c.Param("account"), search.AllAccounts)
}

func (a *app) home(c echo.Context) error {
	accounts, err := a.Directory.Accounts()
	if err != nil {
		return err
	}
	return toList(c, accounts[0].Details().ID)
}

// accountHome serves the bare address of an account, or of all.
func accountHome(c echo.Context, _ *directory.Scope) error {
	return toList(c, strings.ToLower(c.Param("account")))
}

func toList(c echo.Context, accountID string) error {
	return c.Redirect(http.StatusFound, views.WithQuery(views.ListPath(accountID), c.QueryString()))
}

func (a *app) accounts(c echo.Context) error {
	all, err := a.Directory.All()
	if err != nil {
		return err
	}
	summaries, unknown := all.Summaries(c.Request().Context())
	return render(c, http.StatusOK, views.Accounts(a.frame(c), summaries, unknown.Texts()))
}

func refresh(c echo.Context, account *directory.Account) error {
	if err := account.Refresh(c.Request().Context()); err != nil {
		return err
	}
	return c.Redirect(http.StatusSeeOther, localPath(field(c, "next"), views.ListPath(account.Details().ID)))
}
