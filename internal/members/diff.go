package members

import (
	"cmp"
	"reflect"
	"slices"
	"time"
)

// Differences is what a snapshot adds to an account's history.
type Differences struct {
	Changes []Change
	// Memory is what the next comparison needs. It is nil if the stored one still holds.
	Memory *Memory
}

// Diff compares two snapshots, given the memory that goes with prev. An account's first snapshot, with prev nil, has no
// changes. Nor does the first fetch of any part.
func Diff(prev, next *Snapshot, memory Memory) Differences {
	if prev == nil {
		return Differences{}
	}
	d := &differ{
		prev: prev, next: next, prevMemory: memory,
		// A zone that has been deleted keeps its last name.
		names: NewResolver(next.Account, nil, slices.Concat(prev.Zones, next.Zones)),
	}
	d.compareGroups()
	d.compareMembers()
	d.compareTokens()

	slices.SortStableFunc(d.changes, func(a, b Change) int {
		return cmp.Or(cmp.Compare(a.TokenName, b.TokenName), cmp.Compare(a.Email, b.Email))
	})
	for i := range d.changes {
		d.changes[i].Position = i + 1
	}
	if reflect.DeepEqual(d.nextMemory, memory) {
		return Differences{Changes: d.changes}
	}
	return Differences{d.changes, &d.nextMemory}
}

// differ holds the state of one comparison.
type differ struct {
	prev, next *Snapshot
	// prevMemory was stored with prev, and nextMemory will be stored with next.
	prevMemory, nextMemory Memory
	names                  Resolver
	groups                 map[string]*groupChange
	changes                []Change
}

func (d *differ) record(s Subject, kind ChangeKind, windowStart time.Time, details Details) {
	d.changes = append(d.changes, Change{
		AccountID: d.next.Account.ID, At: d.next.TakenAt, WindowStart: windowStart,
		Kind: kind, Subject: s, Details: details,
	})
}
