package directory

import (
	"strings"
	"time"

	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer"
	"cfmembers/internal/words"
)

const (
	// A renewal that has had no answer for this long is stalled.
	stallLimit = 8 * time.Second
	// One that was due this long ago and has not begun is overdue.
	overdueLimit = time.Minute
	// A snapshot this much older than it should be is out of date, whatever the reason.
	notableGap = time.Hour
)

// freshness is everything that decides whether an answer from a snapshot is stale.
type freshness struct {
	snapshot *members.Snapshot
	// parts are those that the answer rests on.
	parts []members.Part
	// standsIn is the failure of the live call that the snapshot answers in place of, if there was one.
	standsIn error

	// The rest does not apply to a past snapshot.
	latest   bool
	now      time.Time
	interval time.Duration
	// failure is that of the last renewal, and lastCall that of a viewer's call since.
	failure  syncer.Failure
	lastCall error
	schedule syncer.Schedule
	due      time.Time
}

// stale says why the answer may be out of date, or returns "". Nothing else decides that.
func (f *freshness) stale() string {
	var cause string
	switch running := f.schedule.Running(f.now); {
	case f.standsIn != nil:
		cause = unavailable(f.standsIn).Cause
	case !f.latest:
	case f.failure.Cause != "":
		cause = f.failure.Cause
	case f.lastCall != nil:
		cause = unavailable(f.lastCall).Cause
	case syncer.InTheFuture(f.snapshot.ReadAt, f.now):
		cause = "This server's clock was set back since the snapshot, so its age is not known. It is being renewed."
	case f.schedule.Extent != fetch.FailedParts && stalled(f.schedule, f.now):
		cause = "Its renewal is waiting for Cloudflare to answer, or for the call budget to refill."
	case f.now.Sub(f.snapshot.ReadAt) > f.interval+notableGap:
		cause = "Its renewal is over an hour late: the server was not running, or the call budget has not reached it."
	case !running && f.now.Sub(f.due) > overdueLimit && f.now.Sub(f.snapshot.ReadAt) > f.interval:
		cause = "Its renewal is overdue. If this stays, see the server's log."
	}
	for _, part := range f.snapshot.Account.FailedParts(f.parts) {
		cause += " " + f.snapshot.Account.Explain(part)
	}
	return strings.TrimSpace(cause)
}

func stalled(s syncer.Schedule, now time.Time) bool {
	return s.Running(now) && now.Sub(s.ProgressAt) > stallLimit
}

// source describes the answer.
func (f *freshness) source() search.Source {
	source := search.Source{
		ReadAt: f.snapshot.ReadAt, SnapshotAt: f.snapshot.TakenAt,
		Stale: f.stale(), Warnings: f.snapshot.Warnings(f.parts),
	}
	if f.latest && syncer.InTheFuture(f.snapshot.TakenAt, f.now) {
		source.Warnings = append(source.Warnings, "This server's clock is behind its own records, which run to "+
			words.Time(f.snapshot.TakenAt)+". Until it gets there, new changes are recorded at that time.")
	}
	return source
}

// source describes an answer from the latest snapshot.
func (a *Account) source(s *state, parts []members.Part, standsIn error) search.Source {
	f := freshness{
		snapshot: s.Snapshot, parts: parts, standsIn: standsIn,
		latest: true, now: time.Now(), interval: a.directory.options.SyncInterval,
		failure: s.Failure(), lastCall: a.pages.troubleSince(s.Snapshot.ReadAt), schedule: s.Schedule, due: s.Due(),
	}
	source := f.source()
	source.Renewing = s.Awaited()
	return source
}

// partsOf returns the parts that an answer about a subject rests on.
func partsOf(subject search.Subject) []members.Part {
	if subject == search.Tokens {
		return members.TokenParts()
	}
	return members.MemberParts()
}
