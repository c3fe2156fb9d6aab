package syncer

import (
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/syncer/fetch"
)

const (
	// A Refresh waits this long before its sync begins, so that one sync answers several that come together.
	refreshDelay = 200 * time.Millisecond
	// A Refresh shares a sync that began this recently. An older one may already have fetched the page that the user
	// has just changed.
	refreshJoinTime = time.Second
	// The least time between two syncs for disagreements, and between two Refreshes of a refused credential.
	disagreementGap, refusedRefreshGap = 10 * time.Second, 10 * time.Second

	firstPartRetry, longestPartRetry = 2 * time.Second, time.Minute
	refusedPartRetry                 = 30 * time.Minute

	// A sync that has had no answer for this long is stalled.
	stallLimit = 8 * time.Second
)

// Phase is an account's state in the diagram of docs/architecture.md. The values are a stored format.
type Phase string

// The phases.
const (
	// Unsynced is an account that has not been synced with this credential.
	Unsynced Phase = ""
	// Syncing lasts until the sync is finished, by the replica that began it or by another that takes over.
	Syncing Phase = "syncing"
	// Fresh follows a sync in which every part was fetched or refused.
	Fresh Phase = "fresh"
	// PartsFailed follows a sync that gave a snapshot, but in which some part failed.
	PartsFailed Phase = "parts_failed"
	// Failed follows a sync that gave no snapshot.
	Failed Phase = "failed"
)

// reason is why a sync runs, in rising order of urgency. The values are a stored format.
type reason int

const (
	bySchedule reason = iota
	// byDisagreement follows a live reply that differs from the snapshot, or a viewer's call that failed.
	byDisagreement
	byRestart
	byRefresh
)

// Schedule decides when an account is synced, and by which replica. All replicas share it.
// The JSON names are a stored format.
type Schedule struct {
	Phase Phase `json:"phase"`
	// Outcome is the phase that the latest finished sync left. It stays while the next one runs.
	Outcome Phase `json:"outcome"`
	// Lease is held in the phase Syncing.
	job.Lease
	// Backoff times the retry in the phases PartsFailed and Failed.
	job.Backoff
	// Failure is set in the phase Failed, and stays while the retry runs.
	Failure Failure `json:"failure"`

	// These describe the latest sync. A retry of failed parts leaves BeganAt and FinishedAt as they are.
	Reason     reason           `json:"asked"`
	Extent     fetch.Extent     `json:"extent"`
	BeganAt    time.Time        `json:"began_at"`
	FinishedAt time.Time        `json:"finished_at"`
	Progress   members.Progress `json:"progress"`
	ProgressAt time.Time        `json:"progress_at"`
	// WaitingForBudget is set while it is our own budget that holds the sync up, and not Cloudflare.
	WaitingForBudget bool `json:"waiting_for_budget,omitempty"`
	// AccountName is shown until there is a snapshot.
	AccountName string `json:"account_name"`

	// NextReason is the most urgent request for the next sync, made at RequestedAt.
	NextReason  reason    `json:"wanted"`
	RequestedAt time.Time `json:"wanted_at"`
	// DisagreedAt is when a live reply was last found to differ from the snapshot.
	DisagreedAt time.Time `json:"disagreed_at,omitzero"`
	// RefusedPartsRetryAt is when a sync next includes the parts that were refused.
	RefusedPartsRetryAt time.Time `json:"refused_parts_retry_at"`
	// RefreshCount is part of each cached reply's key, so a Refresh empties the cache on every replica.
	RefreshCount int `json:"presses"`
}

// Stalled reports whether a running sync has had no answer from Cloudflare for some time.
func (s *Schedule) Stalled(now time.Time) bool {
	return s.Held(now) && now.Sub(s.ProgressAt) > stallLimit
}

// MayHaveMissed reports whether a reply that came at fetchedAt may show a change that the latest sync missed. It is
// false while a sync for an earlier disagreement is running, so that the sync can finish first.
func (s *Schedule) MayHaveMissed(fetchedAt time.Time) bool {
	return fetchedAt.After(s.BeganAt) && s.runningReason() != byDisagreement
}

// Awaited reports whether a sync that somebody is waiting for is still to come or under way.
func (s *Schedule) Awaited() bool { return max(s.NextReason, s.runningReason()) >= byRestart }

func (s *Schedule) runningReason() reason {
	if s.Phase == Syncing {
		return s.Reason
	}
	return bySchedule
}

// request asks for a sync before its time.
func (s *Schedule) request(now time.Time, why reason) {
	if why == byRefresh {
		s.RefreshCount++
		if s.Reason == byRefresh && s.Held(now) && now.Sub(s.BeganAt) < refreshJoinTime {
			return
		}
	}
	if why > s.NextReason {
		s.NextReason, s.RequestedAt = why, now
	}
}

// priority returns the priority that the account's sync has for a reason.
func (s *Schedule) priority(why reason) cf.Priority {
	switch {
	case s.FinishedAt.IsZero():
		return cf.FirstSync
	case why == byRefresh:
		return cf.RefreshSync
	case why == byRestart:
		return cf.RestartSync
	default:
		return cf.Sync
	}
}

