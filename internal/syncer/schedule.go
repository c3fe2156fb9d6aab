package syncer

import (
	"cmp"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
)

const (
	lease = 4 * time.Second
	// Presses of Refresh this close together are answered by one reading that began after them all.
	gatherPresses = 200 * time.Millisecond
	// A press shares a renewal that has only just begun. One further on may have read past what the person changed.
	joinPresses = time.Second
	// The least time between renewals for disagreements, and between presses that try a refused credential.
	earlyGap, refusedPressGap = 10 * time.Second, 10 * time.Second

	firstPartRetry, longestPartRetry = 2 * time.Second, time.Minute
	refusedPartRetry                 = 30 * time.Minute
)

// Schedule decides when an account is renewed, and by which replica. All of them share it.
type Schedule struct {
	// Holder is the replica that is renewing the account, for as long as it extends its lease.
	Holder     string           `json:"holder"`
	LeaseUntil time.Time        `json:"lease_until"`
	Progress   members.Progress `json:"progress"`
	ProgressAt time.Time        `json:"progress_at"`
	// AccountName serves until there is a snapshot.
	AccountName string `json:"account_name"`
	// RunningReason is why the renewal under way began, and Extent is what it reads.
	RunningReason reason       `json:"asked"`
	Extent        fetch.Extent `json:"extent"`

	// NextReason is the most urgent request for the next renewal, made at RequestedAt.
	NextReason  reason    `json:"wanted"`
	RequestedAt time.Time `json:"wanted_at"`
	LastEarlyAt time.Time `json:"last_early_at"`
	// Presses counts the presses of Refresh. Replies cached under another count are void.
	Presses int `json:"presses"`

	// BeganAt and FinishedAt are those of the latest renewal that read the members, or tried to.
	BeganAt    time.Time `json:"began_at"`
	FinishedAt time.Time `json:"finished_at"`
	// RetryAt is set when it failed.
	RetryAt time.Time `json:"retry_at"`
	Failure Failure   `json:"failure"`

	// PartsRetryAt is set while some parts have failed, and PartFailures counts how often in a row.
	PartsRetryAt time.Time `json:"parts_retry_at"`
	PartFailures int       `json:"part_failures"`
	// RefusedPartsRetryAt is when a renewal next tries the parts that were refused.
	RefusedPartsRetryAt time.Time `json:"refused_parts_retry_at"`
}

// reason is why a renewal runs, in rising order of urgency.
type reason int

const (
	bySchedule reason = iota
	// byDisagreement follows a live reply that differs from the snapshot, or a viewer's call that failed.
	byDisagreement
	byRestart
	byPress
)

// request asks for a renewal before its time.
func (s *Schedule) request(now time.Time, why reason) {
	if why == byPress {
		s.Presses++
		if s.RunningReason == byPress && s.Running(now) && now.Sub(s.BeganAt) < joinPresses {
			return
		}
	}
	if why > s.NextReason {
		s.NextReason, s.RequestedAt = why, now
	}
}

// Running reports whether a renewal is under way.
func (s *Schedule) Running(now time.Time) bool { return s.Holder != "" && now.Before(s.LeaseUntil) }

// MayHaveMissed reports whether the latest renewal can have missed what a reply of that time shows.
// One that is already looking into a disagreement gets to finish first.
func (s *Schedule) MayHaveMissed(readAt time.Time) bool {
	return readAt.After(s.BeganAt) && s.RunningReason != byDisagreement
}

// Awaited reports whether a renewal that somebody is waiting for is still to come or under way.
func (s *Schedule) Awaited() bool { return max(s.NextReason, s.RunningReason) >= byRestart }

// nextRegular returns when the members are next read if nobody asks, and the budget allows.
func (s *Schedule) nextRegular(interval time.Duration) time.Time {
	return cmp.Or(s.RetryAt, s.FinishedAt.Add(interval))
}

