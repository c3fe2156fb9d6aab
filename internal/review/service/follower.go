package service

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

// follower keeps one review's tasks in memory, and appends to its follow-up.
type follower struct {
	store *store.Store

	mu sync.Mutex
	// header is the one that the tasks and records are of. Its ID is "" until they have been loaded.
	header review.Header
	// newest is the last decision that the tasks go by.
	newest review.Decision
	// tasks is keyed by account id.
	tasks   map[string][]*task
	records map[taskKey][]review.Record
}

type task struct {
	review.Task
	// checkedIn is the time of the last snapshot that it was checked in.
	checkedIn time.Time
}

type taskKey struct {
	item   int
	choice review.Choice
}

// update brings the tasks and records up to a header. It loads the whole review only if that has new decisions.
func (f *follower) update(ctx context.Context, h review.Header, load func() (*review.Review, error)) error {
	intact, err := f.isIntact(ctx, h)
	if err != nil {
		return err
	}
	if !intact {
		accounts, err := f.store.ReviewAccounts(ctx, h.ID)
		if err != nil {
			return err
		}
		f.header = review.Header{ID: h.ID, Digest: h.Digest, Accounts: accounts}
		f.header.ForgetResults()
		f.newest, f.tasks, f.records = review.Decision{}, nil, nil
	}
	if h.Revision != f.header.Revision {
		if err := f.loadTasks(load); err != nil {
			f.header.ID = "" // its accounts may be damaged too, and be repaired
			return err
		}
	}
	if h.RecordCount != f.header.RecordCount {
		return f.loadRecords(ctx)
	}
	return nil
}

// isIntact reports whether the tasks are loaded, and the decisions that they go by are still stored.
func (f *follower) isIntact(ctx context.Context, h review.Header) (bool, error) {
	if f.header.ID == "" || h.Digest != f.header.Digest {
		return false, nil
	}
	if h.Digest != "" { // which covers the decisions
		return true, nil
	}
	return f.store.HasDecision(ctx, h.ID, f.newest)
}

// loadTasks keeps the tasks whose choice still stands, since those have been checked.
func (f *follower) loadTasks(load func() (*review.Review, error)) error {
	r, err := load()
	if err != nil {
		return err
	}
	earlier := map[taskKey]*task{}
	for _, tasks := range f.tasks {
		for _, t := range tasks {
			earlier[taskKey{t.Item, t.Choice}] = t
		}
	}
	f.tasks, f.header.Revision, f.newest = map[string][]*task{}, r.Revision, r.Newest
	for _, d := range r.DecidedWhere(func(d *review.Decision) bool { return d.Choice != review.Keep }) {
		key, account := taskKey{d.Item.Number, d.Decision.Choice}, f.header.Account(d.Item.AccountID)
		if account == nil {
			return review.ErrDamaged
		}
		t := earlier[key]
		if t == nil {
			t = &task{Task: r.NewTask(d.Item, key.choice, account)}
			t.Records = f.records[key]
		}
		f.tasks[account.ID] = append(f.tasks[account.ID], t)
	}
	return nil
}

func (f *follower) loadRecords(ctx context.Context) error {
	records, err := f.store.FollowUpRecords(ctx, f.header.ID)
	if err != nil {
		return err
	}
	lostSome := len(records) < f.header.RecordCount
	f.records, f.header.RecordCount = map[taskKey][]review.Record{}, len(records)
	for _, r := range records {
		key := taskKey{r.Item, r.Choice}
		f.records[key] = append(f.records[key], r)
	}
	for _, tasks := range f.tasks {
		for _, t := range tasks {
			t.Records = f.records[taskKey{t.Item, t.Choice}]
			if lostSome { // checking it again records what is missing
				t.checkedIn = time.Time{}
			}
		}
	}
	return nil
}

// check records what a snapshot shows of the tasks of its account that have not been checked in it.
func (f *follower) check(ctx context.Context, x *search.Index) error {
	var tasks []*task
	for _, t := range f.tasks[x.Account.ID] {
		if !t.checkedIn.Equal(x.TakenAt) {
			tasks = append(tasks, t)
		}
	}
	if tasks == nil {
		return nil
	}
	present, caveats := review.NewPresent(x), x.Caveats(members.AccessParts()...)
	var records []review.Record
	for _, t := range tasks {
		if t.WhyUnknown(caveats) != "" {
			continue
		}
		subjects := map[string][]members.Subject{x.Account.ID: present.Subjects(&t.Task)}
		changes, err := f.store.ChangesOf(ctx, subjects, t.ChangesKnownUntil())
		if err != nil {
			return err
		}
		// The database may already hold a later snapshot.
		changes = slices.DeleteFunc(changes, func(c members.Change) bool { return c.At.After(x.TakenAt) })
		if record, isNew := t.Check(present, changes); isNew {
			records = append(records, record)
		}
	}
	if records != nil {
		count := f.header.RecordCount
		addErr := f.store.AddFollowUpRecords(ctx, f.header.ID, count, records)
		if err := f.loadRecords(ctx); err != nil {
			return err
		}
		if errors.Is(addErr, store.ErrConflict) && f.header.RecordCount != count { // another replica was first
			return f.check(ctx, x)
		}
		if addErr != nil {
			return addErr
		}
	}
	for _, t := range tasks {
		t.checkedIn = x.TakenAt
	}
	return nil
}
