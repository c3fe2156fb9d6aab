package alerts

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/store"
)

// state is what the replicas share. The JSON names are a stored format.
type state struct {
	// On is cleared by a start without a webhook, so that the next start with one sends no backlog.
	On bool `json:"on"`
	// Cursors holds the time of each account's last snapshot whose changes have been dealt with. One cursor
	// for all would skip changes: snapshots are committed in the order of their times only within an account.
	Cursors map[string]time.Time `json:"told"`
	// Watched holds the accounts that are or have been silent.
	Watched map[string]watch `json:"watched"`
	// Notices are the silences and recoveries that are still to be told.
	Notices []event `json:"notices"`

	// Holder is the replica that is sending, for as long as it extends its lease.
	Holder     string    `json:"holder"`
	LeaseUntil time.Time `json:"lease_until"`
	RetryAt    time.Time `json:"retry_at"`
	Status     Status    `json:"status"`
}

// watch is whether an account was silent, and its latest snapshot at the time.
type watch struct {
	Silent   bool      `json:"silent"`
	Snapshot time.Time `json:"snapshot"`
}

// Status is how delivery is going.
type Status struct {
	DeliveredAt time.Time `json:"delivered_at"`
	FailedAt    time.Time `json:"failed_at"`
	// Cause is why the last failure happened, in words that hold no secret.
	Cause string `json:"cause"`
	// Failures counts the tries of the message that is waiting, and is 0 when none is.
	Failures int `json:"failures"`
	// DroppedAt is when a message was last refused for good, and DropCause why.
	DroppedAt time.Time `json:"dropped_at"`
	DropCause string    `json:"drop_cause"`
}

func stateCell(db *store.Store) store.SharedValue[state] {
	return store.NewSharedValue[state](db, "alerts")
}

// ReadStatus says how delivery is going, on whichever replica.
func ReadStatus(ctx context.Context, db *store.Store) (Status, error) {
	st, err := stateCell(db).Load(ctx)
	return st.Status, err
}

// TurnOff notes that a server has started without a webhook.
func TurnOff(ctx context.Context, db *store.Store) error {
	if st, err := stateCell(db).Load(ctx); err != nil || !st.On {
		return err
	}
	return stateCell(db).Update(ctx, func(st *state) { st.On = false })
}

// isAhead reports whether a wait has yet to end. One of more than furthest is void: the clock was set back.
func isAhead(t time.Time, furthest time.Duration) bool {
	wait := time.Until(t)
	return wait > 0 && wait <= furthest
}

// mustWait reports whether a replica is sending, or a failure is too recent for another try.
func (st *state) mustWait(lease time.Duration) bool {
	return isAhead(st.LeaseUntil, 2*lease) || isAhead(st.RetryAt, longestRetryAfter)
}

// noteSilence adds a notice if an account has just fallen silent or recovered, and reports whether it did.
func (st *state) noteSilence(accountID string, latest time.Time, overdue bool) bool {
	last := st.Watched[accountID]
	var notice event
	switch {
	case last.Silent && latest.After(last.Snapshot):
		notice = event{recovered, accountID, latest, last.Snapshot}
	case !last.Silent && overdue && !latest.Before(last.Snapshot): // or another replica has seen a later one
		notice = event{silent, accountID, time.Now().UTC(), latest}
	default:
		return false
	}
	if st.Watched == nil {
		st.Watched = map[string]watch{}
	}
	st.Watched[accountID] = watch{!last.Silent, latest}
	// A snapshot can be committed just after a silence was noticed, and yet be of an earlier time.
	if i := slices.IndexFunc(st.Notices, func(e event) bool {
		return e.AccountID == accountID && e.At.After(notice.At)
	}); i >= 0 {
		notice.At = st.Notices[i].At
	}
	st.Notices = append(st.Notices, notice)
	return true
}

// pass moves past an event that needs no further try.
func (st *state) pass(e event) {
	st.Status.Failures, st.RetryAt = 0, time.Time{}
	if e.Type != changed {
		st.Notices = slices.DeleteFunc(st.Notices, func(notice event) bool { return notice.id() == e.id() })
	} else if e.At.After(st.Cursors[e.AccountID]) {
		if st.Cursors == nil {
			st.Cursors = map[string]time.Time{}
		}
		st.Cursors[e.AccountID] = e.At
	}
}
