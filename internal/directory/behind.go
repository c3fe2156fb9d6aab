package directory

import (
	"context"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer"
)

// behindTimeout is how long after a disagreement an answer from the snapshot waits for the sync that settles it.
const behindTimeout = 2 * time.Second

// disagreement is a reply from Cloudflare that differs from the snapshot.
type disagreement struct {
	fetchedAt time.Time
	// agrees reports whether a snapshot says the same as the reply.
	agrees    func(*search.Index) bool
	waitUntil time.Time
}

// holdsFor reports whether the snapshot is behind the reply. A snapshot whose fetch began after the reply never is.
func (d *disagreement) holdsFor(index *search.Index) bool {
	return d != nil && index != nil && index.BeganAt.Before(d.fetchedAt.Truncate(time.Millisecond)) && !d.agrees(index)
}

// checkReply compares a reply from Cloudflare with the snapshot. If the snapshot is behind, it asks for a sync,
// and answers from the snapshot say so until one has caught up.
func (a *AccountReader) checkReply(s *indexedState, fetchedAt time.Time, agrees func(*search.Index) bool) {
	next := &disagreement{fetchedAt: fetchedAt, agrees: agrees, waitUntil: time.Now().Add(behindTimeout)}
	if !next.holdsFor(s.index) {
		return
	}
	if prev := a.disagreement.Load(); prev.holdsFor(s.index) {
		// While syncs cannot catch up, each further reply must not make answers wait again.
		next.waitUntil = prev.waitUntil
	}
	a.disagreement.Store(next)
	a.syncFor(s, next)
}

func (a *AccountReader) syncFor(s *indexedState, d *disagreement) {
	if s.Schedule.MayHaveMissed(d.fetchedAt) {
		a.synced.ReportDisagreement()
	}
}

// waitIfBehind waits briefly for a sync if the snapshot is known to be behind. It returns the state after the wait, and
// whether the snapshot is still behind.
func (a *AccountReader) waitIfBehind(
	ctx context.Context, s indexedState, deadline time.Time,
) (latest indexedState, behind bool) {
	d := a.disagreement.Load()
	for d.holdsFor(s.index) {
		// A sync that was under way when the reply came may have missed the change.
		a.syncFor(&s, d)
		prev := s.Snapshot
		a.synced.Await(ctx, job.Earlier(deadline, d.waitUntil), func(next *syncer.AccountState) bool {
			return next.Snapshot != prev || next.Failure().Cause != ""
		})
		s = a.current()
		if s.Snapshot == prev {
			return s, true
		}
	}
	return s, s.Behind() // another replica may have seen the change
}
