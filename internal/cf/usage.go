package cf

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"cfmembers/internal/job"
)

// A credential's budget is half of Cloudflare's limit. The other half is left to the credential's owner.
const (
	BudgetCalls  = cloudflareCalls / 2
	BudgetWindow = 5 * time.Minute
)

const (
	cloudflareCalls = 1200
	// countedWindow is a little longer than Cloudflare's, which counts a call when it arrives.
	countedWindow = BudgetWindow + 2*time.Second

	firstPause, longestPause = 30 * time.Second, time.Hour
	// longestBacklog is the furthest in the future that a valid SyncsPaidUntil or AuditPaidUntil can be.
	longestBacklog = 6 * time.Hour
)

// Usage is what has been spent of a credential's budget. The JSON names are a stored format.
type Usage struct {
	Calls callTimes `json:"calls"`
	// SyncsPaidUntil and AuditPaidUntil are when the calls made so far would have ended, had they been spaced at their
	// priority's average rate. A burst of calls moves the time into the future, which delays the next work.
	SyncsPaidUntil time.Time `json:"syncs_paid_until,omitzero"`
	AuditPaidUntil time.Time `json:"audit_paid_until,omitzero"`

	// PausedUntil holds every call back, after a rate limit or a lock-out. LockedOut says which it was.
	PausedUntil time.Time `json:"paused_until"`
	LockedOut   bool      `json:"locked_out,omitempty"`
	// Pauses counts the pauses in a row for which Cloudflare gave no length.
	Pauses int `json:"pauses,omitempty"`
	// Slowdowns holds the limits that Cloudflare has reported to be low.
	Slowdowns map[endpoint]slowdown `json:"slowdowns,omitempty"`
}

// slowdown spreads what is left of one of Cloudflare's limits over the time until it is full again.
type slowdown struct {
	// Until is when it ends. No optional call is made before then.
	Until time.Time `json:"until"`
	// Gap is the time to keep between the other calls, and LastCall is when the latest was made.
	Gap      time.Duration `json:"gap"`
	LastCall time.Time     `json:"last_call"`
}

// ReadyAt returns when work that makes a number of calls may begin, so that its priority keeps to its average rate.
// Work that cannot tell how many it will make passes 0, and its calls then delay the next.
func (u *Usage) ReadyAt(p Priority, calls int) time.Time {
	paidUntil, rule := u.paidUntil(p), p.rule()
	if p == FirstSync || paidUntil == nil || paidUntil.IsZero() {
		return time.Time{}
	}
	return paidUntil.Add(-time.Duration(rule.burst-calls) * rule.spacing)
}

// RoomAt is [Usage.ReadyAt] for work that should not begin until the window has room for its calls too.
func (u *Usage) RoomAt(p Priority, calls int, now time.Time) time.Time {
	wait := u.Calls.untilBelow(p.rule().perWindow-calls, countedWindow, now)
	return job.Later(u.ReadyAt(p, calls), now.Add(wait))
}

// Left returns how many calls of a priority may be made now.
func (u *Usage) Left(p Priority, now time.Time) int {
	wait, refusal := u.check(p, everyEndpoint, now)
	if wait > 0 || refusal != nil {
		return 0
	}
	return p.rule().perWindow - len(u.Calls)
}

// paidUntil returns nil for a priority that has no average rate.
func (u *Usage) paidUntil(p Priority) *time.Time {
	switch p {
	case Viewer, LogLookup, Prefetch:
		return nil
	case Audit:
		return &u.AuditPaidUntil
	default:
		return &u.SyncsPaidUntil
	}
}

// expire drops the calls and the waits that are over.
func (u *Usage) expire(now time.Time) {
	setBack := u.Calls.expire(now, countedWindow)
	if setBack > 0 {
		u.SyncsPaidUntil, u.AuditPaidUntil, u.Slowdowns = time.Time{}, time.Time{}, nil
		if u.PausedUntil.After(now) {
			u.PausedUntil = u.PausedUntil.Add(-setBack) // Cloudflare still expects the rest of it
		}
	}
	// After a long wait no calls are left to show that the clock was set back, so each wait is also capped.
	if u.PausedUntil.After(now) {
		u.PausedUntil = now.Add(job.Remaining(u.PausedUntil, now, longestPause))
	}
	maps.DeleteFunc(u.Slowdowns, func(_ endpoint, s slowdown) bool {
		return job.Remaining(s.Until, now, longestPause) == 0
	})
	for _, until := range []*time.Time{&u.SyncsPaidUntil, &u.AuditPaidUntil} {
		if job.Remaining(*until, now, longestBacklog) == 0 {
			*until = time.Time{}
		}
	}
}

