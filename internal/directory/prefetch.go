package directory

import (
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/search"
)

// PrefetchList starts the call for a view that somebody is likely to open, if the budget can spare it.
func (a *AccountReader) PrefetchList(q search.Query) {
	if q.Proxied() {
		a.pages.prefetch(q.Encode(), a.fetchPage(q))
	}
}

// PrefetchMember does the same for a member's page, unless a cached list has the member's record.
func (a *AccountReader) PrefetchMember(id string) {
	if _, at := a.pageWith(id); at.IsZero() && plausibleID.MatchString(id) {
		a.records.prefetch(id, a.fetchMember(id))
	}
}

// prefetch puts a reply in the cache before a viewer asks for it. If it fails, any reply that is there stays.
func (l *liveCalls[T]) prefetch(request string, load fetcher[T]) {
	s := l.account.Current()
	awaitsFirstSnapshot := s.Snapshot == nil && !s.Failure().TooLarge
	if l.ttl == 0 || awaitsFirstSnapshot || !s.MayPrefetch(time.Now()) {
		return
	}
	// A reply that is about to expire would not last until the click, so it is fetched again.
	key, maxAge := cacheKey{request, s.Version()}, l.ttl*3/4
	if _, found := l.cached(key, maxAge); !found {
		l.start(key, cf.Prefetch, maxAge, load)
	}
}
