package handlers

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/export"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// audience is who may use a route.
type audience int

const (
	// signedIn is the zero value, so that routes are closed by default. A read-only user is refused its forms.
	signedIn audience = iota
	// readOnlyToo is for a form that records nothing, or changes only the user's own sign-in.
	readOnlyToo
	admins
	anyone
)

type route struct {
	method, path string
	handle       echo.HandlerFunc
	openTo       audience
	// upload is set where the body may be a staff list, which the handler reads itself.
	upload bool
	// export is set where a key for scripts lets one in too. A key is refused everywhere else.
	export bool
}

func (a *app) routes() []route {
	const (
		get, post = http.MethodGet, http.MethodPost
		account   = "/accounts/:account"
		review    = views.ReviewsPath + "/:review"
	)
	exports := []route{
		{method: get, path: account + "/members.csv", handle: a.exportList(search.Members, export.MembersCSV)},
		{method: get, path: account + "/members.json", handle: a.exportList(search.Members, export.MembersJSON)},
		{method: get, path: account + "/tokens.csv", handle: a.exportList(search.Tokens, export.TokensCSV)},
		{method: get, path: account + "/tokens.json", handle: a.exportList(search.Tokens, export.TokensJSON)},
		{method: get, path: account + "/changes.csv", handle: a.inAccountSet(a.exportChanges(export.ChangesCSV))},
		{method: get, path: account + "/changes.json", handle: a.inAccountSet(a.exportChanges(export.ChangesJSON))},
		{method: get, path: account + "/exceptions.csv", handle: a.exportExceptions(export.ExceptionsCSV)},
		{method: get, path: account + "/exceptions.json", handle: a.exportExceptions(export.ExceptionsJSON)},
		{method: get, path: account + "/person.json", handle: a.inAccountSet(a.exportPerson)},
		{method: get, path: account + "/person/activity.json", handle: a.inAccountSet(a.exportActivity)},
		{method: get, path: account + "/changes/:change/log.json", handle: a.inAccountSet(a.exportChangeLog)},
		{method: post, path: account + "/compare.csv", handle: a.exportComparison(export.ComparisonCSV), upload: true},
		{method: post, path: account + "/compare.json", handle: a.exportComparison(export.ComparisonJSON),
			upload: true},
		{method: get, path: review + "/items.csv", handle: a.exportReview(export.ReviewCSV)},
		{method: get, path: review + "/items.json", handle: a.exportReview(export.ReviewJSON)},
	}
	for i := range exports {
		exports[i].export, exports[i].openTo = true, readOnlyToo
	}
	return append(exports, []route{
		{method: get, path: "/", handle: a.home},
		{method: get, path: "/members", handle: a.home},
		{method: get, path: views.AccountsPath, handle: a.accounts},
		{method: get, path: views.AccountsPath + "/", handle: backTo(views.AccountsPath)},
		{method: get, path: account, handle: a.inAccountSet(accountHome)},
		{method: get, path: account + "/", handle: a.inAccountSet(accountHome)},
		{method: get, path: account + "/members", handle: a.orPrefetch(a.list(search.Members), prefetchList)},
		{method: get, path: account + "/members/:member",
			handle: a.orPrefetch(a.inAccount(a.member), prefetchMember)},
		{method: get, path: account + "/tokens", handle: a.list(search.Tokens)},
		{method: get, path: account + "/tokens/:token", handle: a.inAccount(a.token)},
		{method: get, path: account + "/person", handle: a.inAccountSet(a.person)},
		{method: get, path: account + "/person/activity", handle: a.inAccountSet(a.activity)},
		{method: get, path: account + "/zones", handle: a.inAccount(a.zones)},
		{method: post, path: account + "/refresh", handle: a.inAccountSet(refresh), openTo: readOnlyToo},
		{method: get, path: account + "/review", handle: a.inAccountSet(a.liveReview)},
		{method: get, path: account + "/changes", handle: a.inAccountSet(a.changes)},
		{method: get, path: account + "/changes/:change", handle: a.inAccountSet(a.change)},
		{method: get, path: account + "/compare", handle: a.inAccountSet(a.comparePage)},
		{method: post, path: account + "/compare", handle: a.compare(a.showComparison), upload: true,
			openTo: readOnlyToo},
		{method: get, path: account + "/compare.csv", handle: a.inAccountSet(toCompare)},

		{method: get, path: downloadPath, handle: a.downloadPage},
		{method: get, path: account + "/retire", handle: a.inAccount(a.confirmRetire), openTo: admins},
		{method: post, path: account + "/retire", handle: a.inAccount(a.retire), openTo: admins},
		{method: post, path: account + "/unretire", handle: a.inAccount(a.unretire), openTo: admins},

		{method: get, path: account + "/exceptions", handle: a.inAccountSet(a.exceptionsPage)},
		{method: get, path: account + "/exceptions/new", handle: a.inAccountSet(a.newException), openTo: admins},
		{method: post, path: account + "/exceptions", handle: a.inAccountSet(a.addException), openTo: admins},
		{method: post, path: account + "/exceptions/:exception/end", handle: a.inAccountSet(a.endException),
			openTo: admins},

		{method: get, path: account + "/reviews", handle: a.inAccountSet(a.reviewsOfAccount)},
		{method: get, path: views.ReviewsPath, handle: a.reviewsPage},
		{method: post, path: views.ReviewsPath, handle: a.startReview, openTo: admins},
		{method: get, path: review, handle: a.inReview(a.savedReview)},
		{method: get, path: review + "/items/:item", handle: a.inReview(a.reviewItem)},
		{method: get, path: review + "/report", handle: a.inVerifiedReview(a.reviewReport)},
		{method: get, path: review + "/decisions", handle: a.inReview(backToReview)},
		{method: post, path: review + "/decisions", handle: a.inReview(a.decide)},
		{method: post, path: review + "/keep-unchanged", handle: a.inReview(a.keepUnchanged)},
		{method: get, path: review + "/sign-off", handle: a.inReview(a.confirmSignOff), openTo: admins},
		{method: post, path: review + "/sign-off", handle: a.inReview(a.signOff), openTo: admins},
		{method: get, path: review + "/delete", handle: a.inReview(a.confirmReviewDeletion), openTo: admins},
		{method: post, path: review + "/delete", handle: a.inReview(a.deleteReview), openTo: admins},

		{method: get, path: "/me", handle: a.ownPage},
		{method: get, path: "/me/password", handle: backTo("/me")},
		{method: post, path: "/me/password", handle: a.changePassword, openTo: readOnlyToo},
		{method: post, path: "/me/sessions/end", handle: a.endOtherSessions, openTo: readOnlyToo},
		{method: post, path: "/me/sessions/:session/end", handle: a.endSession, openTo: readOnlyToo},
		{method: post, path: "/logout", handle: a.logout, openTo: readOnlyToo},

		{method: get, path: "/people", handle: a.usersPage, openTo: admins},
		{method: post, path: "/people", handle: a.invite, openTo: admins},
		{method: get, path: "/people/keys", handle: backTo("/people"), openTo: admins},
		{method: post, path: "/people/keys", handle: a.addKey, openTo: admins},
		{method: get, path: "/people/keys/remove", handle: a.confirmKeyRemoval, openTo: admins},
		{method: post, path: "/people/keys/remove", handle: a.removeKey, openTo: admins},
		{method: get, path: "/people/:user/:action", handle: a.confirmUserAction, openTo: admins},
		{method: post, path: "/people/:user/:action", handle: a.actOnUser, openTo: admins},

		{method: get, path: loginPath, handle: a.loginPage, openTo: anyone},
		{method: post, path: loginPath, handle: a.login, openTo: anyone},
		{method: get, path: "/login/oidc", handle: a.beginOIDC, openTo: anyone},
		{method: get, path: OIDCCallbackPath, handle: a.finishOIDC, openTo: anyone},
		{method: get, path: "/link/:secret", handle: a.linkPage, openTo: anyone},
		{method: post, path: "/link/:secret", handle: a.useLink, openTo: anyone},

		{method: get, path: "/healthz", handle: healthy, openTo: anyone},
		{method: get, path: "/readyz", handle: a.ready(), openTo: anyone},
		{method: get, path: "/static/:name", handle: a.asset, openTo: anyone},
		{method: get, path: "/favicon.ico", handle: a.favicon, openTo: anyone},
	}...)
}

// backTo redirects a GET of a form's address, which is where a browser may return to after sign-in.
func backTo(page string) echo.HandlerFunc {
	return func(c echo.Context) error { return c.Redirect(http.StatusFound, page) }
}

func (a *app) register(e *echo.Echo) {
	for _, r := range a.routes() {
		guards := []echo.MiddlewareFunc{limitURL, a.refuseCrossOrigin, a.admitKey(r)}
		if r.openTo != anyone {
			guards = append(guards, a.requireSignIn, a.loadExceptions)
		}
		if r.method == http.MethodPost && !r.upload {
			guards = append(guards, readForm, a.once)
		}
		// After once, so that an admin who makes themselves a viewer with a double click is not then refused.
		if r.method != http.MethodGet && (r.openTo == signedIn || r.openTo == admins) {
			guards = append(guards, a.refuseReadOnly)
		}
		if r.openTo == admins {
			guards = append(guards, a.requireAdmin)
		}
		e.Add(r.method, r.path, r.handle, guards...)
		if r.method == http.MethodGet {
			e.Add(http.MethodHead, r.path, r.handle, guards...)
		}
	}
	e.RouteNotFound("/*", echo.NotFoundHandler, limitURL, a.admitKey(route{}), a.requireSignIn)
}
