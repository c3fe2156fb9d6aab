package alerts

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/store"
)

// state is what the replicas share. The JSON names are a stored format.
type state struct {
	// On is cleared by a start without a webhook, so that the next start with one sends no backlog.
	On bool `json:"on"`
	// Cursors holds the time of each account's last snapshot whose changes have been dealt with. One cursor
	// for all would skip changes: snapshots are committed in the order of their times only within an account.
	Cursors map[string]time.Time `json:"told"`
	// Silences holds the accounts and parts that are or have been silent, by [feed.key].
	Silences map[string]silence `json:"watched"`
	// Notices are the silences, recoveries and sign-offs that are still to be sent.
	Notices []event `json:"notices"`
	// Deferred holds the events that the receiver rejected while it accepted later ones, oldest first.
	Deferred []deferredEvent `json:"deferred,omitempty"`

	job.Lease
	// RetryAt holds back every message after a failure.
	RetryAt time.Time `json:"retry_at"`
	Status  Status    `json:"status"`
}

// deferredEvent is retried on its own back-off, so that it does not hold up the others.
type deferredEvent struct {
	Event event `json:"event"`
	job.Backoff
}

// Status is how delivery is going.
type Status struct {
	DeliveredAt time.Time `json:"delivered_at"`
	FailedAt    time.Time `json:"failed_at"`
	// Cause is why the last failure happened, in words that hold no secret.
	Cause string `json:"cause"`
	// Failures counts the tries of the message that the others are waiting for, and is 0 when there is none.
	Failures int `json:"failures"`
	// SkippedAt is when a message was last given up, and SkipCause why.
	SkippedAt time.Time `json:"dropped_at"`
	SkipCause string    `json:"drop_cause"`
	// Deferred counts the messages that are being retried while later ones get through.
	Deferred int `json:"-"`
}

// recentSkip is how long admins are warned of a skipped message.
const recentSkip = 7 * 24 * time.Hour

// Failing reports whether a message has failed and is waiting for another try.
func (s Status) Failing() bool { return s.Failures > 0 || s.Deferred > 0 }

// SkippedRecently reports whether a message was given up in the last week.
func (s Status) SkippedRecently() bool { return time.Since(s.SkippedAt) < recentSkip }

func storedState(db *store.Store) store.SharedValue[state] {
	return store.NewSharedValue[state](db, "alerts")
}

// ReadStatus says how delivery is going, on whichever replica.
func ReadStatus(ctx context.Context, db *store.Store) (Status, error) {
	st, err := storedState(db).Load(ctx)
	st.Status.Deferred = len(st.Deferred)
	return st.Status, err
}

// RecordTest records that a test message has been delivered.
func RecordTest(ctx context.Context, db *store.Store) error {
	return storedState(db).Update(ctx, func(st *state) { st.Status.DeliveredAt = job.Now() })
}

// TurnOff records that a server has started without a webhook.
func TurnOff(ctx context.Context, db *store.Store) error {
	st, err := storedState(db).Load(ctx)
	if err != nil || !st.On {
		return err
	}
	return storedState(db).Update(ctx, func(st *state) { st.On = false })
}

// backingOff reports whether a failure is too recent for another try.
func (st *state) backingOff(now time.Time) bool {
	return job.Remaining(st.RetryAt, now, longestRetryAfter) > 0
}

// dueDeferred returns the deferred events whose back-off is over.
func (st *state) dueDeferred(now time.Time) []deferredEvent {
	return slices.DeleteFunc(slices.Clone(st.Deferred), func(d deferredEvent) bool {
		return job.Remaining(d.RetryAt, now, longestRetryAfter) > 0
	})
}

// dequeue takes an event out of the queue, and ends the back-off that its failures began.
func (st *state) dequeue(e event) {
	st.Status.Failures, st.RetryAt = 0, time.Time{}
	if e.Type != changed {
		st.Notices = slices.DeleteFunc(st.Notices, func(notice event) bool { return notice.id() == e.id() })
		return
	}
	if st.Cursors == nil {
		st.Cursors = map[string]time.Time{}
	}
	if e.At.After(st.Cursors[e.AccountID]) {
		st.Cursors[e.AccountID] = e.At
	}
}

// removeDeferred forgets a deferred event.
func (st *state) removeDeferred(e event) {
	st.Deferred = slices.DeleteFunc(st.Deferred, func(d deferredEvent) bool { return d.Event.id() == e.id() })
}

// putDeferred adds a deferred event, or replaces it if it is there.
func (st *state) putDeferred(d deferredEvent) {
	st.removeDeferred(d.Event)
	st.Deferred = append(st.Deferred, d)
	slices.SortStableFunc(st.Deferred, func(a, b deferredEvent) int { return a.Event.At.Compare(b.Event.At) })
}
