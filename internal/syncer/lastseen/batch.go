package lastseen

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

const (
	callsAtOnce     = 8
	membersPerBatch = 7 * callsAtOnce
	// probeCalls is what a batch spends before it asks about any member.
	probeCalls   = 1
	batchTimeout = 30 * time.Second

	// longestRetry is also the wait after the log was refused or empty.
	firstRetry, longestRetry = 10 * time.Second, time.Hour
)

// auditBatch asks one account's audit log about some of its members.
type auditBatch struct {
	log     fetch.AuditLog
	members []*members.Member
	began   time.Time

	mu      sync.Mutex
	account *accountState
	answers []store.MemberSighting
	// err is what stopped the batch, if anything did.
	err error
}

// run asks about the members until a call fails.
func (b *auditBatch) run(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, batchTimeout)
	defer cancel()
	// The probe comes first, so that a log that is refused, empty or down costs one call.
	b.err = b.log.Probe(ctx)
	var calls errgroup.Group
	calls.SetLimit(callsAtOnce)
	for _, m := range b.members {
		calls.Go(func() error {
			if !b.stopped() {
				sighting, err := b.log.LastSeen(ctx, m)
				b.record(m.ID, sighting, err)
			}
			return nil
		})
	}
	_ = calls.Wait() // errors go to b.err
	if errors.Is(b.err, fetch.ErrFilterIgnored) {
		b.answers = nil
	}
}

func (b *auditBatch) stopped() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.err != nil
}

// record notes the log's answer about one member.
func (b *auditBatch) record(id string, sighting members.Sighting, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if err != nil && !errors.Is(err, fetch.ErrInconclusive) {
		b.account.failedAt[id] = b.began
		if !isPermanent(b.err) {
			b.err = err
		}
		return
	}
	delete(b.account.failedAt, id)
	answer := store.MemberSighting{MemberID: id, AskedAt: b.began, Sighting: b.account.checked[id]}
	switch {
	case err != nil:
		// The answer was inconclusive, so only the time of asking changes.
	case !sighting.At.Before(answer.At):
		answer.Sighting = sighting
	case !b.log.Covers(answer.At):
		// The entry that we know of has aged out of the log, and there is no later one.
		answer.CheckedAt = sighting.CheckedAt
	default:
		// The reply lacks an entry that we have already seen, so it may lack later ones too. It does not count as a
		// check.
	}
	b.answers = append(b.answers, answer)
}

// nextState returns the log's state after the batch. interrupted says that b.err is no fault of the log's.
func (b *auditBatch) nextState(interrupted bool, now time.Time) store.AuditState {
	prev, delays := b.account.audit, job.Delays{First: firstRetry, Longest: longestRetry}
	next := prev
	if b.err == nil || len(b.answers) > 0 {
		next = store.AuditState{}
	}
	next.Revision = prev.Revision + 1
	switch {
	case b.err == nil || interrupted:
	case errors.Is(b.err, fetch.ErrFilterIgnored):
		next.Failure = b.err.Error()
		next.Fail(now, delays, checkInterval)
	case isPermanent(b.err):
		next.Failure = b.err.Error()
		next.Fail(now, delays, longestRetry)
	case len(b.answers) > 0:
		// The log works, so the next batch may be a full one.
		next.RetryAt = now.Add(firstRetry)
	default:
		next.Failure = "Cloudflare's audit log could not be read. The server will try again. " + b.err.Error()
		next.Fail(now, delays, 0)
	}
	return next
}

// isPermanent reports whether an error is the log's own answer, which a quick retry would only repeat.
func isPermanent(err error) bool {
	_, refused := errors.AsType[*fetch.LogRefused](err)
	return refused || errors.Is(err, fetch.ErrLogEmpty) || errors.Is(err, fetch.ErrFilterIgnored)
}
