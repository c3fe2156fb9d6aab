package stafflist

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
)

// OtherColumns is what to ignore to answer that none of the offered columns says who has gone.
const OtherColumns = "Other columns"

// offer returns the columns from which the user must choose the one that says who has gone. Each is read as if it had
// been chosen.
func (rr *rowReader) offer(rows []*MarkedRow) []*MarkColumn {
	if rr.options.Ignores(OtherColumns) || slices.ContainsFunc(rr.marking, func(m *MarkColumn) bool { return m.Added }) {
		return nil
	}
	var offered []*MarkColumn
	for _, p := range rr.columns.inOrder() {
		if !p.kind.MarksPeople() && len(p.samples) > 0 && len(offered) < maxProfiled && !rr.options.Ignores(p.Name) {
			offered = append(offered, rr.newColumn(p))
		}
	}
	trusted := slices.ContainsFunc(rr.marking, (*MarkColumn).saysWhoHasGone)
	// The members' rows come first, since they rule out most columns.
	for _, ofMembers := range []bool{true, false} {
		for _, r := range rows {
			for _, m := range offered {
				if r.matters == ofMembers {
					m.count(m.readMark(r.source.text(m.index)), r)
				}
			}
		}
		offered = slices.DeleteFunc(offered, func(m *MarkColumn) bool { return !m.isWorthAsking(trusted, !ofMembers) })
	}
	for _, m := range offered {
		m.sortValues()
	}
	return offered
}

// saysWhoHasGone reports whether a known column can be trusted to: it says more than what kind of job people have,
// and every value that a member has is understood.
func (m *MarkColumn) saysWhoHasGone() bool {
	tells := func(v *Value) bool {
		return v.Meaning == marks.Gone || marks.SaysActive(v.Label) || m.kind != marks.Status && v.Label != labelEmpty
	}
	isOpen := func(v *Value) bool { return v.Meaning == marks.Unclear && v.decides }
	return !m.Ignored && m.kind.MarksPeople() && m.kind != marks.YesIsUnclear &&
		slices.ContainsFunc(m.Values, tells) && !slices.ContainsFunc(m.Values, isOpen)
}

// isWorthAsking reports whether a column may say that a member has gone. Beside a trusted column, only a date may.
// Until every row is counted, it is enough that the column could turn out to.
func (m *MarkColumn) isWorthAsking(trusted, counted bool) bool {
	var rows, unmarked, pastDates int
	var open []string
	spellings, ofMembers := map[string]bool{}, map[string]bool{}
	for _, v := range m.Values {
		rows, unmarked = rows+v.Rows, unmarked+v.unmarked
		spelling := cmp.Or(marks.Fold(v.Label), v.Label) // a tick has no letters
		spellings[spelling] = true
		if len(v.Members) > 0 {
			ofMembers[spelling] = true
		}
		if isPastDate(v.Label) {
			pastDates += v.unmarked
		}
		if v.decides && v.Meaning != marks.Current {
			open = append(open, v.Label)
		}
	}
	switch {
	case slices.ContainsFunc(open, isPastDate) && (!counted || 2*pastDates <= unmarked) && !m.kind.ExplainsDates():
		return true
	case trusted || open == nil:
		return false
	case slices.ContainsFunc(open, marks.SaysPersonGone) && m.kind != marks.Ordinary && m.kind != marks.Unrelated:
		return true
	}
	// In a short list, a column in which hardly any two rows agree holds names or ids.
	few := len(spellings) <= maxCodes && (!counted || len(spellings) <= min(rows/2+2, rows-1))
	return len(ofMembers) > 1 && !m.isFamiliar() &&
		(few || m.kind == marks.LeavingReason || m.some(marks.SaysActive) || slices.ContainsFunc(open, marks.SaysGone))
}

// isFamiliar reports whether the heading or the values show that a column is about something other than leaving.
// One short value is not enough, since IN may be Indiana or inactive.
func (p *profile) isFamiliar() bool {
	isKnown := func(v string) bool {
		return marks.IsOrdinary(v) || strings.Contains(v, "@") && !strings.Contains(v, " ")
	}
	return p.kind.IsFamiliar() || p.some(func(v string) bool { return len(v) > 3 && isKnown(v) }) ||
		!p.some(func(v string) bool { return !isKnown(v) })
}

func isPastDate(label string) bool { return label == labelPassed || label == labelEither }
