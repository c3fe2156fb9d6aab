package directory

import (
	"context"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

var plausibleID = regexp.MustCompile(`^[\w-]{1,64}$`)

// Profile returns all that is known of a present or former member, with their latest changes.
func (a *AccountReader) Profile(ctx context.Context, memberID string) (search.Profile, error) {
	if !plausibleID.MatchString(memberID) {
		return search.Profile{}, ErrNoSuchMember
	}
	profile, err := a.profile(ctx, memberID)
	if err != nil {
		return search.Profile{}, err
	}
	if index := a.current().index; index != nil {
		profile.Tokens, profile.Findings = index.TokensMadeBy(profile.Member.Member), index.FindingsOf(memberID)
	}
	profile.Changes, profile.ChangeCount, err = a.store.Changes(ctx, []string{a.id}, search.MemberChanges(memberID))
	return profile, err
}

// pageWith returns the newest cached page of the list that has a member. If there is none, the time is zero.
func (a *AccountReader) pageWith(memberID string) (page fetch.Page, fetchedAt time.Time) {
	s := a.synced.Current()
	for key, entry := range a.pages.cache.Items() {
		if r := entry.Value(); key.version == s.Version() && r.fetchedAt.After(fetchedAt) && r.value.Has(memberID) {
			page, fetchedAt = r.value, r.fetchedAt
		}
	}
	return page, fetchedAt
}

func (a *AccountReader) fetchMember(id string) fetcher[fetch.Lookup] {
	return func(ctx context.Context, client *cf.Client) (fetch.Lookup, error) {
		return fetch.Member(ctx, client, a.id, id)
	}
}

// liveRecord takes a member's record from a cached page of the list, or else asks Cloudflare for it.
func (a *AccountReader) liveRecord(ctx context.Context, id string) (fetch.Lookup, time.Time, error) {
	if page, at := a.pageWith(id); !at.IsZero() {
		return fetch.Lookup{Record: page.Record(id)}, at, nil
	}
	return a.records.get(ctx, id, a.fetchMember(id))
}

func (a *AccountReader) profile(ctx context.Context, id string) (search.Profile, error) {
	live, fetchedAt, failure := a.liveRecord(ctx, id)
	s := a.current()
	a.checkReply(&s, fetchedAt, func(index *search.Index) bool {
		if live.Record != nil {
			return agrees(index.Snapshot, live.Record.Member)
		}
		return !live.Gone || index.Member(id) == nil
	})
	// Even beside a live record, the groups, tokens and history are the snapshot's.
	s, behind := a.waitIfBehind(ctx, s, time.Now().Add(PageTimeout))

	index := s.index
	var source search.Source
	switch {
	case live.Record != nil:
		index, source = a.liveSource(&s, members.AccessParts(), fetchedAt)
	case failure != nil:
		var err error
		source, err = a.fallbackSource(ctx, &s, members.AccessParts(), failure)
		if err != nil {
			return search.Profile{}, err
		}
	case index == nil:
		return search.Profile{}, ErrNoSuchMember
	default:
		source = a.source(&s, members.AccessParts(), nil)
	}
	if behind {
		source.Add(caveat.Caveat{Kind: caveat.Behind})
	}

	if live.Record != nil {
		return newProfile(index, source, live.Record.Member, live.Record), nil
	}
	known := index.Member(id)
	if known == nil {
		return a.formerProfile(ctx, id, source, failure)
	}
	profile := newProfile(index, source, *known, nil)
	profile.Former = live.Gone && fetchedAt.After(index.FetchedAt)
	return profile, nil
}

func (a *AccountReader) formerProfile(
	ctx context.Context, id string, source search.Source, failure error,
) (search.Profile, error) {
	last, err := a.store.LastWithMember(ctx, a.id, id)
	switch {
	case errors.Is(err, store.ErrNotFound) && failure != nil:
		// They may have joined since the snapshot.
		return search.Profile{}, unavailable(failure)
	case errors.Is(err, store.ErrNotFound):
		return search.Profile{}, ErrNoSuchMember
	case err != nil:
		return search.Profile{}, err
	}
	// Their access is from their last snapshot, and their tokens are from the latest.
	source.Caveats = source.Caveats.Affecting(members.TokensPart)
	source.Add(caveat.OfParts(last, members.MemberParts()...)...)
	profile := newProfile(search.NewIndex(last, nil), source, last.Members[0], nil)
	profile.Account, profile.Former = a.Details(), true
	return profile, nil
}

func newProfile(index *search.Index, source search.Source, m members.Member, record *members.Record) search.Profile {
	profile := search.Profile{Account: index.Account, Source: source, Member: index.Resolve(m), Record: record}
	var fresh []members.Role
	if record != nil {
		fresh = record.Roles
	}
	for _, held := range profile.Member.Holdings {
		named := func(r members.Role) bool { return strings.EqualFold(r.Name, held.Role) }
		if held.Deny || slices.ContainsFunc(profile.Roles, named) {
			continue
		}
		role := index.Role(held.Role)
		if i := slices.IndexFunc(fresh, named); i >= 0 && (fresh[i].HasTable || !role.HasTable) {
			role = fresh[i]
		}
		profile.Roles = append(profile.Roles, role)
	}
	return profile
}

// Token returns all that is known of a present or removed API token, with its latest changes.
func (a *AccountReader) Token(ctx context.Context, id string) (search.TokenProfile, error) {
	index, source, err := a.snapshot(ctx, "", members.TokenParts(), time.Now().Add(PageTimeout))
	if err != nil {
		return search.TokenProfile{}, err
	}
	if !index.Account.Has(members.TokensPart) {
		return search.TokenProfile{}, index.Lacking(members.TokensPart, "")
	}
	profile := search.TokenProfile{Account: index.Account, Source: source, Token: index.TokenAccess(id)}
	switch {
	case profile.Token != nil:
		profile.Findings = index.FindingsOf(id)
	case index.History.Token(id) == nil:
		return search.TokenProfile{}, ErrNoSuchToken
	default:
		last, err := a.store.LastWithToken(ctx, a.id, id)
		if err != nil {
			return search.TokenProfile{}, err
		}
		profile.Token, profile.Former = index.FormerToken(id, last), true
	}
	profile.Changes, profile.ChangeCount, err = a.store.Changes(ctx, []string{a.id}, search.TokenChanges(id))
	return profile, err
}
