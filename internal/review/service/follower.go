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
	if f.header.ID == "" {
		accounts, err := f.store.ReviewAccounts(ctx, h.ID)
		if err != nil {
			return err
		}
		f.header = review.Header{ID: h.ID, Accounts: accounts}
		f.header.ForgetResults()
	}
	if h.Revision != f.header.Revision || h.Digest != f.header.Digest {
		r, err := load()
		if err != nil {
			return err
		}
		f.takeTasks(r)
	}
	if h.RecordCount != f.header.RecordCount {
		return f.loadRecords(ctx)
	}
	return nil
}

// takeTasks keeps the tasks whose choice still stands, since those have been checked.
func (f *follower) takeTasks(r *review.Review) {
	earlier := map[taskKey]*task{}
	for _, tasks := range f.tasks {
		for _, t := range tasks {
			earlier[taskKey{t.Item, t.Choice}] = t
		}
	}
	f.tasks, f.header.Revision, f.header.Digest = map[string][]*task{}, r.Revision, r.Digest
	for _, d := range r.DecidedWhere(func(d *review.Decision) bool { return d.Choice != review.Keep }) {
		key := taskKey{d.Item.Number, d.Decision.Choice}
		t := earlier[key]
		if t == nil {
			t = &task{Task: r.NewTask(d.Item, key.choice, f.header.Account(d.Item.AccountID))}
			t.Records = f.records[key]
		}
		f.tasks[t.Account.ID] = append(f.tasks[t.Account.ID], t)
	}
}

func (f *follower) loadRecords(ctx context.Context) error {
	records, err := f.store.FollowUpRecords(ctx, f.header.ID)
	if err != nil {
		return err
	}
	f.records, f.header.RecordCount = map[taskKey][]review.Record{}, len(records)
	for _, r := range records {
		key := taskKey{r.Item, r.Choice}
		f.records[key] = append(f.records[key], r)
	}
	for _, tasks := range f.tasks {
		for _, t := range tasks {
			t.Records = f.records[taskKey{t.Item, t.Choice}]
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
