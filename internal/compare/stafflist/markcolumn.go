package stafflist

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
)

const (
	// maxValues is how many values of a column are told apart. Further ones are counted together, by their meaning.
	maxValues = 30
	// maxWordings bounds the work on a column with more different texts than statuses ever have. Further ones are not
	// understood. Dates do not count.
	maxWordings = 1000
)

// The labels of classes of values.
const (
	labelEmpty    = "(empty)"
	labelPassed   = "a date that has passed"
	labelEither   = "a date that may have passed"
	labelToCome   = "a date to come"
	labelRehired  = "a date before a rehire"
	labelNoDate   = "a placeholder for no date"
	labelNoRemark = "no remark"
)

// MarkColumn is a column that says, or may say, who has gone, with how it was read.
type MarkColumn struct {
	*profile
	// Added and Ignored are set by the user's choices.
	Added, Ignored bool
	Values         []*Value

	// empty is what an empty cell means.
	empty marks.Meaning
	// chosen holds the user's meanings by the value's key.
	chosen  map[string]marks.Meaning
	byLabel map[string]*Value
	// wordings holds what each text that is no date says.
	wordings map[string]sign
}

// NamesCurrent reports whether a row that the column does not mark is likely to be a current person's. An empty
// cell is a sign of that only beside others that are filled.
func (m *MarkColumn) NamesCurrent() bool {
	return m.marksPeople() && slices.ContainsFunc(m.Values, func(v *Value) bool { return v.Label != labelEmpty })
}

// IsReal is false for the marks of struck, hidden and conflicting rows, which are shown as if they were a column.
func (m *MarkColumn) IsReal() bool { return m.index >= 0 }

// HoldsDates reports whether the heading is that of a leaving date.
func (m *MarkColumn) HoldsDates() bool {
	return m.kind == marks.LeavingDate || m.kind == marks.NoticeDate
}

func (m *MarkColumn) marksPeople() bool { return m.Added || m.kind.MarksPeople() }

// Value is a value of a MarkColumn, or a class of them such as dates that have passed.
type Value struct {
	// Key names it in Choices: "Status: Suspended".
	Key, Label string
	Rows       int
	Meaning    marks.Meaning
	// Members holds the addresses that have it, of those that matter.
	Members []string

	ownMeaning marks.Meaning
	// unmarked counts the Rows with no other mark and no leaving date. decides is set if one of them matters.
	unmarked int
	decides  bool
}

// Changed reports whether Choices gave the value another meaning than it has by itself.
func (v *Value) Changed() bool { return v.Meaning != v.ownMeaning }

// sign is what one cell says.
type sign struct {
	meaning marks.Meaning
	// label names the Value that it counts towards, and quote is the cell as a reader should see it.
	label, quote string
	// date is set for a leaving date.
	date marks.Date
	// saysCurrent is set for a plain status such as "On leave" or "Enabled: yes". saysActive is for "Active" alone.
	saysCurrent, saysActive bool
	// weak is set for a remark or a hidden row, which may have another cause than leaving.
	weak bool
}

// beside turns a weak sign into a question if the row's status contradicts it.
func (s sign) beside(statusIsCurrent bool) sign {
	if s.weak && s.meaning == marks.Gone && statusIsCurrent {
		s.meaning, s.label = marks.Unclear, s.label+", though the status is current"
	}
	return s
}

// read reads any other column for remarks alone, and for the values to which the user has given a meaning.
func (m *MarkColumn) read(text string) sign {
	if m.marksPeople() {
		return m.readMark(text)
	}
	if s, found := m.readRemark(text); found {
		return s
	}
	if s := m.readMark(text); m.choiceFor(s.label) != "" {
		return sign{meaning: s.meaning, label: s.label, quote: s.quote}
	}
	return sign{meaning: marks.Current, label: labelNoRemark}
}

