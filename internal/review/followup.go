package review

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
)

// FollowUpState is whether a decision has been carried out in Cloudflare.
type FollowUpState string

// The states. Unknown is never recorded.
const (
	StillOpen FollowUpState = "open"
	Done      FollowUpState = "done"
	Unknown   FollowUpState = "unknown"
)

// Record says that a snapshot showed a decision carried out, or open again. It is never edited.
type Record struct {
	// Item is the item's number, and Choice the decision that was followed up.
	Item   int
	Choice Choice
	State  FollowUpState
	// Since is when it was done or reopened. It is zero if the history does not say.
	Since      time.Time
	Detail     string
	SnapshotAt time.Time
}

// Text says what happened, and when.
func (r Record) Text() string {
	text := "Done"
	if r.State == StillOpen {
		text = "Reopened"
	}
	if !r.Since.IsZero() {
		text += " on " + r.Since.UTC().Format(time.DateOnly)
	}
	return text + ": " + r.Detail
}

// Task is a decision to change or remove an item, with what has become of it. It is not safe for concurrent use.
// The tasks of every review stay in memory, so each holds only as much of its item as a check needs.
type Task struct {
	// Item is the item's number.
	Item    int
	Choice  Choice
	Account *FrozenAccount
	// Records is oldest first.
	Records []Record

	kind             Kind
	subjectID, email string
	// frozen is nil for a removal.
	frozen *frozenAccess
	// whyOpen is from the last check. changes holds those that every check has been given, newest first.
	whyOpen string
	changes []members.Change
}

// NewTask starts to follow a decision up. The task copies what it needs, so the review can leave the cache.
func (r *Review) NewTask(item *Item, choice Choice, account *FrozenAccount) Task {
	t := Task{
		Item: item.Number, Choice: choice, Account: account, kind: item.Kind, subjectID: item.SubjectID, email: item.Email,
	}
	if choice == Change {
		t.frozen = &frozenAccess{r.Holdings(item), item.Findings, item.ExpiresOn, item.Fingerprint}
	}
	return t
}

// last returns the record that counts. Without any, the task has been open since the review's snapshot.
func (t *Task) last() Record {
	if len(t.Records) == 0 {
		return Record{State: StillOpen, SnapshotAt: t.Account.SnapshotAt}
	}
	return t.Records[len(t.Records)-1]
}

// ChangesKnownUntil is the time after which [Task.Check] needs to be given the changes.
func (t *Task) ChangesKnownUntil() time.Time {
	if len(t.changes) == 0 {
		return t.Account.SnapshotAt
	}
	return t.changes[0].At
}

// Check returns the record to append, if a snapshot shows something new. newChanges are those of [Present.Subjects],
// newest first. Ask [Task.WhyUnknown] about the snapshot's caveats first.
func (t *Task) Check(p *Present, newChanges []members.Change) (record Record, isNew bool) {
	if len(newChanges) > 0 {
		t.changes = slices.Concat(newChanges, t.changes)
	}
	now, last := p.judge(t, t.changes), t.last()
	now.Item, now.Choice, now.SnapshotAt = t.Item, t.Choice, p.index.TakenAt
	t.whyOpen = ""
	if now.State == StillOpen {
		t.whyOpen, now.Since = now.Detail, now.SnapshotAt
	}
	// They may have come back and gone again between two checks.
	endedAgain := t.Choice == Remove && now.State == Done && now.Since.After(last.SnapshotAt)
	return now, now.SnapshotAt.After(last.SnapshotAt) && (now.State != last.State || endedAgain)
}

// WhyUnknown says why the task cannot be followed up in a snapshot with these caveats, or returns "".
func (t *Task) WhyUnknown(caveats caveat.List) string {
	switch {
	case len(caveats) == 0:
		return ""
	case t.kind == Token:
		caveats = caveats.Affecting(members.TokensPart)
	case t.Choice == Change:
		// An entry of a group that matches nobody says nothing about this member.
		caveats = caveats.Affecting(members.GroupsPart).
			Where(func(c caveat.Caveat) bool { return c.Part == "" || c.Kind != caveat.Uncertain })
	default:
		caveats = caveats.Affecting()
	}
	if caveats.Verdict().AllowsAllClear() {
		return ""
	}
	return caveats.String()
}

// State says how the task stands. whyUnknown says why the present is not known, or is "".
func (t *Task) State(whyUnknown string) FollowUpState {
	if state := t.last().State; state == Done || whyUnknown == "" {
		return state
	}
	return Unknown
}

// FollowUp is [Task.State], with all that is known about it.
func (t *Task) FollowUp(whyUnknown string) FollowUp {
	last := t.last()
	f := FollowUp{
		State: t.State(whyUnknown), Detail: cmp.Or(whyUnknown, t.whyOpen, last.Detail),
		Earlier: t.Records, Changes: t.changes,
	}
	if f.State == Done {
		f.DoneAt, f.Detail, f.Caveat = last.Since, last.Detail, whyUnknown
		f.Earlier = t.Records[:len(t.Records)-1]
		// What came later is no part of the evidence.
		later := sort.Search(len(t.changes), func(i int) bool { return !t.changes[i].At.After(last.SnapshotAt) })
		f.Changes = t.changes[later:]
	}
	return f
}

// FollowUp is what has become of an item that was to be changed or removed. Other items have the zero value.
type FollowUp struct {
	State FollowUpState
	// DoneAt is when a snapshot first showed it done. It is zero if the history does not say.
	DoneAt time.Time
	// Detail says how things stand, or why that is unknown.
	Detail string
	// Caveat says why something that is done could have reopened unseen, or is "".
	Caveat string
	// Earlier holds the times that it was done and reopened before, oldest first.
	Earlier []Record
	// Changes holds what has changed since the review's snapshot, newest first, for a decision to change.
	Changes []members.Change
}

// Warning is "" unless the follow-up may be out of date.
func (f FollowUp) Warning() string {
	switch {
	case f.State == Unknown:
		return "The follow-up is not known. " + f.Detail
	case f.Caveat != "":
		return "Whether it has reopened since is not known. " + f.Caveat
	default:
		return ""
	}
}

// FollowUps holds a review's follow-ups by item number.
type FollowUps map[int]FollowUp

// FollowUpTally counts follow-ups by their state.
type FollowUpTally struct{ Open, Done, Unknown int }

// Add counts a follow-up.
func (t *FollowUpTally) Add(state FollowUpState) {
	switch state {
	case StillOpen:
		t.Open++
	case Done:
		t.Done++
	case Unknown:
		t.Unknown++
	}
}

// Tally counts the follow-ups.
func (all FollowUps) Tally() FollowUpTally {
	var t FollowUpTally
	for _, f := range all {
		t.Add(f.State)
	}
	return t
}

// Summary is a review at a glance.
type Summary struct {
	Header
	FollowUps FollowUpTally
	// Damaged is set if it cannot be followed up: see [ErrDamaged].
	Damaged bool
}
