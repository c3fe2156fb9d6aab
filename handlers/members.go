package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// toQuery redirects to the same path with another query string.
func toQuery(c echo.Context, query string) error {
	return c.Redirect(http.StatusFound, views.WithQuery(c.Request().URL.EscapedPath(), query))
}

// list serves the list of members or of tokens.
func (a *app) list(subject search.ListKind) echo.HandlerFunc {
	return a.inAccountSet(func(c echo.Context, set *directory.AccountSet) error {
		return filteredPage[search.Query, search.Listing]{
			parse: subject.ParseQuery,
			ask:   set.List,
			show: func(frame views.Frame, q search.Query, listing search.Listing) error {
				if last := search.LastPage(listing.Total, listing.PerPage); q.Page > last {
					return toQuery(c, q.OnPage(last).Encode())
				}
				listing.Source.Caveats = listing.Source.Caveats.ForPage()
				return render(c, filteredStatus(frame), views.List(frame, listing, nil))
			},
		}.serve(c, a.frame)
	})
}

// referrer reads the query of a member's or a token's page, which only says which list to go back to.
func referrer(c echo.Context, subject search.ListKind) (views.Referrer, error) {
	if c.QueryParam(views.FromParam) == views.FromZones {
		subject = search.Zones
	}
	q, err := subject.ParseQuery(c.QueryString())
	return views.Referrer{Query: q, AllAccounts: c.QueryParam(views.FromParam) == search.AllAccounts}, err
}

func (a *app) member(c echo.Context, account *directory.AccountReader) error {
	from, err := referrer(c, search.Members)
	if err != nil {
		return err
	}
	profile, err := account.Profile(c.Request().Context(), c.Param("member"))
	if err != nil {
		return err
	}
	profile.Source.Caveats = profile.Source.Caveats.ForPage()
	return render(c, http.StatusOK, views.Member(a.frame(c), profile, from))
}

func (a *app) token(c echo.Context, account *directory.AccountReader) error {
	from, err := referrer(c, search.Tokens)
	if err != nil {
		return err
	}
	profile, err := account.Token(c.Request().Context(), c.Param("token"))
	if err != nil {
		return err
	}
	profile.Source.Caveats = profile.Source.Caveats.ForPage()
	return render(c, http.StatusOK, views.Token(a.frame(c), profile, from))
}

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
