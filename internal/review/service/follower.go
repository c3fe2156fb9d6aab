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

// follower keeps one review's tasks in memory, and appends to its follow-up. It never loads the whole review.
type follower struct {
	store *store.Store

	mu sync.Mutex
	// header is the one that the tasks and records are of. Its ID is "" until they have been loaded.
	header review.Header
	// tasks is keyed by item number.
	tasks   map[int]*task
	records map[taskKey][]review.Record
}

type task struct {
	*review.Task
	// checkedIn is the time of the last snapshot that it was checked in.
	checkedIn time.Time
}

type taskKey struct {
	item   int
	choice review.Choice
}

// update brings the tasks and records up to a header, whose accounts it does not need.
func (f *follower) update(ctx context.Context, h review.Header) error {
	if f.header.ID == "" || h.Revision < f.header.Revision || h.Digest != f.header.Digest {
		whole, err := f.store.ReviewHeader(ctx, h.ID)
		if err != nil {
			return err
		}
		whole.Revision, whole.RecordCount = 0, 0
		f.header, f.tasks, f.records = whole, map[int]*task{}, nil
	}
	if h.Revision > f.header.Revision {
		if err := f.loadTasks(ctx, h); err != nil {
			return err
		}
	}
	if h.RecordCount != f.header.RecordCount {
		return f.loadRecords(ctx)
	}
	return nil
}

func (f *follower) loadTasks(ctx context.Context, h review.Header) error {
	tasks, err := f.store.TasksSince(ctx, h, f.header.Revision)
	if err != nil {
		return err
	}
	var access review.Access
	if slices.ContainsFunc(tasks, func(t *review.Task) bool { return t.Choice == review.Change }) {
		if access, err = f.store.ReviewAccess(ctx, h.ID); err != nil {
			return err
		}
	}
	holdings := access.Holdings()
	for _, t := range tasks {
		t.Account = f.header.Account(t.Item.AccountID)
		switch {
		case t.Choice == review.Keep:
			delete(f.tasks, t.Item.Number)
			continue
		case t.Account == nil || t.Choice == review.Change && !access.Has(t.Item.Grants):
			return review.ErrDamaged
		case t.Choice == review.Change:
			t.Holdings = t.Item.Holdings(holdings)
		}
		t.Records = f.records[taskKey{t.Item.Number, t.Choice}]
		f.tasks[t.Item.Number] = &task{Task: t}
	}
	f.header.Revision = h.Revision
	return nil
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
	for number, t := range f.tasks {
		t.Records = f.records[taskKey{number, t.Choice}]
	}
	return nil
}

// check records what a snapshot shows of some tasks of its account.
func (f *follower) check(ctx context.Context, x *search.Index, tasks []*task) error {
	present, caveats := review.NewPresent(x), x.Caveats(members.AccessParts()...)
	var records []review.Record
	for _, t := range tasks {
		if t.WhyUnknown(caveats) != "" {
			continue
		}
		subjects := map[string][]members.Subject{x.Account.ID: present.Subjects(t.Task)}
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
			return f.check(ctx, x, tasks)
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
