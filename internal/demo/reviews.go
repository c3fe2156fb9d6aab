package demo

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

const (
	colleague = "security@" + cftest.CompanyDomain
	// Only so many members are looked up in the audit log, to keep the start quick.
	maxLookups = 200
	// decidedSoFar is how many items of the review under way have a decision.
	decidedSoFar = 6
)

// addSigned adds a signed review, some of whose decisions the later snapshots carry out and some not.
func (r recorder) addSigned(ctx context.Context, snapshotAt time.Time) error {
	if err := r.addExceptions(ctx, snapshotAt); err != nil {
		return err
	}
	started, err := r.start(ctx, snapshotAt.Add(time.Minute))
	if err != nil {
		return err
	}
	if err := r.decide(ctx, started, started.Items); err != nil {
		return err
	}
	at := started.StartedAt.Add(2 * time.Hour)
	return r.db.SignOffReview(ctx, store.SignOff{ReviewID: started.ID, Revision: 1, By: Email, At: at})
}

func (r recorder) addUnderWay(ctx context.Context, snapshotAt time.Time) error {
	started, err := r.start(ctx, snapshotAt.Add(3*time.Hour))
	if err != nil {
		return err
	}
	return r.decide(ctx, started, started.Items[:min(len(started.Items)/2, decidedSoFar)])
}

// index returns the latest snapshot's, with the exceptions as they stood at a time.
func (r recorder) index(ctx context.Context, at time.Time) (*search.Index, error) {
	snapshot, err := r.db.LatestSnapshot(ctx, r.accountID)
	if err != nil {
		return nil, err
	}
	for id, usedAt := range snapshot.TokenUse {
		snapshot.TokenUse[id] = asOf(snapshot, usedAt)
	}
	exceptions, err := r.db.Exceptions(ctx)
	index := search.NewIndex(snapshot, &findings.Domains{Company: []string{cftest.CompanyDomain}})
	return index.WithExceptions(members.ExceptionsAt(exceptions, at)), err
}

func (r recorder) start(ctx context.Context, at time.Time) (*review.Review, error) {
	index, err := r.index(ctx, at)
	if err != nil {
		return nil, err
	}
	lastSigned := func() ([]review.Decided, error) { return r.db.LastSignedDecisions(ctx, r.accountID) }
	header, err := review.NewHeader(review.SuggestName(at), r.accountID, Email, at)
	if err != nil {
		return nil, err
	}
	index = index.WithSightings(r.sightings(ctx, index.Snapshot))
	source := search.Source{Caveats: index.Caveats(members.AccessParts()...)}
	frozen, err := review.Freeze(header, []review.Input{{Index: index, Source: source, LastSigned: lastSigned}})
	if err != nil {
		return nil, err
	}
	_, err = r.db.AddReview(ctx, frozen)
	return review.Open(frozen), err
}

// asOf moves a time from the stand-in, whose activity is made for today, back to a snapshot's day. Zero stays zero.
func asOf(s *members.Snapshot, t time.Time) time.Time {
	if t.IsZero() {
		return t
	}
	return t.Add(-time.Since(s.FetchedAt))
}

// sightings leaves a member whom the log cannot answer for as not checked.
func (r recorder) sightings(ctx context.Context, s *members.Snapshot) *members.Sightings {
	log := fetch.NewAuditLog(r.client, r.accountID, time.Now())
	sightings := &members.Sightings{ByMember: map[string]members.Sighting{}}
	for _, m := range s.Members[:min(len(s.Members), maxLookups)] {
		seen, err := log.LastSeen(ctx, &m)
		if err != nil {
			continue
		}
		seen.At, seen.CheckedAt = asOf(s, seen.At), s.FetchedAt
		sightings.ByMember[m.ID] = seen
	}
	return sightings
}

func (r recorder) decide(ctx context.Context, started *review.Review, items []review.Item) error {
	var decisions []review.Decision
	for i := range items {
		form := opinionOf(&items[i])
		form.ItemIDs = []string{started.ItemID(&items[i])}
		decided, err := started.Decide(form, []string{Email, colleague}[i%2], started.StartedAt.Add(time.Hour))
		if err != nil {
			return err
		}
		decisions = append(decisions, decided.Decisions...)
	}
	return r.db.AddDecisions(ctx, started.ID, 0, decisions)
}

func opinionOf(item *review.Item) review.Form {
	switch {
	case item.Email == "ingrid.holm@agency.example":
		return review.Form{Choice: review.Remove, Note: "The agency's contract has ended."}
	case item.Email == "kofi.mensah@example.com":
		return review.Form{Choice: review.Remove, Note: "Moves to the sales team next month."}
	case slices.Contains(item.Findings, "token-creator-gone"):
		return review.Form{Choice: review.Remove, Note: "Nobody knows where its secret is kept."}
	case slices.Contains(item.Findings, "token-no-expiry"):
		return review.Form{Choice: review.Change, Note: "Give it an expiry date."}
	default:
		return review.Form{Choice: review.Keep}
	}
}
