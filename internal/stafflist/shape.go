package stafflist

import (
	"maps"
	"slices"
	"strings"

	"cfmembers/internal/stafflist/marks"
)

// This file decides which columns to ask about, among those that are not known to say who has gone. It goes by a
// column's shape: how its values are spread over the rows that count as current, and over those of known leavers.

// sampleRows is about how many rows are looked at, besides those that matter.
const sampleRows = 2000

// tally counts a column's rows by the class of their value.
type tally struct {
	rows    int
	byClass map[string]int
}

func (t *tally) add(class string) {
	if t.byClass == nil {
		t.byClass = map[string]int{}
	}
	t.rows++
	t.byClass[class]++
}

// commonest returns the class that most rows have. Of equals, it returns the first in the alphabet.
func (t *tally) commonest() (commonest string) {
	for _, class := range slices.Sorted(maps.Keys(t.byClass)) {
		if t.byClass[class] > t.byClass[commonest] {
			commonest = class
		}
	}
	return commonest
}

// shape is how a column's values are spread.
type shape struct {
	kind marks.Kind
	// atStake counts the current rows that matter.
	current, leavers, atStake tally
	// hasRemark is set if a row that matters has a remark in the column.
	hasRemark bool
}

// classify sorts a cell into a class: empty, a date that has passed, or its own text. A date to come counts as empty,
// since it marks nobody. So does an address, which is no code and no reason.
func (m *MarkColumn) classify(text string) (class string, s sign) {
	s, isDate := m.readDate(text)
	switch {
	case isDate && s.meaning == marks.Gone:
		return labelPassed, s
	case isDate:
		return labelEmpty, s
	case marks.IsEmpty(text) || shorten(text) == "":
		return labelEmpty, sign{label: labelEmpty}
	case strings.Contains(text, "@"):
		return labelEmpty, sign{label: "an address"}
	}
	return marks.Fold(text), sign{label: shorten(text)}
}

// addSuspects has those of the other columns read in which a row that matters has a remark or an unusual value.
func (rr *rowReader) addSuspects(others []*MarkColumn) {
	shapes := rr.measure(others)
	hasStatus := slices.ContainsFunc(rr.marking, func(m *MarkColumn) bool {
		return !m.Ignored && rr.columns[m.index].tellsWhoIsCurrent()
	})
	for i, m := range others {
		unusual := map[string]bool{}
		isUnusual := shapes[i].unusualTest(hasStatus)
		for class := range shapes[i].atStake.byClass {
			if isUnusual(class) && marks.OfStatus(class) != marks.Current {
				unusual[class] = true
			}
		}
		// A column stays on the page once the user has said what one of its values means.
		if len(unusual) > 0 || !shapes[i].hasRemark && rr.hasChoiceFor(m) {
			m.unusual = unusual
		}
		if m.unusual != nil || shapes[i].hasRemark {
			rr.add(m)
		}
	}
}

// measure reads a sample of the rows by the known columns alone, and returns the shape of each of the others.
func (rr *rowReader) measure(others []*MarkColumn) []shape {
	shapes := make([]shape, len(others))
	rows := rr.chosen.table.rows
	step := 1 + len(rows)/sampleRows
	for n := range rows {
		own := rows[n].at(rr.chosen.index)
		matters := slices.ContainsFunc(own.addresses, rr.options.Matters)
		if !own.hasAddress() || !matters && n%step != 0 {
			continue
		}
		gone, texts := rr.read(&rows[n])[0].Meaning == marks.Gone, rows[n].texts()
		for i, m := range others {
			s := &shapes[i]
			s.kind = m.kind
			class, _ := m.classify(texts[m.index])
			_, hasRemark := m.readRemark(texts[m.index])
			s.hasRemark = s.hasRemark || hasRemark && matters && !gone
			if gone {
				s.leavers.add(class)
				continue
			}
			s.current.add(class)
			if matters && !hasRemark {
				s.atStake.add(class)
			}
		}
	}
	rr.format.reset()
	for _, m := range rr.marking {
		m.reset()
	}
	return shapes
}

// unusualTest returns a test of whether a class of value sets a current row apart in the way that leavers are set
// apart. hasStatus says that a known column tells who is current, so that most current rows can be trusted to be.
func (s *shape) unusualTest(hasStatus bool) func(class string) bool {
	usual := s.current.commonest()
	count, classes := s.current.byClass, slices.Collect(maps.Keys(s.current.byClass))
	hasMajority := 2*count[usual] > s.current.rows
	hasFewCodes := len(classes) > 1 && len(classes) <= min(maxCodes, s.current.rows-1, s.current.rows/2+2)
	isFamiliar := s.kind.IsFamiliar() || marks.IsOrdinary(usual) || s.kind == marks.EffectiveDate && hasStatus
	isSuggestive := s.kind == marks.Suggestive || s.kind == marks.LeavingReason
	saysActive := !hasStatus && len(classes) <= maxCodes && slices.ContainsFunc(classes, marks.SaysActive)
	// If known leavers have the usual value about as often as others do, the column's codes are not about leaving.
	leaversLookUsual := s.leavers.rows > 0 && !isSuggestive &&
		2*s.leavers.byClass[usual]*s.current.rows >= count[usual]*s.leavers.rows

	return func(class string) bool {
		isMinority := hasMajority && class != usual
		switch {
		case s.belongsToLeavers(class):
			return true
		case isFamiliar:
			return false
		case class == labelPassed:
			// Without a status, most of the rows may be leavers'.
			return isMinority && usual == labelEmpty || count[labelEmpty] > 0 && (!hasStatus || isSuggestive)
		case class == labelEmpty:
			return isMinority && marks.SaysYes(usual) && !leaversLookUsual
		case leaversLookUsual:
			return false
		case isMinority, saysActive:
			return true
		}
		return !hasStatus && !hasMajority && (hasFewCodes || isSuggestive) || s.kind == marks.LeavingReason
	}
}

// belongsToLeavers reports whether most known leavers have a class of value, and few others do. Two leavers may
// share a department by chance, so it takes three. One is enough for a past date in a mostly empty column, if the
// heading merely has a familiar word in it, as "Job closed" has.
func (s *shape) belongsToLeavers(class string) bool {
	leavers, current := s.leavers.byClass[class], s.current.byClass[class]
	switch {
	case leavers == 0, 4*leavers < 3*s.leavers.rows:
		return false
	case class == labelPassed && s.kind == marks.Ordinary:
		return 2*s.current.byClass[labelEmpty] > s.current.rows
	}
	return leavers >= 3 && leavers > current && 3*current <= s.current.rows
}
