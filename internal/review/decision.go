package review

import (
	"slices"
	"strings"
	"time"

	"cfmembers/internal/words"
)

// Choice is what a reviewer wants done with an item.
type Choice string

// The choices.
const (
	Keep   Choice = "keep"
	Change Choice = "change"
	Remove Choice = "remove"
)

// Choices lists the choices.
func Choices() []Choice { return []Choice{Keep, Change, Remove} }

// Label is the choice as a page shows it.
func (c Choice) Label() string { return words.Capital(string(c)) }

// Decision is one reviewer's choice for one item. It is never edited: a later one replaces it.
type Decision struct {
	// Item is the item's number.
	Item      int
	Choice    Choice
	Note      string
	DecidedBy string
	DecidedAt time.Time
	// SelfReview marks a decision about the reviewer's own access, or about a token that they made.
	SelfReview bool
	// Earlier is the decision that this one replaced, or nil.
	Earlier *Decision
}

// History returns the decision and all those before it, newest first. It is empty for a nil decision.
func (d *Decision) History() []*Decision {
	var history []*Decision
	for ; d != nil; d = d.Earlier {
		history = append(history, d)
	}
	return history
}

// NeedsFollowUp reports whether the decision asks for something to be done in Cloudflare. A nil one does not.
func (d *Decision) NeedsFollowUp() bool { return d != nil && d.Choice != Keep }

// Decided is an item with the decision that counts for it, and its review.
type Decided struct {
	ReviewID, ReviewName string
	Item                 *Item
	Decision             *Decision
}

// Form is what a reviewer sends: one choice and one note, for some items.
type Form struct {
	ItemIDs []string
	Choice  Choice
	Note    string
}

// Decide checks a form, and returns a decision for each of its items.
func (r *Review) Decide(form Form, by string, at time.Time) ([]Decision, error) {
	// A browser counts a line break as one character, and sends it as two.
	note := strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(form.Note))
	switch {
	case r.SignedOff():
		return nil, ErrSignedOff
	case !slices.Contains(Choices(), form.Choice):
		return nil, Invalid("Choose keep, change or remove.")
	case len(form.ItemIDs) == 0:
		return nil, Invalid("Tick at least one item.")
	}
	if err := checkText("note", note, MaxNoteLength); err != nil {
		return nil, err
	}
	var decisions []Decision
	for _, id := range slices.Compact(slices.Sorted(slices.Values(form.ItemIDs))) {
		item := r.Item(id)
		if item == nil {
			return nil, Invalid("One of the items is not in this review.")
		}
		decisions = append(decisions, newDecision(item, form.Choice, note, by, at))
	}
	return decisions, nil
}

// KeepUnchanged returns a decision to keep each undecided item that was kept last time and has the same access.
func (r *Review) KeepUnchanged(by string, at time.Time) []Decision {
	var decisions []Decision
	for i := range r.Items {
		if item := &r.Items[i]; r.canKeepUnchanged(item) {
			note := "Kept in “" + item.Previous.ReviewName + "”, and unchanged."
			decisions = append(decisions, newDecision(item, Keep, note, by, at))
		}
	}
	return decisions
}

func (r *Review) canKeepUnchanged(item *Item) bool {
	return r.Decision(item) == nil && !item.NewOrChanged() && item.Previous.Choice == Keep
}

func newDecision(item *Item, choice Choice, note, by string, at time.Time) Decision {
	return Decision{
		Item: item.Number, Choice: choice, Note: note, DecidedBy: by, DecidedAt: at, SelfReview: item.belongsTo(by),
	}
}

// Tally counts items by their decision.
type Tally struct{ Undecided, Keep, Change, Remove int }

// add counts n more items with that decision. n is negative to take some away.
func (t *Tally) add(d *Decision, n int) {
	switch {
	case d == nil:
		t.Undecided += n
	case d.Choice == Keep:
		t.Keep += n
	case d.Choice == Change:
		t.Change += n
	default:
		t.Remove += n
	}
}

// Decided counts the items that have a decision.
func (t Tally) Decided() int { return t.Keep + t.Change + t.Remove }

// Progress is how far a whole review has come.
type Progress struct {
	Tally
	SelfReviews int
	// Unchanged counts the items that [Review.KeepUnchanged] would keep.
	Unchanged int
	// HasPrevious is set when a signed review held some of the items.
	HasPrevious bool
}

// Progress returns the counts of the review's decisions.
func (r *Review) Progress() Progress { return r.progress }

// count adds an item as it stands to the progress, or with n = -1 takes it away.
func (r *Review) count(item *Item, n int) {
	d, p := r.Decision(item), &r.progress
	p.add(d, n)
	p.HasPrevious = p.HasPrevious || item.Previous != nil
	if d != nil && d.SelfReview {
		p.SelfReviews += n
	}
	if r.canKeepUnchanged(item) {
		p.Unchanged += n
	}
}

// CheckSignOff says why the review cannot be signed off, or returns nil.
func (r *Review) CheckSignOff() error {
	if r.SignedOff() {
		return ErrSignedOff
	}
	if n := r.Progress().Undecided; n > 0 {
		return NotReady(words.Counted(n, "[item is|items are] still undecided."))
	}
	return nil
}

// ToFollowUp returns the items that are to be changed or removed.
func (r *Review) ToFollowUp() []Decided {
	var decided []Decided
	for i, d := range r.latest {
		if d.NeedsFollowUp() {
			decided = append(decided, Decided{r.ID, r.Name, &r.Items[i], d})
		}
	}
	return decided
}

// Summary is a review at a glance.
type Summary struct {
	Header
	Decided int
	// FollowUps leaves out the items that a later signed review has decided again.
	FollowUps FollowUpTally
}
