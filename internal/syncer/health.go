package syncer

import (
	"context"
	"errors"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
)

// This file is the one place that knows whether Cloudflare is failing for an account. Syncs and live calls report
// to it, and everything else asks [AccountState.Failure].

const (
	// After a live call has failed, none is made for callHold, and no prefetch for prefetchHold.
	callHold, prefetchHold = 2 * time.Second, 30 * time.Second
	// Once this many accounts are refused with no success in between, the credential itself may be.
	credentialRefusedAfter = 3
)

// Failure returns why the account cannot be read from Cloudflare just now. Its Cause is "" if it can.
func (s *AccountState) Failure() Failure {
	if failure := s.syncFailure(); failure.Cause != "" {
		return failure
	}
	return s.live.failure
}

func (s *AccountState) syncFailure() Failure {
	switch {
	case s.Missing != "":
		return Failure{Cause: s.Missing, Kind: cf.Refused}
	case s.Schedule.Outcome == Failed:
		return s.Schedule.Failure
	default:
		return s.refusal.failure
	}
}

// Unreadable reports whether the account's own syncs fail in a way that will not pass by itself.
func (s *AccountState) Unreadable() bool {
	f := s.Schedule.Failure
	return s.Missing != "" || f.TooLarge || f.Kind == cf.NotFound || f.Kind == cf.Refused && !f.LockedOut
}

// CallsHeld returns why no live call should be made now, and until when. Its Cause is "" if one may.
func (s *AccountState) CallsHeld(now time.Time) (why Failure, until time.Time) {
	// Repeated refusals cause a lock-out, so only a sync tries a refused credential again.
	if failure := s.syncFailure(); failure.Kind == cf.Refused {
		return failure, s.Due()
	}
	if now.Before(s.live.callsHeldUntil) {
		return s.live.failure, s.live.callsHeldUntil
	}
	return Failure{}, time.Time{}
}

// MayPrefetch reports whether Cloudflare is well enough for calls that nobody has asked for yet.
func (s *AccountState) MayPrefetch(now time.Time) bool {
	return s.Failure().Kind == "" && s.live.failure.Cause == "" && !now.Before(s.live.prefetchHeldUntil)
}

// liveHealth is what this replica has learned from the calls that it makes for viewers.
// A call that succeeds or a new snapshot ends the failure.
type liveHealth struct {
	failure                           Failure
	callsHeldUntil, prefetchHeldUntil time.Time
}

func (h *liveHealth) recover() { h.failure, h.callsHeldUntil = Failure{}, time.Time{} }

// RecordCall records the outcome of a live call for a viewer. After a failure it asks for a sync, which finds out for
// all replicas whether the fault lasts, and when it ends.
func (a *AccountSyncer) RecordCall(err error) {
	before, kind := a.Current(), cf.KindOf(err)
	switch {
	case err == nil:
		if before.live.failure.Cause != "" {
			a.publish(func(s *AccountState) { s.live.recover() })
		}
		if before.Schedule.Failure.Kind == cf.Unavailable {
			a.SyncEarly()
		}
		return
	case kind == cf.OverBudget || cf.IsBadRequest(err) || errors.Is(err, context.Canceled):
		return // nothing was sent, or only that one request was at fault
	case kind == cf.Incomplete || kind == cf.NotFound:
		// One page did not add up, or was not there. Only a sync can tell whether that holds for the whole list.
	default:
		failure, _ := Explain(err)
		hold := callHold
		switch kind {
		case cf.Refused:
			hold = firstRefusedRetry
		case cf.RateLimited:
			hold = 0 // the budget holds calls back for as long as Cloudflare asked
		default:
		}
		now := time.Now()
		a.publish(func(s *AccountState) { s.live = liveHealth{failure, now.Add(hold), now.Add(prefetchHold)} })
	}
	if before.Snapshot != nil && before.syncFailure().Cause == "" {
		a.SyncEarly()
	}
}

// RecordPrefetch records the outcome of a prefetch. A prefetch is not retried, so its failure holds back only other
// prefetches.
func (a *AccountSyncer) RecordPrefetch(err error) {
	switch kind := cf.KindOf(err); {
	case kind == cf.Refused:
		a.RecordCall(err)
	case err != nil && kind != cf.OverBudget:
		a.publish(func(s *AccountState) { s.live.prefetchHeldUntil = time.Now().Add(prefetchHold) })
	}
}

// credentialRefusal holds back all the accounts of a credential that Cloudflare refuses. It is zero for any other.
type credentialRefusal struct {
	failure Failure
	// retryAt is when the next sync of any of its accounts may begin, and refreshAt the same for a Refresh.
	retryAt, refreshAt time.Time
}

// findRefusal works out from the states of a credential's accounts whether the credential itself is refused. It is if
// an account that worked is refused too, or if no account is left that it has read or listed.
func findRefusal(states []AccountState, now time.Time) credentialRefusal {
	var lastSuccess time.Time
	for _, state := range states {
		if s := state.Schedule; s.Outcome != Failed && !job.InTheFuture(s.FinishedAt, now) {
			lastSuccess = job.Later(lastSuccess, s.FinishedAt)
		}
	}
	var latest Schedule
	var oneHadWorked, oneIsLeft bool
	accounts, refusals := 0, 0
	for _, state := range states {
		s := state.Schedule
		if s.Failure.Kind != cf.Refused {
			oneIsLeft = oneIsLeft || s.worked() || state.Name != ""
			continue
		}
		if s.FinishedAt.After(latest.FinishedAt) {
			latest = s
		}
		// An account that was already refused while others worked says nothing about the credential.
		if !s.Failure.Since.Before(lastSuccess) {
			accounts, refusals, oneHadWorked = accounts+1, refusals+s.Failures, oneHadWorked || s.worked()
		}
	}
	if accounts < credentialRefusedAfter || oneIsLeft && !oneHadWorked {
		return credentialRefusal{}
	}
	return credentialRefusal{
		failure:   latest.Failure,
		retryAt:   latest.FinishedAt.Add(latest.Failure.delays().After(refusals - credentialRefusedAfter + 1)),
		refreshAt: latest.FinishedAt.Add(refusedRefreshGap),
	}
}
