package handlers_test

import (
	"net/http"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestPointingAtALinkStartsTheCallThatItsClickUses(t *testing.T) {
	account := cftest.Generate(60)
	site, admin := start(t, account)
	pointer, member := admin.Copy(), "/members/"+account.Members[0].ID
	pointer.Header.Set("Read-Ahead", "1")
	const query = "direction=desc&order=status&page=2&per_page=5"
	for _, link := range []struct {
		path  string
		calls func() int
	}{
		{member, func() int { return len(site.API.Requests(member)) }},
		{"/members?" + query, func() int { return len(callsFor(site, query)) }},
	} {
		release := make(chan struct{})
		site.API.SetFault(cftest.Do(func() { <-release }))
		pointer.Get(site.Account + link.path).Expect(http.StatusNoContent)
		close(release)
		servertest.Eventually(t, "the call is made", func() bool { return link.calls() > 0 })
		admin.Get(site.Account+link.path).Expect(http.StatusOK, "Live from Cloudflare")
		if link.calls() != 1 {
			t.Errorf("%s took %d calls", link.path, link.calls())
		}
	}

	// A browser that fetches ahead by itself wants the page.
	admin.Header.Set("Purpose", "prefetch")
	admin.Get(site.Account+member).Expect(http.StatusOK, "Membership id")
}