// scheduledAt returns when the next sync begins if nobody asks for one.
func (s *Schedule) scheduledAt(interval time.Duration) time.Time {
	switch s.Phase {
	case Fresh:
		return s.FinishedAt.Add(interval)
	case PartsFailed:
		return job.Earlier(s.RetryAt, s.FinishedAt.Add(interval))
	case Failed:
		return s.RetryAt
	case Syncing:
		return s.LeaseUntil
	default:
		return time.Time{}
	}
}

// worked reports whether the account has ever been synced with this credential.
func (s *Schedule) worked() bool { return s.Outcome == Fresh || !s.RefusedPartsRetryAt.IsZero() }

// wantedAt returns when the next sync should begin, leaving aside the credential's budget and back-off.
func (s *Schedule) wantedAt(interval time.Duration, refusal credentialRefusal) time.Time {
	if s.Phase == Fresh && refusal.failure.Cause != "" {
		return time.Time{} // only an account that has not been refused can show that the credential still works
	}
	if s.NextReason == bySchedule || s.Phase == Syncing {
		return s.scheduledAt(interval)
	}
	requested := s.RequestedAt
	switch {
	case s.NextReason == byRefresh:
		requested = requested.Add(refreshDelay)
	case s.NextReason == byDisagreement && s.Reason == byDisagreement:
		requested = job.Later(requested, s.BeganAt.Add(disagreementGap))
	}
	switch s.Failure.Kind {
	case cf.Refused:
		requested = job.Later(requested, s.FinishedAt.Add(refusedRefreshGap))
	case cf.RateLimited:
		requested = job.Later(requested, s.RetryAt)
	default:
	}
	return job.Earlier(s.scheduledAt(interval), requested)
}

// due returns when the next sync may begin.
func (s *Schedule) due(interval time.Duration, usage *cf.Usage, refusal credentialRefusal) time.Time {
	if s.Phase == Syncing {
		return s.LeaseUntil
	}
	due := job.Later(s.wantedAt(interval, refusal), usage.ReadyAt(s.priority(s.NextReason), 0))
	if s.NextReason == byRefresh {
		return job.Later(due, refusal.refreshAt)
	}
	return job.Later(due, refusal.retryAt)
}

// begin moves to the phase Syncing.
func (s *Schedule) begin(now time.Time, interval time.Duration) {
	s.Reason, s.NextReason = max(s.runningReason(), s.NextReason), bySchedule
	s.Progress, s.ProgressAt, s.WaitingForBudget = members.Progress{}, now, false
	switch {
	case s.Phase == PartsFailed && s.Reason == bySchedule && now.Before(s.FinishedAt.Add(interval)):
		s.Extent = fetch.FailedParts
	// After a failure, parts may have been refused only because the whole credential was.
	case s.Reason >= byRestart || s.Outcome == Failed || !now.Before(s.RefusedPartsRetryAt):
		s.Extent, s.BeganAt = fetch.Everything, now
	default:
		s.Extent, s.BeganAt = fetch.AllButRefused, now
	}
	s.Phase = Syncing
}

// finish leaves the phase Syncing. If err is nil, partsFailed says whether some parts are still to be fetched.
func (s *Schedule) finish(now time.Time, interval time.Duration, err error, partsFailed bool) {
	prev, partsOnly := s.Outcome, s.Extent == fetch.FailedParts
	switch {
	case err != nil && !partsOnly:
		s.Phase = Failed
	case err != nil || partsFailed:
		s.Phase = PartsFailed
	default:
		s.Phase = Fresh
	}
	s.Outcome = s.Phase
	if s.Phase != prev {
		s.Backoff, s.Failure = job.Backoff{}, Failure{}
	}
	if !partsOnly {
		s.FinishedAt = now
	}
	if err == nil && s.Extent == fetch.Everything {
		s.RefusedPartsRetryAt = now.Add(refusedPartRetry)
	}

	failure, wait := Explain(err)
	switch s.Phase {
	case PartsFailed:
		s.Fail(now, job.Delays{First: firstPartRetry, Longest: longestPartRetry}, wait)
	case Failed:
		failure.Since = now
		if failure.Kind == s.Failure.Kind && prev == Failed {
			failure.Since = s.Failure.Since
		}
		if failure.TooLarge {
			wait = interval
		}
		s.Failure = failure
		s.Fail(now, failure.delays(), wait)
	default:
	}
}

// abandon gives up a sync that no replica can still be running.
func (s *Schedule) abandon() { s.Phase, s.Lease = s.Outcome, job.Lease{} }

// clockWasSetBack reports whether the schedule records an event at a time that is still to come.
func (s *Schedule) clockWasSetBack(now time.Time) bool {
	latest := job.Later(job.Later(s.FinishedAt, s.ProgressAt), job.Later(s.BeganAt, s.RequestedAt))
	return job.InTheFuture(latest, now)
}

// fixClock ends every wait if the clock was set back. It asks for a sync, because the snapshot's age is not known.
func (s *Schedule) fixClock(now time.Time) {
	if !s.clockWasSetBack(now) {
		return
	}
	for _, t := range []*time.Time{
		&s.LeaseUntil, &s.RetryAt, &s.Failure.Since, &s.BeganAt, &s.FinishedAt, &s.ProgressAt, &s.RequestedAt,
		&s.DisagreedAt,
	} {
		*t = job.Earlier(*t, now)
	}
	s.request(now, byRestart)
}
