package alerts

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/url"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

const (
	pollInterval = time.Second
	// shutdownGrace is how long [Sender.Run] waits for a post in flight once its context has ended.
	// It is less than the 10 seconds that Docker allows before it kills.
	shutdownGrace = 8 * time.Second
)

// Options is what a sender works with.
type Options struct {
	Config
	Store *store.Store
	// Origin is where people open the dashboard.
	Origin       *url.URL
	SyncInterval time.Duration
	Log          *slog.Logger
	// Observe is told the outcome of each post.
	Observe func(Outcome)
}

// WatchedAccount is an account that is meant to be synced, as its latest snapshot has it.
type WatchedAccount struct {
	members.Account
	// Failure says why it cannot be synced, or is "".
	Failure string
	// Retired is set if it is not synced any more, but still has its pages.
	Retired bool
}

// Sender delivers alerts in order, and at least once. Every replica runs one, and a lease lets one send at a time.
type Sender struct {
	Options
	state    store.SharedValue[state]
	silences silenceDetector

	// atStart holds the time of each account's latest snapshot at the start, until the start has been recorded.
	atStart map[string]time.Time
	// checked holds the time of each account's latest snapshot, if no change up to it is waiting to be sent.
	checked map[string]time.Time
	// accepted holds the ids of messages that have arrived, until that has been recorded.
	accepted map[string]bool
	lastPost time.Time
}

// NewSender turns alerts on. If they were off, they begin with the next snapshot, so call it before syncs start.
func NewSender(ctx context.Context, o Options) (*Sender, error) {
	latest, err := o.Store.LatestSnapshots(ctx)
	if err != nil {
		return nil, err
	}
	s := &Sender{
		Options: o, state: storedState(o.Store), atStart: latest,
		silences: silenceDetector{
			db: o.Store, syncInterval: o.SyncInterval, seen: map[feed]firstSeen{}, limits: map[string]tokenLimit{},
		},
		checked: map[string]time.Time{}, accepted: map[string]bool{},
	}
	// If this fails, each step tries again. A server whose disk is full must start, to tell the webhook of that.
	_ = s.recordStart(ctx)
	return s, nil
}

func (s *Sender) recordStart(ctx context.Context) error {
	if s.atStart == nil {
		return nil
	}
	err := s.state.Update(ctx, func(st *state) {
		if !st.On {
			*st = state{On: true, Cursors: s.atStart, Status: Status{DeliveredAt: st.Status.DeliveredAt}}
		}
		// The settings may have been put right, so nothing waits for its back-off.
		st.RetryAt = time.Time{}
		for i := range st.Deferred {
			st.Deferred[i].RetryAt = time.Time{}
		}
	})
	if err == nil {
		s.atStart = nil
	}
	return err
}

// Run sends the recorded changes, the silences of the watched accounts and the faults of the database, until ctx ends.
func (s *Sender) Run(ctx context.Context, watched func() []WatchedAccount) {
	var monitoring sync.WaitGroup
	defer monitoring.Wait()
	monitor := &databaseMonitor{Options: s.Options, check: s.checkDatabase}
	monitoring.Go(func() { job.NewLoop("database alerts", databaseCheckInterval, s.Log).Run(ctx, monitor.step) })

	job.NewLoop("alerts", pollInterval, s.Log).Run(ctx, func(ctx context.Context) (time.Duration, error) {
		return pollInterval, s.step(ctx, watched())
	})
}

// step sends whatever is due. While nothing is, it makes three queries and writes nothing.
func (s *Sender) step(ctx context.Context, accounts []WatchedAccount) error {
	if err := s.recordStart(ctx); err != nil {
		return err
	}
	if err := s.queueSignOffs(ctx); err != nil {
		return err
	}
	latest, err := s.Store.LatestSnapshots(ctx)
	if err != nil {
		return err
	}
	st, err := s.state.Load(ctx)
	if err != nil {
		return err
	}
	synced := slices.DeleteFunc(slices.Clone(accounts), func(a WatchedAccount) bool { return a.Retired })
	observations, err := s.silences.observe(ctx, synced, latest)
	if err != nil {
		return err
	}
	noticed := st.addNotices(observations)
	if noticed {
		if err := s.state.Update(ctx, func(st *state) { st.addNotices(observations) }); err != nil {
			return err
		}
	}
	if st.Held(job.Now()) || st.backingOff(job.Now()) {
		return nil
	}
	queue, err := s.queue(ctx, st, latest)
	if err != nil || len(queue)+len(st.dueDeferred(job.Now())) == 0 {
		return err
	}
	return s.sendUnderLease(ctx, accounts, latest)
}

func (s *Sender) sendUnderLease(ctx context.Context, accounts []WatchedAccount, latest map[string]time.Time) error {
	var st state
	run, err := job.Begin(ctx, s.state.Update, func(stored *state) bool {
		// A replica without a webhook may have cleared On. Set it again, or a restart would drop what is about to be
		// sent.
		stored.On = true
		st = *stored
		return !stored.backingOff(job.Now())
	})
	if run == nil {
		return err
	}
	finishing, cancel := withGrace(ctx)
	defer cancel()
	err = run.Do(finishing, func(leased context.Context) error {
		queue, err := s.queue(leased, st, latest) // another replica may have sent some
		if err != nil {
			return err
		}
		d := delivery{Sender: s, accounts: accounts, shutdown: ctx.Done()}
		return d.run(leased, st, queue)
	})
	return errors.Join(err, run.End(ctx, nil))
}

// withGrace returns a context that ends [shutdownGrace] after ctx does.
func withGrace(ctx context.Context) (context.Context, context.CancelFunc) {
	graceful, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		_ = job.Sleep(graceful, shutdownGrace) // ends early once the work is done
		cancel()
	})
	return graceful, func() {
		stop()
		cancel()
	}
}

// queue returns the events to send, oldest first. A recovery comes before the changes of its snapshot.
// A change that has been recorded is sent even if its account is not watched any more.
func (s *Sender) queue(ctx context.Context, st state, latest map[string]time.Time) ([]event, error) {
	queue := slices.Clone(st.Notices)
	for _, id := range slices.Sorted(maps.Keys(latest)) {
		if !latest[id].After(st.Cursors[id]) || latest[id].Equal(s.checked[id]) {
			continue
		}
		times, err := s.Store.ChangeTimes(ctx, id, st.Cursors[id])
		if err != nil {
			return nil, err
		}
		if len(times) == 0 {
			s.checked[id] = latest[id]
		}
		for _, at := range times {
			// A later snapshot may bring a recovery, which the next step will queue first.
			if !at.After(latest[id]) {
				queue = append(queue, event{Type: changed, AccountID: id, At: at})
			}
		}
	}
	slices.SortStableFunc(queue, func(a, b event) int { return a.At.Compare(b.At) })
	return queue, nil
}

// queueSignOffs queues a notice of each review that has been signed, so that its digest is kept somewhere else.
func (s *Sender) queueSignOffs(ctx context.Context) error {
	signed, err := s.Store.SignOffsToAlert(ctx)
	if err != nil {
		return err
	}
	for _, h := range signed {
		e := event{Type: reviewSigned, At: h.SignedOffAt, Review: &signedReview{h.ID, h.Name, h.SignedOffBy, h.Digest}}
		err := s.state.Update(ctx, func(st *state) {
			if !slices.ContainsFunc(st.Notices, func(queued event) bool { return queued.id() == e.id() }) {
				st.Notices = append(st.Notices, e)
			}
		})
		if err != nil {
			return err
		}
		if err := s.Store.SignOffAlerted(ctx, h.ID); err != nil {
			return err
		}
	}
	return nil
}
