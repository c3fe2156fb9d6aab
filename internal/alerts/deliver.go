package alerts

import (
	"context"
	"errors"
	"slices"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

// Outcome is what became of one post. Its values are those of a metric's label.
type Outcome string

// The outcomes.
const (
	Delivered Outcome = "ok"
	Failed    Outcome = "failed"  // it will be tried again
	Skipped   Outcome = "refused" // it will not
)

// Outcomes lists the outcomes.
func Outcomes() []Outcome { return []Outcome{Delivered, Failed, Skipped} }

const (
	// chatInterval keeps to the chat services' limit of a message a second.
	chatInterval = time.Second
	// maxLaterTries bounds the later messages that are tried when one is rejected.
	maxLaterTries = 10
	// maxDeferredFailures is how often a deferred message fails before it is skipped, which takes about a day.
	maxDeferredFailures = 300
)

func queueDelays() job.Delays    { return job.Delays{First: time.Second, Longest: time.Minute} }
func deferredDelays() job.Delays { return job.Delays{First: time.Second, Longest: 5 * time.Minute} }

// errInterrupted means that the server is shutting down or has lost the lease. It is no failure of the receiver's.
var errInterrupted = errors.New("the delivery was interrupted")

// delivery is one pass through the queue, under the lease.
type delivery struct {
	*Sender
	accounts []WatchedAccount
	// shutdown is closed when no further post may begin. One in flight may still finish.
	shutdown <-chan struct{}
}

// run sends the queue until a message has to wait, and then the deferred messages that are due.
func (d delivery) run(ctx context.Context, st state, queue []event) error {
	emptied, err := d.sendQueue(ctx, queue, st.Status.Failures > 0)
	if emptied {
		err = d.retryDeferred(ctx, st.dueDeferred(job.Now()))
	}
	if errors.Is(err, errInterrupted) {
		return nil
	}
	return err
}

// sendQueue reports whether it got to the end. isRetry says that the last pass ended in a failure.
func (d delivery) sendQueue(ctx context.Context, queue []event, isRetry bool) (bool, error) {
	for i, e := range queue {
		m, f, err := d.send(ctx, e)
		if err != nil {
			return false, err
		}
		othersPass := false
		if f != nil && f.kind == rejected && isRetry {
			othersPass = d.acceptsAny(ctx, queue[i+1:])
		}
		if othersPass {
			// The receiver accepts other messages. Either it has just recovered, or this message is at fault, so try
			// once more.
			m, f, err = d.send(ctx, e)
			if err != nil {
				return false, err
			}
		}
		switch {
		case f == nil || f.kind == invalid:
			err = d.finish(ctx, m, f, (*state).dequeue)
		case f.kind == rejected && othersPass:
			err = d.fail(ctx, m, f, func(st *state) {
				st.dequeue(e)
				st.putDeferred(deferredEvent{Event: e}.after(f))
			})
		default:
			return false, d.fail(ctx, m, f, func(st *state) {
				st.Status.Failures++
				st.RetryAt = job.Now().Add(max(queueDelays().After(st.Status.Failures), f.retryAfter))
			})
		}
		if err != nil {
			return false, err
		}
	}
	return true, nil
}

// acceptsAny sends later messages out of order, to learn whether the receiver rejects every message or just one.
func (d delivery) acceptsAny(ctx context.Context, later []event) bool {
	tries := 0
	for _, e := range later {
		m, f, err := d.send(ctx, e)
		switch {
		case err != nil:
			return false
		case m.isEmpty():
			continue
		case f == nil:
			return true
		}
		tries++
		if f.kind == transient || tries == maxLaterTries {
			return false
		}
	}
	return false
}

// retryDeferred stops at the first failure, so that a new message never waits for many that fail.
func (d delivery) retryDeferred(ctx context.Context, due []deferredEvent) error {
	for _, deferred := range due {
		m, f, err := d.send(ctx, deferred.Event)
		if err != nil {
			return err
		}
		if f != nil && f.kind != invalid && deferred.Failures < maxDeferredFailures {
			return d.fail(ctx, m, f, func(st *state) { st.putDeferred(deferred.after(f)) })
		}
		if err := d.finish(ctx, m, f, (*state).removeDeferred); err != nil {
			return err
		}
	}
	return nil
}

// after returns the event with its back-off after one more failure.
func (e deferredEvent) after(f *failure) deferredEvent {
	e.Fail(job.Now(), deferredDelays(), f.retryAfter)
	return e
}

func (d delivery) accountNames() members.AccountNames {
	accounts := make([]members.Account, len(d.accounts))
	for i, a := range d.accounts {
		accounts[i] = a.Account
	}
	return members.NewAccountNames(accounts)
}

// accountOf returns the account that an event is about, from its records if it is not watched any more.
func (d delivery) accountOf(ctx context.Context, e event) (account members.Account, watched bool, err error) {
	if i := slices.IndexFunc(d.accounts, func(a WatchedAccount) bool { return a.ID == e.AccountID }); i >= 0 {
		return d.accounts[i].Account, true, nil
	}
	account, err = d.Store.AccountAt(ctx, e.AccountID, e.At)
	if errors.Is(err, store.ErrNotFound) {
		return members.Account{ID: e.AccountID}, false, nil
	}
	return account, false, err
}

// send posts an event's message, unless it is empty or has arrived already. The failure is the receiver's, and the
// error is the database's or [errInterrupted].
func (d delivery) send(ctx context.Context, e event) (message, *failure, error) {
	account, watched, err := d.accountOf(ctx, e)
	if err != nil {
		return message{}, nil, err
	}
	m, err := d.compose(ctx, d.Store, d.Origin, account, e)
	if err != nil || m.isEmpty() || d.accepted[m.id()] {
		return m, nil, err
	}
	m.names = d.accountNames()
	if e.Type != reviewSigned && !watched {
		m.page, m.query, m.noPages = d.Origin.String(), "", true
	}
	if d.Format != JSON {
		_ = job.Sleep(ctx, time.Until(d.lastPost.Add(chatInterval))) // if ctx has ended, the post fails at once
	}
	select {
	case <-d.shutdown:
		return m, nil, errInterrupted
	default:
	}
	f := d.post(ctx, m)
	d.lastPost = time.Now()
	if f != nil && ctx.Err() != nil {
		return m, nil, errInterrupted
	}
	if f == nil {
		d.accepted[m.id()] = true
	}
	return m, f, nil
}

// finish records that a message needs no further try. It was empty or delivered if f is nil, and is skipped otherwise.
func (d delivery) finish(ctx context.Context, m message, f *failure, remove func(*state, event)) error {
	err := d.record(ctx, func(st *state) {
		remove(st, m.event)
		if f != nil {
			st.Status.SkippedAt, st.Status.SkipCause = job.Now(), f.cause
		} else if !m.isEmpty() {
			st.Status.DeliveredAt = job.Now()
		}
	})
	if err != nil || m.isEmpty() {
		return err
	}
	delete(d.accepted, m.id())
	if f != nil {
		d.report(ctx, m, Skipped, f)
	} else {
		d.report(ctx, m, Delivered, nil)
	}
	return nil
}

// fail records a failure after which the message is tried again. schedule says when.
func (d delivery) fail(ctx context.Context, m message, f *failure, schedule func(*state)) error {
	d.report(ctx, m, Failed, f)
	return d.record(ctx, func(st *state) {
		st.Status.FailedAt, st.Status.Cause = job.Now(), f.cause
		schedule(st)
	})
}

// record changes the state, even if ctx has ended.
func (d delivery) record(ctx context.Context, change func(*state)) error {
	ctx, cancel := job.Detach(ctx)
	defer cancel()
	return d.state.Update(ctx, change)
}

// report counts and logs the outcome of a post.
func (o Options) report(ctx context.Context, m message, outcome Outcome, f *failure) {
	o.Observe(outcome)
	log := o.Log.With("type", m.Type, "account", m.AccountID, "changes", m.total)
	switch outcome {
	case Delivered:
		log.InfoContext(ctx, "an alert was delivered")
	case Failed:
		log.WarnContext(ctx, "an alert was not delivered, and will be tried again", "cause", f.cause)
	case Skipped:
		log.ErrorContext(ctx, "an alert was refused for good, and is skipped", "cause", f.cause)
	}
}
