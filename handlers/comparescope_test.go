package handlers_test

import (
	"net/http"
	"net/url"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestAComparisonOfOneAccountAmongSeveralSaysSo(t *testing.T) {
	site, admin := startAll(t, smallAccount("Alpha", cftest.NewMember("ann@example.com")),
		smallAccount("Beta", cftest.NewMember("zed@example.com")))
	leavers := url.Values{"mode": {"leavers"}, "text": {"zed@example.com"}}
	page := admin.Post(site.Account+"/compare", leavers).Expect(http.StatusOK, "This result covers only Alpha")
	admin.Post(page.Attr(`button:contains("all accounts")`, "formaction"), leavers).
		Expect(http.StatusOK, "1 leaver still has a membership").Lacks("covers only")
}
