package review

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
