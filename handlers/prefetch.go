package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/search"
)

// prefetchHeader is how app.js says that somebody is pointing at a link. It is not "Purpose: prefetch", which browsers
// send by themselves when they want the page.
const readAheadHeader = "Read-Ahead"

// orReadAhead serves the page, unless the request only asks for its call to Cloudflare to be started.
func (a *app) orReadAhead(page echo.HandlerFunc, start accountHandler) echo.HandlerFunc {
	ahead := a.inAccount(start)
	return func(c echo.Context) error {
		if c.Request().Header.Get(readAheadHeader) == "" {
			return page(c)
		}
		if err := ahead(c); err != nil {
			return err
		}
		return c.NoContent(http.StatusNoContent)
	}
}

func readListAhead(c echo.Context, account *directory.Account) error {
	q, err := search.Members.ParseQuery(c.QueryString())
	if err == nil {
		account.PrefetchList(q)
	}
	return err
}

func readMemberAhead(c echo.Context, account *directory.Account) error {
	account.PrefetchMember(c.Param("member"))
	return nil
}