// earliestStart returns when the next renewal may begin if the budget allows, and its credit: see [pace].
func (s *Schedule) earliestStart(interval time.Duration) (time.Time, time.Duration) {
	regular := s.nextRegular(interval)
	regular = earlier(regular, cmp.Or(s.PartsRetryAt, regular))
	asked, credit := s.RequestedAt, usualCredit
	switch s.NextReason {
	case bySchedule:
		return regular, credit
	case byDisagreement:
		asked = later(asked, s.LastEarlyAt.Add(earlyGap))
	case byRestart:
		credit = restartCredit
	case byPress:
		asked, credit = asked.Add(gatherPresses), refreshCredit
	}
	switch s.Failure.Kind {
	case cf.Refused:
		asked = later(asked, s.FinishedAt.Add(refusedPressGap))
	case cf.RateLimited:
		asked = later(asked, s.RetryAt)
	default:
	}
	return earlier(regular, asked), credit
}

// due returns when the next renewal may begin.
func (s *Schedule) due(interval time.Duration, p pace) time.Time {
	if s.Holder != "" {
		return s.LeaseUntil
	}
	from, credit := s.earliestStart(interval)
	if !s.FinishedAt.IsZero() {
		from = later(from, p.PaidUntil.Add(-credit))
	}
	if p.dead() && s.NextReason == byPress {
		return later(from, p.ChargedAt.Add(refusedPressGap))
	}
	return later(from, p.HeldUntil)
}

func (s *Schedule) begin(now time.Time, interval time.Duration, holder string) {
	if s.NextReason == byDisagreement {
		s.LastEarlyAt = now
	}
	s.Holder, s.LeaseUntil = holder, now.Add(lease)
	s.RunningReason, s.NextReason = max(s.RunningReason, s.NextReason), bySchedule
	s.Progress, s.ProgressAt = members.Progress{}, now
	switch {
	case s.RunningReason == bySchedule && !s.PartsRetryAt.IsZero() && now.Before(s.nextRegular(interval)):
		s.Extent = fetch.FailedParts
	// After a failure, parts may have been refused only because the credential was.
	case s.RunningReason >= byRestart || s.Failure.Cause != "" || !now.Before(s.RefusedPartsRetryAt):
		s.Extent, s.BeganAt = fetch.Everything, now
	default:
		s.Extent, s.BeganAt = fetch.AllButRefused, now
	}
}

// finish ends a renewal. If err is nil, partsFailed says whether some parts are still to be read.
func (s *Schedule) finish(now time.Time, interval time.Duration, err error, partsFailed bool) {
	s.Holder, s.RunningReason = "", bySchedule
	partsOnly := s.Extent == fetch.FailedParts
	if partsFailed || partsOnly && err != nil {
		_, paused := Explain(err)
		s.PartsRetryAt = now.Add(max(doubled(firstPartRetry, s.PartFailures, longestPartRetry), paused))
		s.PartFailures++
	} else {
		s.PartsRetryAt, s.PartFailures = time.Time{}, 0
	}
	if partsOnly {
		return
	}

	failures := s.Failure.InARow
	s.FinishedAt, s.RetryAt, s.Failure = now, time.Time{}, Failure{}
	if err == nil {
		if s.Extent == fetch.Everything {
			s.RefusedPartsRetryAt = now.Add(refusedPartRetry)
		}
		return
	}
	s.Failure, _ = Explain(err)
	s.Failure.InARow, s.RetryAt = failures+1, now.Add(retryDelay(err, failures))
	if s.Failure.TooLarge {
		s.RetryAt = later(s.RetryAt, now.Add(interval))
	}
}

// latestEvent returns when the last thing happened that the schedule records.
func (s *Schedule) latestEvent() time.Time {
	return later(later(s.FinishedAt, s.ProgressAt), later(s.BeganAt, s.RequestedAt))
}

// rewind moves the schedule back as far as the clock was set back, which would otherwise stop renewals
// for that long. It asks for a renewal, because the snapshot's age is no longer known.
func (s *Schedule) rewind(now time.Time) {
	if !InTheFuture(s.latestEvent(), now) {
		return
	}
	moveBack(s.latestEvent().Sub(now), &s.LeaseUntil, &s.ProgressAt, &s.RequestedAt, &s.LastEarlyAt, &s.BeganAt,
		&s.FinishedAt, &s.RetryAt, &s.PartsRetryAt, &s.RefusedPartsRetryAt)
	s.request(now, byRestart)
}
