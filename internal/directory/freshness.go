package directory

import (
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer"
	"cfmembers/internal/syncer/fetch"
	"cfmembers/internal/words"
)

const (
	// A sync that was due this long ago and has not begun is overdue.
	overdueLimit = time.Minute
	// A snapshot this much older than it should be is out of date, whatever the reason.
	notableGap = time.Hour
)

// freshness is everything that decides whether an account's latest snapshot is being kept up to date.
type freshness struct {
	snapshot *search.Index
	now      time.Time
	interval time.Duration
	// failure is that of the last sync, or of a live call since.
	failure  syncer.Failure
	schedule syncer.Schedule
	due      time.Time
	// fallbackFor is the failure of this request's own call to Cloudflare, if the snapshot answers in its place.
	fallbackFor error
}

// whyNotSynced says why the snapshot may be out of date, or returns "".
func (f *freshness) whyNotSynced() string {
	age := f.now.Sub(f.snapshot.FetchedAt)
	stalled := f.schedule.Extent != fetch.FailedParts && f.schedule.Stalled(f.now)
	switch {
	case f.fallbackFor != nil:
		return unavailable(f.fallbackFor).Cause
	case f.failure.Cause != "":
		return f.failure.Cause
	case job.InTheFuture(f.snapshot.FetchedAt, f.now):
		return "This server's clock was set back since the snapshot, so its age is not known. A sync will follow."
	case stalled && f.schedule.WaitingForBudget:
		return cf.WaitingForBudget().Error()
	case stalled:
		return "Its sync is waiting for Cloudflare to answer."
	case age > f.interval+notableGap:
		return "Its sync is over an hour late: the server was not running, or is held up by the rate limit."
	case age > f.interval && !f.schedule.Held(f.now) && f.now.Sub(f.due) > overdueLimit:
		return "Its sync is overdue. If this stays, see the server's log."
	default:
		return ""
	}
}

// source describes an answer that rests on some parts of the snapshot.
func (f *freshness) source(parts []members.Part) search.Source {
	source := snapshotSource(f.snapshot, parts)
	if cause := f.whyNotSynced(); cause != "" {
		source.Caveats = caveat.List{caveat.New(caveat.NotSynced, cause)}.With(source.Caveats...)
	}
	if job.InTheFuture(f.snapshot.TakenAt, f.now) {
		source.Warn("This server's clock is behind its own records, which run to " + words.Time(f.snapshot.TakenAt) +
			". Until it gets there, new changes are recorded at that time.")
	}
	return source
}

// snapshotSource describes an answer from a snapshot, leaving aside whether a newer one is due.
func snapshotSource(x *search.Index, parts []members.Part) search.Source {
	return search.Source{FetchedAt: x.FetchedAt, SnapshotAt: x.TakenAt, Caveats: x.Caveats(parts...)}
}

// source describes an answer from the latest snapshot. fallbackFor is nil unless that answers for a failed call.
func (a *AccountReader) source(s *indexedState, parts []members.Part, fallbackFor error) search.Source {
	f := freshness{
		snapshot: s.index, now: time.Now(), interval: a.directory.options.SyncInterval,
		failure: s.Failure(), schedule: s.Schedule, due: s.Due(),
		fallbackFor: fallbackFor,
	}
	source := f.source(parts)
	if s.Refreshing() {
		source.Add(caveat.Caveat{Kind: caveat.Refreshing})
	} else {
		source.Syncing = s.Awaited()
	}
	return source
}
