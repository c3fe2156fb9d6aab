package stafflist

import (
	"maps"
	"slices"
	"strings"
	"unicode"

	"cfmembers/internal/stafflist/marks"
)

// This file decides which columns to ask about, among those that are not known to say who has gone. It goes by a
// column's shape: how its values are spread over the rows that count as current, and over those of known leavers.

// Besides the rows that matter, about sampleRows rows are looked at, or as many as hold sampleCells cells.
const (
	sampleRows  = 2000
	sampleCells = 50_000
)

// longestLetterCode is the length of a code such as "TERM".
const longestLetterCode = 4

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

// filled counts the rows whose value is not empty.
func (t *tally) filled() int { return t.rows - t.byClass[labelEmpty] }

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
	// namesSomeoneElse is set for a column of managers or the like.
	namesSomeoneElse bool
	// atStake counts the current rows that matter.
	current, leavers, atStake tally
	// usual is the commonest class among the current rows.
	usual string
	// hasStatus is set if a known column tells who is current, so that most current rows can be trusted to be.
	hasStatus bool
	// hasRemark is set if a row that matters has a remark in the column.
	hasRemark bool
	cache     map[string]sampledText
}

type sampledText struct {
	class     string
	hasRemark bool
}

// classify sorts a cell into a class: empty, a date that has passed, an address, or its own text less any addresses.
// A date to come counts as empty, since it marks nobody.
func (m *MarkColumn) classify(text string) (class string, s sign) {
	s, isDate := m.readDate(text)
	// Ids and postcodes look like Excel's counts of days, so only a recent count is taken for a date.
	isNumber := s.date.Spelled != "" && s.date.Latest.Before(m.calendar.Now.AddDate(-10, 0, 0))
	switch {
	case isNumber:
	case isDate && s.meaning == marks.Gone:
		return labelPassed, s
	case isDate:
		return labelEmpty, s
	case marks.IsEmpty(text) || shorten(text) == "":
		return labelEmpty, sign{label: labelEmpty}
	case strings.Contains(text, "@"):
		isAddress := func(word string) bool { return strings.Contains(word, "@") }
		rest := strings.Join(slices.DeleteFunc(strings.Fields(text), isAddress), " ")
		if !strings.ContainsFunc(rest, unicode.IsLetter) {
			return labelAddress, sign{label: labelAddress}
		}
		return marks.Fold(rest), sign{label: shorten(text)}
	}
	return marks.Fold(text), sign{label: shorten(text)}
}

// addSuspects adds to the columns that are read each other column in which a row that matters has a remark or an
// unusual value.
func (rr *rowReader) addSuspects(others []*MarkColumn) {
	shapes := rr.measure(others)
	hasStatus := slices.ContainsFunc(rr.marking, func(m *MarkColumn) bool {
		return !m.Ignored && rr.columns[m.index].tellsWhoIsCurrent()
	})
	for i, m := range others {
		s := &shapes[i]
		s.kind, s.hasStatus, s.usual = m.kind, hasStatus, s.current.commonest()
		s.namesSomeoneElse = marks.NamesSomeoneElse(m.Name)
		unusual := map[string]bool{}
		for class := range s.atStake.byClass {
			if s.setsApart(class) && marks.OfStatus(class) != marks.Current {
				unusual[class] = true
			}
		}
		// A column stays on the page once the user has said what one of its values means.
		if len(unusual) > 0 || !s.hasRemark && rr.hasChoiceFor(m) {
			m.unusual = unusual
		}
		if m.unusual != nil || s.hasRemark {
			rr.add(m)
		}
	}
}

// measure reads a sample of the rows by the known columns alone, and returns the shape of each of the others.
func (rr *rowReader) measure(others []*MarkColumn) []shape {
	shapes := make([]shape, len(others))
	for i := range shapes {
		shapes[i].cache = map[string]sampledText{}
	}
	rows := rr.chosen.table.rows
	step := 1 + max(len(rows)/sampleRows, len(rows)*len(others)/sampleCells)
	for n := range rows {
		own := rows[n].at(rr.chosen.index)
		matters := slices.ContainsFunc(own.Addresses, rr.options.Matters)
		if !own.hasAddress() || !matters && n%step != 0 {
			continue
		}
		gone, texts := rr.read(&rows[n])[0].Meaning == marks.Gone, rows[n].texts()
		for i, m := range others {
			shapes[i].add(m, texts[m.index], gone, matters)
		}
	}
	rr.format.reset()
	for _, m := range rr.marking {
		m.reset()
	}
	return shapes
}

func (s *shape) add(m *MarkColumn, text string, gone, matters bool) {
	seen, cached := s.cache[text]
	if !cached {
		seen.class, _ = m.classify(text)
		_, seen.hasRemark = m.readRemark(text)
		if len(s.cache) < sampleRows {
			s.cache[text] = seen
		}
	}
	if gone {
		s.leavers.add(seen.class)
		return
	}
	s.current.add(seen.class)
	switch {
	case matters && seen.hasRemark:
		s.hasRemark = true
	case matters:
		s.atStake.add(seen.class)
	}
}