// readMark reads a cell of a status, a yes or no, or a leaving date.
func (m *MarkColumn) readMark(text string) sign {
	if s, cached := m.wordings[text]; cached {
		return s
	}
	label := shorten(text)
	if marks.IsEmpty(text) || label == "" {
		return sign{meaning: m.empty, label: labelEmpty}
	}
	// "Deleted" may hold a time, and "End date" a word.
	if m.HoldsDates() || m.kind == marks.YesIsGone || m.Added || !m.kind.MarksPeople() {
		if s, isDate := m.readDate(text); isDate {
			return s
		}
	}
	if len(m.wordings) == maxWordings {
		return sign{meaning: marks.Unclear, label: label}
	}
	s := sign{meaning: m.kind.Read(text), label: label}
	s.saysCurrent = s.meaning == marks.Current && !m.HoldsDates() && m.kind != marks.YesIsUnclear && !m.Ignored
	s.saysActive = (m.kind == marks.Status || m.Added) && marks.SaysActive(text)
	m.wordings[text] = s
	return s
}

// readRemark finds words that say that someone has gone, outside a column that is meant for them.
func (p *profile) readRemark(text string) (s sign, found bool) {
	remark := ""
	if p.kind != marks.Unrelated && p.kind != marks.OtherThing {
		remark = marks.Remark(text)
	}
	switch {
	case remark == "", marks.SaysGone(text) && !marks.SaysPersonGone(text): // perhaps said of a licence
		return s, false
	case remark == text && p.kind == marks.Ordinary: // a surname, or the Alumni department
		return sign{meaning: marks.Unclear, label: shorten(text)}, true
	}
	return sign{meaning: marks.Gone, label: shorten(remark), quote: shorten(text), weak: true}, true
}

func (m *MarkColumn) readDate(text string) (s sign, isDate bool) {
	// A short number is a yes or a no, or a code.
	if len(text) <= len("1.0") || !strings.ContainsAny(text, "0123456789") {
		return s, false
	}
	now := m.calendar.Now
	date, isDate := m.calendar.ParseDate(text)
	s = sign{meaning: marks.Gone, label: labelPassed, quote: cmp.Or(date.Spelled, shorten(text)), date: date}
	switch {
	case date.IsZero():
		s.meaning, s.label = marks.Current, labelNoDate
	case date.Spelled != "" && !m.marksPeople() && date.Latest.Before(now.AddDate(-10, 0, 0)):
		return s, false // Ids and postcodes look like Excel's counts of days.
	case date.Earliest.After(now):
		s.meaning, s.label = marks.Current, labelToCome
	case date.Latest.After(now):
		s.label, s.quote = labelEither, s.quote+" (which may have passed)"
	}
	return s, isDate
}

func (m *MarkColumn) choiceFor(label string) marks.Meaning {
	return m.chosen[nameKey(m.Name+": "+label)]
}

// count adds a row to the sign's Value.
func (m *MarkColumn) count(s sign, r *MarkedRow) *Value {
	label := s.label
	known := m.byLabel[nameKey(label)]
	switch {
	case known != nil && known.ownMeaning != s.meaning: // a cell that reads like one of our own labels
		label += " (" + s.meaning.Words() + ")"
	case known == nil && len(m.Values) >= maxValues && s.date.IsZero() && m.choiceFor(label) == "":
		label = "other values (" + s.meaning.Words() + ")"
	}
	value := m.byLabel[nameKey(label)]
	if value == nil {
		value = &Value{Key: m.Name + ": " + label, Label: label, ownMeaning: s.meaning}
		value.Meaning = cmp.Or(m.choiceFor(label), s.meaning)
		m.byLabel[nameKey(label)] = value
		m.Values = append(m.Values, value)
	}
	value.Rows++
	if r.Meaning != marks.Gone && r.end.IsZero() {
		value.unmarked++
		value.decides = value.decides || r.matters
	}
	if r.matters {
		value.Members = append(value.Members, r.Addresses[0])
	}
	return value
}

// sortValues puts first the values that need a look.
func (m *MarkColumn) sortValues() {
	order := []marks.Meaning{marks.Unclear, marks.Gone, marks.Current}
	slices.SortStableFunc(m.Values, func(a, b *Value) int {
		return cmp.Or(slices.Index(order, a.Meaning)-slices.Index(order, b.Meaning), b.Rows-a.Rows)
	})
}
