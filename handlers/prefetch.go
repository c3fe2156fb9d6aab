package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/search"
)

// prefetchHeader is how app.js says that somebody is pointing at a link. It is not "Purpose: prefetch", which browsers
// send by themselves when they want the page.
const prefetchHeader = "Read-Ahead"

// orPrefetch serves the page, unless the request only asks for its call to Cloudflare to be started.
func (a *app) orPrefetch(page echo.HandlerFunc, start accountHandler) echo.HandlerFunc {
	prefetch := a.inAccount(start)
	return func(c echo.Context) error {
		if c.Request().Header.Get(prefetchHeader) == "" {
			return page(c)
		}
		if err := prefetch(c); err != nil {
			return err
		}
		return c.NoContent(http.StatusNoContent)
	}
}

func prefetchList(c echo.Context, account *directory.AccountReader) error {
	q, err := search.Members.ParseQuery(c.QueryString())
	if err == nil {
		account.PrefetchList(q)
	}
	return err
}

func prefetchMember(c echo.Context, account *directory.AccountReader) error {
	account.PrefetchMember(c.Param("member"))
	return nil
}
