package lastseen

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/time/rate"

	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

const (
	callsAtOnce    = 8
	membersPerTurn = 7 * callsAtOnce
	// Our share of a credential's budget: this many calls at once, and then one in every timePerCall.
	// That gets through the largest account in a day, and leaves room for reading ahead.
	firstCalls, timePerCall = 130, 3 * time.Second
	// A shorter turn would spend too much of the share on its probe.
	smallestTurn = 10
	// A turn's lease outlasts its calls and the saving of their answers.
	longestAsking, longestSaving = 30 * time.Second, 5 * time.Second
	lease                        = longestAsking + 2*longestSaving

	firstBackoff = 10 * time.Second
	// longestBackoff is also the wait after the log was refused or empty.
	longestBackoff = time.Hour
)

// takeTurn asks about some of an account's due members, under a lease. Its error is the database's.
func (t *Tracker) takeTurn(ctx context.Context, a Account, k *knowledge) error {
	began := t.now()
	log := fetch.NewAuditLog(a.Client, k.accountID, began)
	share := t.shareOf(a.Client.Fingerprint())
	if share.TokensAt(began) < smallestTurn {
		return t.restIfSpent(a, &fetch.NoSpareCalls{Wait: membersPerTurn * timePerCall})
	}
	allowance, err := log.Allowance(ctx, 2) // the probe, and one member
	if err != nil {
		return t.restIfSpent(a, err)
	}
	state := k.state
	state.Revision, state.WaitUntil = state.Revision+1, began.Add(lease)
	if err := t.store.SaveSightings(ctx, k.accountID, state, nil); err != nil {
		return unlessConflict(err)
	}
	k.lastTurn = began
	limit := min(membersPerTurn, allowance-1, int(share.TokensAt(began))-1)
	if state.Failures > 0 {
		limit = 1
	}

	asking := turn{log: log, known: k, began: began}
	setback := asking.run(ctx, k.due(a.Snapshot, began, limit))
	share.ReserveN(began, 1+len(asking.answers))
	next := store.AuditState{}
	if setback != nil && (t.restIfSpent(a, setback) == nil || ctx.Err() != nil) {
		// The turn was cut short, which says nothing of the log.
		if len(asking.answers) == 0 {
			next.Failures, next.Trouble = state.Failures, state.Trouble
		}
	} else if setback != nil {
		t.log.WarnContext(ctx, "the audit log could not be read", "account", k.accountID, "error", setback)
		next = afterSetback(state, setback, len(asking.answers) > 0, t.now())
	}
	next.Revision = state.Revision + 1

	// Also during a shutdown, so that the answers are kept and another replica can go on at once.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), longestSaving)
	defer cancel()
	return unlessConflict(t.store.SaveSightings(ctx, k.accountID, next, asking.answers))
}

func (t *Tracker) shareOf(fingerprint string) *rate.Limiter {
	if t.shares[fingerprint] == nil {
		t.shares[fingerprint] = rate.NewLimiter(rate.Every(timePerCall), firstCalls)
	}
	return t.shares[fingerprint]
}

// restIfSpent rests the account's credential if err says that it has no call to spare. It returns any other error.
func (t *Tracker) restIfSpent(a Account, err error) error {
	spent, ok := errors.AsType[*fetch.NoSpareCalls](err)
	if !ok {
		return err
	}
	t.restUntil[a.Client.Fingerprint()] = t.now().Add(spent.Wait)
	return nil
}

// unlessConflict drops the error that says that another replica has taken the turn.
func unlessConflict(err error) error {
	if errors.Is(err, store.ErrConflict) {
		return nil
	}
	return err
}

// afterSetback returns the state that follows a turn in which the log let us down.
func afterSetback(before store.AuditState, setback error, someAnswered bool, now time.Time) store.AuditState {
	next := store.AuditState{Failures: before.Failures + 1, Trouble: setback.Error()}
	switch {
	case errors.Is(setback, fetch.ErrFilterIgnored):
		next.WaitUntil = now.Add(checkInterval)
	case isLasting(setback):
		next.WaitUntil = now.Add(longestBackoff)
	case someAnswered:
		return store.AuditState{WaitUntil: now.Add(firstBackoff)}
	default:
		next.Trouble = before.Trouble
		next.WaitUntil = now.Add(min(firstBackoff<<min(before.Failures, 16), longestBackoff))
	}
	return next
}

// isLasting reports whether a setback is the log's answer, and not a passing fault.
func isLasting(err error) bool {
	_, refused := errors.AsType[*fetch.LogRefused](err)
	return refused || errors.Is(err, fetch.ErrLogEmpty) || errors.Is(err, fetch.ErrFilterIgnored)
}

// turn is one round of questions to an account's log.
type turn struct {
	log   fetch.AuditLog
	began time.Time

	mu      sync.Mutex
	known   *knowledge
	answers []store.MemberSighting
	setback error
}

// run asks about the members until there is a setback, which it returns.
func (t *turn) run(ctx context.Context, due []*members.Member) error {
	ctx, cancel := context.WithTimeout(ctx, longestAsking)
	defer cancel()
	// First, so that a log that is refused, empty or down costs one call.
	if err := t.log.Probe(ctx); err != nil {
		return err
	}
	var calls errgroup.Group
	calls.SetLimit(callsAtOnce)
	for _, m := range due {
		calls.Go(func() error {
			if !t.stopped() {
				sighting, err := t.log.LastSeen(ctx, m)
				t.note(m.ID, sighting, err)
			}
			return nil
		})
	}
	_ = calls.Wait() // setbacks are noted, not returned
	if errors.Is(t.setback, fetch.ErrFilterIgnored) {
		t.answers = nil
	}
	return t.setback
}

func (t *turn) stopped() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.setback != nil
}

// note takes in the log's answer about one member.
func (t *turn) note(id string, sighting members.Sighting, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err != nil && !errors.Is(err, fetch.ErrUnsettled) {
		t.known.failed[id] = t.began
		if !isLasting(t.setback) {
			t.setback = err
		}
		return
	}
	delete(t.known.failed, id)
	answer := store.MemberSighting{MemberID: id, AskedAt: t.began, Sighting: t.known.checked[id]}
	switch {
	case err != nil:
	case !sighting.At.Before(answer.At):
		answer.Sighting = sighting
	case !t.log.Covers(answer.At):
		answer.CheckedAt = sighting.CheckedAt
	default:
		// A reply that lacks the entry that we know of may lack later ones too, so it renews nothing.
	}
	t.answers = append(t.answers, answer)
}
