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
	// Revision is that of the review once it had this decision.
	Revision int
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

// Overridden returns the latest of the earlier decisions in which somebody else chose otherwise, or nil.
func (d *Decision) Overridden() *Decision {
	for _, earlier := range d.History() {
		if earlier.Choice != d.Choice && earlier.DecidedBy != d.DecidedBy {
			return earlier
		}
	}
	return nil
}

// Decided is an item with the decision that counts for it, and its review.
type Decided struct {
	ReviewID, ReviewName string
	Item                 *Item
	Decision             *Decision
}

// Form is what a reviewer sends: one choice, for some items.
type Form struct {
	ItemIDs []string
	Choice  Choice
	// Note is for every item. ItemNotes has what was written beside single items, by their ids.
	Note      string
	ItemNotes map[string]string
	// Seen is the revision that the reviewer's page showed, or nil if the form does not say.
	Seen *int
}

// Outcome is what comes of a form.
type Outcome struct {
	Decisions []Decision
	// LeftAlone holds the items that somebody else has decided since the reviewer's page was made.
	LeftAlone []Decided
}

// Decide checks a form, and returns the decisions to record.
func (r *Review) Decide(form Form, by string, at time.Time) (Outcome, error) {
	switch {
	case r.SignedOff():
		return Outcome{}, ErrSignedOff
	case !slices.Contains(Choices(), form.Choice):
		return Outcome{}, Invalid("Choose keep, change or remove.")
	case len(form.ItemIDs) == 0:
		return Outcome{}, Invalid("Tick at least one item.")
	}
	var outcome Outcome
	for _, id := range slices.Compact(slices.Sorted(slices.Values(form.ItemIDs))) {
		item, note := r.Item(id), form.NoteOn(id)
		if item == nil {
			return Outcome{}, Invalid("One of the items is not in this review.")
		}
		if err := checkText("note", note, MaxNoteLength); err != nil {
			return Outcome{}, err
		}
		latest := r.Decision(item)
		if form.hasNotSeen(latest, by) {
			outcome.LeftAlone = append(outcome.LeftAlone, r.decided(item))
			continue
		}
		if note == "" && latest != nil && latest.Choice == form.Choice {
			note = latest.Note
		}
		outcome.Decisions = append(outcome.Decisions, r.newDecision(item, form.Choice, note, by, at))
	}
	return outcome, nil
}

// NoteOn returns all that the form says of one item.
func (f Form) NoteOn(itemID string) string {
	note := strings.TrimSpace(f.ItemNotes[itemID]) + "\n" + strings.TrimSpace(f.Note)
	// A browser counts a line break as one character, and sends it as two.
	return strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(note))
}

// hasNotSeen reports whether somebody else made a decision after the form's page.
func (f Form) hasNotSeen(latest *Decision, by string) bool {
	return f.Seen != nil && latest != nil && latest.Revision > *f.Seen && latest.DecidedBy != by
}

// KeepUnchanged returns a decision to keep each undecided item that was kept last time and has the same access.
func (r *Review) KeepUnchanged(by string, at time.Time) (Outcome, error) {
	if r.SignedOff() {
		return Outcome{}, ErrSignedOff
	}
	var decisions []Decision
	for i := range r.Items {
		if item := &r.Items[i]; r.canKeepUnchanged(item) {
			note := "Kept in “" + item.Previous.ReviewName + "”, and unchanged."
			decisions = append(decisions, r.newDecision(item, Keep, note, by, at))
		}
	}
	return Outcome{Decisions: decisions}, nil
}

func (r *Review) canKeepUnchanged(item *Item) bool {
	return r.Decision(item) == nil && !item.NewOrChanged() && item.Previous.Choice == Keep
}

func (r *Review) newDecision(item *Item, choice Choice, note, by string, at time.Time) Decision {
	return Decision{
		Item: item.Number, Choice: choice, Note: note, DecidedBy: by, DecidedAt: at, SelfReview: item.belongsTo(by),
		Earlier: r.Decision(item),
	}
}

func (r *Review) decided(item *Item) Decided { return Decided{r.ID, r.Name, item, r.Decision(item)} }

// DecidedWhere returns the items whose decision passes a test.
func (r *Review) DecidedWhere(pass func(*Decision) bool) []Decided {
	var all []Decided
	for i, d := range r.latest {
		if d != nil && pass(d) {
			all = append(all, r.decided(&r.Items[i]))
		}
	}
	return all
}

// itemsNamed is how many items a refusal names.
const itemsNamed = 10

// CheckSignOff says why the review cannot be signed off by somebody who has seen a revision of it, or returns nil.
func (r *Review) CheckSignOff(seen int) error {
	if r.SignedOff() {
		return ErrSignedOff
	}
	var undecided, changed []string
	for i, d := range r.latest {
		if title := r.Items[i].Title(); d == nil {
			undecided = append(undecided, title)
		} else if d.Revision > seen {
			changed = append(changed, title+" ("+string(d.Choice)+", by "+d.DecidedBy+")")
		}
	}
	switch {
	case undecided != nil:
		return NotReady(words.Counted(len(undecided), "[item is|items are] still undecided: ") +
			words.Some(undecided, itemsNamed) + ".")
	case changed != nil:
		return NotReady("Somebody has changed a decision since you looked: " + words.Some(changed, itemsNamed) +
			". Check it, and sign off again.")
	default:
		return nil
	}
}