// check returns how long a call has to wait, or why it fails. With neither, it may be made now.
func (u *Usage) check(p Priority, e endpoint, now time.Time) (wait time.Duration, refusal *Error) {
	rule := p.rule()
	wait = u.Calls.untilBelow(rule.perWindow, countedWindow, now)
	all, own := u.Slowdowns[everyEndpoint], u.Slowdowns[e]
	lowUntil := job.Later(all.Until, own.Until)
	turn := job.Later(all.LastCall.Add(all.Gap), own.LastCall.Add(own.Gap)).Sub(now)
	switch {
	case now.Before(u.PausedUntil) && rule.optional:
		return 0, optionalCallRefused("calls are paused", u.PausedUntil.Sub(now))
	case now.Before(u.PausedUntil):
		return 0, u.pauseError(now)
	case now.Before(lowUntil) && rule.optional:
		return 0, optionalCallRefused("Cloudflare's own limit is low", lowUntil.Sub(now))
	case turn > firstPause || turn > time.Second && !rule.waits:
		// Even a sync does not wait for long, or a low limit on one part would hold back the members.
		return 0, &Error{Kind: OverBudget, Advice: adviceSlowedDown, RetryAfter: turn}
	case wait == 0 || rule.waits:
		return max(wait, turn), nil
	case rule.optional:
		return 0, optionalCallRefused("most of the budget is spent", wait)
	default:
		const advice = "The budget of %d Cloudflare calls in 5 minutes is spent, or nearly. It refills by itself."
		return 0, &Error{Kind: OverBudget, Advice: fmt.Sprintf(advice, BudgetCalls), RetryAfter: wait}
	}
}

// spend records a call, if [Usage.check] lets it be made now.
func (u *Usage) spend(p Priority, e endpoint, now time.Time) (wait time.Duration, refusal *Error) {
	u.expire(now)
	wait, refusal = u.check(p, e, now)
	if wait > 0 || refusal != nil {
		return wait, refusal
	}
	u.Calls.add(now)
	for scope, s := range u.Slowdowns {
		if scope == e || scope == everyEndpoint {
			u.Slowdowns[scope] = slowdown{s.Until, s.Gap, now}
		}
	}

	paidUntil, rule := u.paidUntil(p), p.rule()
	if paidUntil == nil {
		return 0, nil
	}
	backlog := max(paidUntil.Sub(now), 0)
	// First syncs never wait for the average rate. Only their burst is counted, or many new accounts would delay
	// Refresh for a long time.
	if p != FirstSync || backlog < time.Duration(rule.burst)*rule.spacing {
		*paidUntil = now.Add(backlog + rule.spacing)
	}
	return 0, nil
}

// pause holds every call back for as long as Cloudflare asked. If it did not say, the pauses double.
func (u *Usage) pause(now time.Time, asked time.Duration) {
	if asked <= 0 {
		if now.Before(u.PausedUntil) {
			return // this reply is from the same burst as the one that began the pause
		}
		if now.Sub(u.PausedUntil) > BudgetWindow {
			u.Pauses = 0
		}
		u.Pauses++
		asked = job.Delays{First: firstPause, Longest: BudgetWindow}.After(u.Pauses)
	}
	u.PausedUntil = job.Later(now.Add(min(asked, longestPause)), u.PausedUntil)
}

// pauseError is the error of a call that a pause holds back.
func (u *Usage) pauseError(now time.Time) *Error {
	left := u.PausedUntil.Sub(now)
	if u.LockedOut {
		return &Error{Kind: Refused, Advice: adviceLockedOut, RetryAfter: left, lockOut: true}
	}
	return &Error{Kind: RateLimited, Advice: adviceRateLimited, RetryAfter: left}
}

// callTimes holds the times of recent calls in Unix milliseconds, oldest first.
type callTimes []int64

func (c *callTimes) add(now time.Time) {
	// Another replica's clock may be a little ahead, so this call need not be the last.
	at, _ := slices.BinarySearch(*c, now.UnixMilli())
	*c = slices.Insert(*c, at, now.UnixMilli())
}

// expire drops the calls that are older than window.
// If the clock has been set back, it first moves the calls back too, and returns by how much.
func (c *callTimes) expire(now time.Time, window time.Duration) (setBack time.Duration) {
	if len(*c) == 0 {
		return 0
	}
	if latest := time.UnixMilli((*c)[len(*c)-1]); job.InTheFuture(latest, now) {
		setBack = latest.Sub(now)
		for i := range *c {
			(*c)[i] -= setBack.Milliseconds()
		}
	}
	first, _ := slices.BinarySearch(*c, now.Add(-window).UnixMilli())
	*c = (*c)[first:]
	return setBack
}

// untilBelow returns how long it is until the window holds fewer calls than limit.
func (c *callTimes) untilBelow(limit int, window time.Duration, now time.Time) time.Duration {
	if len(*c) < limit {
		return 0
	}
	return max(time.UnixMilli((*c)[len(*c)-limit]+1).Add(window).Sub(now), 0)
}
