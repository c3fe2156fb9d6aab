package alerts

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net/url"
	"slices"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/store"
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

// timing is a sender's pace.
type timing struct {
	poll, lease time.Duration
	// chatGap keeps to the chat services' limit of a message a second.
	chatGap                  time.Duration
	firstRetry, longestRetry time.Duration
	// overdue is how long past its due time a snapshot must be for its account to be silent.
	overdue time.Duration
	// startGrace and gracePerAccount make up [timing.grace].
	startGrace, gracePerAccount time.Duration
}

// grace is how long after a start no account is called silent, so that there is time to read them all.
// The rate budget lets about ten be read at once, and the rest at a call a second.
func (t timing) grace(accounts int) time.Duration {
	return t.startGrace + time.Duration(max(accounts-10, 0))*t.gracePerAccount
}

// Sender delivers alerts in order, and at least once. Every replica runs one, and they take turns.
type Sender struct {
	Options
	timing
	name  string
	state store.SharedValue[state]

	// shownSince holds when each account was first seen to be shown.
	shownSince map[string]time.Time
	// noticed holds each account's latest snapshot, with when this replica first saw it.
	noticed map[string]noticedSnapshot
	// searched holds each account's latest snapshot, if no change up to it is waiting to be sent.
	searched map[string]time.Time
	// accepted holds the ids of messages that have arrived, until that has been recorded.
	accepted map[string]bool
	lastPost time.Time
}

type noticedSnapshot struct{ takenAt, noticedAt time.Time }

// NewSender turns alerts on. If they were off, they begin with the next snapshot, so call it before renewals start.
func NewSender(ctx context.Context, o Options) (*Sender, error) {
	s := &Sender{
		Options: o, name: rand.Text(), state: stateCell(o.Store),
		shownSince: map[string]time.Time{}, noticed: map[string]noticedSnapshot{},
		searched: map[string]time.Time{}, accepted: map[string]bool{},
		timing: timing{
			poll: time.Second, lease: 5 * time.Second, chatGap: time.Second,
			firstRetry: time.Second, longestRetry: time.Minute,
			overdue: time.Hour, startGrace: 15 * time.Second, gracePerAccount: 15 * time.Second,
		},
	}
	latest, err := o.Store.LatestSnapshots(ctx)
	if err != nil {
		return nil, err
	}
	return s, s.state.Update(ctx, func(st *state) {
		if !st.On {
			*st = state{On: true, Cursors: latest}
		}
		st.RetryAt = time.Time{} // the settings may have been put right
	})
}

// Run sends until ctx ends. shown lists the accounts to tell of.
func (s *Sender) Run(ctx context.Context, shown func() []members.Account) {
	ticker := time.NewTicker(s.poll)
	defer ticker.Stop()
	for failing := false; ; {
		err := s.look(ctx, shown())
		if err != nil && !failing && ctx.Err() == nil {
			s.Log.ErrorContext(ctx, "alerts wait for the database", "error", err)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

// look sends whatever there is to tell. While there is nothing, it makes two queries and writes nothing.
func (s *Sender) look(ctx context.Context, accounts []members.Account) error {
	latest, err := s.Store.LatestSnapshots(ctx)
	if err != nil {
		return err
	}
	st, err := s.state.Load(ctx)
	if err != nil {
		return err
	}
	if s.noteSilences(&st, accounts, latest) {
		err = s.state.Update(ctx, func(st *state) { s.noteSilences(st, accounts, latest) })
	}
	if err != nil || st.mustWait(s.lease) {
		return err
	}
	if waiting, err := s.queue(ctx, st, accounts, latest); err != nil || len(waiting) == 0 {
		return err
	}
	return s.takeTurn(ctx, func(ctx context.Context, st state) error {
		waiting, err := s.queue(ctx, st, accounts, latest) // another replica may have sent some
		if err != nil {
			return err
		}
		return s.deliver(ctx, waiting, accounts, st.Status.Failures > 0)
	})
}

func (s *Sender) noteSilences(st *state, accounts []members.Account, latest map[string]time.Time) (noted bool) {
	grace := s.grace(len(accounts))
	for _, account := range accounts {
		if s.shownSince[account.ID].IsZero() {
			s.shownSince[account.ID] = time.Now()
		}
		late := time.Since(s.shownSince[account.ID])
		if last, found := latest[account.ID]; found {
			if !last.Equal(s.noticed[account.ID].takenAt) {
				s.noticed[account.ID] = noticedSnapshot{last, time.Now()}
			}
			// After the clock was set back, snapshots bear a time to come.
			late = max(time.Since(last), time.Since(s.noticed[account.ID].noticedAt)) - s.SyncInterval
		}
		overdue := late > s.overdue && time.Since(s.shownSince[account.ID]) > grace
		noted = st.noteSilence(account.ID, latest[account.ID], overdue) || noted
	}
	return noted
}

// queue returns what there is to tell, oldest first. A recovery comes before the changes of its snapshot.
func (s *Sender) queue(
	ctx context.Context, st state, accounts []members.Account, latest map[string]time.Time,
) ([]event, error) {
	waiting := slices.Clone(st.Notices)
	for _, account := range accounts {
		id := account.ID
		if !latest[id].After(st.Cursors[id]) || latest[id].Equal(s.searched[id]) {
			continue
		}
		times, err := s.Store.ChangeTimes(ctx, id, st.Cursors[id])
		if err != nil {
			return nil, err
		}
		if len(times) == 0 {
			s.searched[id] = latest[id]
		}
		for _, at := range times {
			if !at.After(latest[id]) { // a later one may bring a recovery, which the next look will note
				waiting = append(waiting, event{Type: changed, AccountID: id, At: at})
			}
		}
	}
	slices.SortStableFunc(waiting, func(a, b event) int { return a.At.Compare(b.At) })
	return waiting, nil
}