// setsApart reports whether a class of value sets a current row apart in the way that leavers are set apart.
func (s *shape) setsApart(class string) bool {
	switch {
	case s.belongsToLeavers(class):
		return true
	case class == labelAddress: // which is no code and no reason
		return false
	case class == labelPassed:
		return s.pastDateIsUnusual()
	case s.current.byClass[class] < s.current.rows && marks.MentionsLeaving(class):
		return true
	case s.kind == marks.Ordinary:
		return s.isCodeAmongWords(class)
	case !s.kind.IsFamiliar() && marks.IsOrdinary(s.usual):
		return s.isCodeAmongRegions(class)
	case s.isFamiliar(), s.leaversLookUsual():
		return false
	case class == labelEmpty: // a missing tick
		return s.hasMajority() && marks.SaysYes(s.usual)
	case s.kind == marks.LeavingReason, s.hasMajority() && class != s.usual, s.isRareCode(class):
		return true
	}
	return !s.hasStatus && s.mayBeTheStatus()
}

func (s *shape) hasMajority() bool { return 2*s.current.byClass[s.usual] > s.current.rows }

// isRareCode reports whether a class is one of a few codes, and less than half as common as the usual one.
func (s *shape) isRareCode(class string) bool {
	return len(class) <= longestLetterCode && len(s.current.byClass) <= maxCodes &&
		2*s.current.byClass[class] < s.current.byClass[s.usual]
}

func (s *shape) isFamiliar() bool {
	return s.kind.IsFamiliar() || s.kind == marks.EffectiveDate && s.hasStatus || marks.IsOrdinary(s.usual)
}

func (s *shape) isSuggestive() bool {
	return s.kind == marks.Suggestive || s.kind == marks.LeavingReason
}

// belongsToLeavers reports whether most known leavers have a class of value, and few others do. Each leaver may have a
// reason of their own, so it is enough that they alone have the column filled.
func (s *shape) belongsToLeavers(class string) bool {
	leavers, current := s.leavers.byClass[class], s.current.byClass[class]
	if class == labelEmpty {
		// Leavers often have no manager, and neither has the head of the company.
		return !s.namesSomeoneElse && s.isTypicalOfLeavers(leavers, current)
	}
	return s.isTypicalOfLeavers(leavers, current) || s.isTypicalOfLeavers(s.leavers.filled(), s.current.filled())
}

// isTypicalOfLeavers is given how many leavers and how many current rows have something in common. Leavers may share a
// department by chance, so in a familiar column they must outnumber the others. It takes three of them, or two if most
// people have one other value, which is not a known department or job.
func (s *shape) isTypicalOfLeavers(leavers, current int) bool {
	if leavers == 0 || 4*leavers < 3*s.leavers.rows || 3*current > s.current.rows {
		return false
	}
	twoSuffice := s.hasMajority() && !marks.IsOrdinary(s.usual)
	return !s.isFamiliar() || leavers > current && (leavers >= 3 || twoSuffice)
}

// isCodeAmongWords reports whether a class such as "zz99" is the only one that ends in a digit, in a column that most
// rows fill with words. It is then not what the heading says.
func (s *shape) isCodeAmongWords(class string) bool {
	const longestCode = 6
	isNumbered := func(text string) bool { return text != strings.TrimRight(text, "0123456789") }
	return len(class) <= longestCode && !strings.Contains(class, " ") && isNumbered(class) &&
		!s.hasOther(class, isNumbered) && s.current.byClass[labelPassed] == 0 &&
		4*(s.current.filled()-s.current.byClass[class]) >= 3*s.current.rows
}

// isCodeAmongRegions reports whether a class such as "t" is shorter or longer than every other code, such as "ca".
func (s *shape) isCodeAmongRegions(class string) bool {
	isAsLong := func(text string) bool { return len(text) == len(class) }
	return len(class) <= longestLetterCode && len(s.usual) <= longestLetterCode && !marks.IsOrdinary(class) &&
		!s.hasOther(class, isAsLong)
}

// hasOther reports whether a current row has another class that passes a test.
func (s *shape) hasOther(class string, pass func(string) bool) bool {
	for other := range s.current.byClass {
		if other != class && pass(other) {
			return true
		}
	}
	return false
}

// leaversLookUsual reports whether known leavers have the usual value at least half as often as others do, which
// shows that the column's codes are not about leaving. An empty cell shows nothing: a reason may be noted only for
// those whose status is yet to be changed.
func (s *shape) leaversLookUsual() bool {
	return s.leavers.rows > 0 && !s.isSuggestive() && s.usual != labelEmpty &&
		2*s.leavers.byClass[s.usual]*s.current.rows >= s.current.byClass[s.usual]*s.leavers.rows
}

func (s *shape) pastDateIsUnusual() bool {
	passed, empty := s.current.byClass[labelPassed], s.current.byClass[labelEmpty]
	switch {
	case s.kind == marks.Ordinary, s.kind == marks.OtherThing, s.namesSomeoneElse:
		// A name or a job is not a date, so a heading such as "Position vacated" is not as familiar as it seems.
		// A badge or a benefit ends when its holder leaves, unlike a permit.
		return 2*empty >= s.current.rows
	case s.isFamiliar():
		return false
	}
	// Without a status, most of the rows may be leavers'.
	return 2*passed <= s.current.rows || empty > 0 && (!s.hasStatus || s.isSuggestive())
}

// mayBeTheStatus reports whether any of the column's values may mean gone, and not only the rare ones.
func (s *shape) mayBeTheStatus() bool {
	classes, rows := len(s.current.byClass), s.current.rows
	if classes <= maxCodes && slices.ContainsFunc(slices.Collect(maps.Keys(s.current.byClass)), marks.SaysActive) {
		return true
	}
	hasFewCodes := classes <= min(maxCodes, rows-1, rows/2+2)
	return !s.hasMajority() && (hasFewCodes || s.isSuggestive())
}
