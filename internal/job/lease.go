package job

import (
	"context"
	"crypto/rand"
	"sync"
	"time"
)

const (
	// LeaseTime is how long a lease lasts unless it is extended, and so how long a replica that dies holds up a job.
	LeaseTime = 4 * time.Second
	// ExtendInterval is how often a running job extends its lease.
	ExtendInterval = 500 * time.Millisecond
)

// Lease lets one replica at a time run a job. Embed it in the job's stored state, and take it with [Begin].
type Lease struct {
	// Holder identifies the run that took the lease. It is "" once the run has ended.
	Holder     string    `json:"holder"`
	LeaseUntil time.Time `json:"lease_until"`
}

// Held reports whether some replica is running the job.
func (l Lease) Held(now time.Time) bool {
	return l.Holder != "" && Remaining(l.LeaseUntil, now, LeaseTime) > 0
}

func (l *Lease) lease() *Lease { return l }

// leased is a pointer to a state that embeds a [Lease].
type leased[T any] interface {
	*T
	lease() *Lease
}

// UpdateFunc changes a job's stored state in one transaction.
type UpdateFunc[T any] = func(ctx context.Context, change func(*T)) error

// Run is one run of a job, from [Begin] to [Run.End].
type Run[T any] struct {
	// OnExtend, if set, changes the state whenever the lease is extended, for example to record progress.
	OnExtend func(*T)

	holder  string
	update  UpdateFunc[T]
	leaseOf func(*T) *Lease
}

// Begin takes a job's lease, if it is free and start returns true. Otherwise it returns a nil run.
// start sees the stored state in the transaction that takes the lease, and may change it.
func Begin[T any, P leased[T]](ctx context.Context, update UpdateFunc[T], start func(*T) bool) (*Run[T], error) {
	run := &Run[T]{holder: rand.Text(), update: update, leaseOf: func(state *T) *Lease { return P(state).lease() }}
	taken := false
	err := update(ctx, func(state *T) {
		lease := run.leaseOf(state)
		if lease.Held(Now()) {
			return
		}
		taken = start(state)
		if taken {
			*lease = Lease{Holder: run.holder, LeaseUntil: Now().Add(LeaseTime)}
		}
	})
	if err != nil || !taken {
		return nil, err
	}
	return run, nil
}

// Do calls work, and extends the lease until it returns. If another run takes the lease, work's context is cancelled.
//
// Work goes on while the database cannot be reached, so two runs can overlap for a moment. What they write must be
// safe against that.
func (r *Run[T]) Do(ctx context.Context, work func(context.Context) error) error {
	ctx, cancel := context.WithCancel(ctx)
	var extending sync.WaitGroup
	defer extending.Wait()
	defer cancel()
	extending.Go(func() {
		defer cancel()
		r.extendUntilLost(ctx)
	})
	return work(ctx)
}

// extendUntilLost extends the lease until ctx ends or another run has taken it.
func (r *Run[T]) extendUntilLost(ctx context.Context) {
	for Sleep(ctx, ExtendInterval) == nil {
		held, err := r.updateIfHeld(ctx, func(state *T) {
			r.leaseOf(state).LeaseUntil = Now().Add(LeaseTime)
			if r.OnExtend != nil {
				r.OnExtend(state)
			}
		})
		if err == nil && !held {
			return
		}
	}
}

// End frees the lease and applies finish, which may be nil. It does neither if another run has taken the lease.
// It writes even if ctx has ended, so that another replica can take over at once when this one shuts down.
func (r *Run[T]) End(ctx context.Context, finish func(*T)) error {
	ctx, cancel := Detach(ctx)
	defer cancel()
	_, err := r.updateIfHeld(ctx, func(state *T) {
		*r.leaseOf(state) = Lease{}
		if finish != nil {
			finish(state)
		}
	})
	return err
}

func (r *Run[T]) updateIfHeld(ctx context.Context, change func(*T)) (held bool, err error) {
	err = r.update(ctx, func(state *T) {
		held = r.leaseOf(state).Holder == r.holder
		if held {
			change(state)
		}
	})
	return held, err
}

// Detach returns a context for a short write that must be made even while the server shuts down.
func Detach(ctx context.Context) (context.Context, context.CancelFunc) {
	return context.WithTimeout(context.WithoutCancel(ctx), LeaseTime)
}
