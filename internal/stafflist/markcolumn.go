package stafflist

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/stafflist/marks"
)

const (
	// maxValues is how many values of a column are told apart. Further ones are counted together, by their meaning.
	maxValues = 30
	// maxWordings bounds the work on a known column with more different texts than statuses ever have. Further ones
	// are not understood. Dates do not count.
	maxWordings = 1000
	maxCached   = 5000
)

// MarkColumn is a column that says, or may say, who has gone, with how it was read.
type MarkColumn struct {
	Name string
	// Added and Ignored are set by the user's choices.
	Added, Ignored bool
	Values         []*Value

	bareName string // for quoting
	index    int
	kind     marks.Kind
	calendar marks.Calendar
	// empty is what an empty cell means.
	empty marks.Meaning
	// unusual holds the classes of value to ask about in a column that is not known.
	// It is nil if only remarks are read.
	unusual map[string]bool
	byLabel map[string]*Value
	cache   map[string]sign
	// wordings counts the different texts that were not dates.
	wordings int
}

// Suspected reports whether the column was read only because it has the shape of a status or a leaving date.
func (m *MarkColumn) Suspected() bool { return len(m.unusual) > 0 }

// NamesCurrent reports whether a row that the column does not mark is likely to be a current person's. An empty
// cell is a sign of that only beside others that are filled.
func (m *MarkColumn) NamesCurrent() bool {
	return m.kind.MarksPeople() && slices.ContainsFunc(m.Values, func(v *Value) bool { return v.Label != labelEmpty })
}

// Value is a value of a MarkColumn, or a class of them such as dates that have passed.
type Value struct {
	// Key names it in Choices: "Status: Suspended".
	Key, Label string
	Rows       int
	Meaning    marks.Meaning

	ownMeaning marks.Meaning
}

// Changed reports whether Choices gave the value another meaning than it has by itself.
func (v *Value) Changed() bool { return v.Meaning != v.ownMeaning }

// The labels of classes of values.
const (
	labelEmpty    = "(empty)"
	labelAddress  = "an address"
	labelPassed   = "a date that has passed"
	labelEither   = "a date that may have passed"
	labelToCome   = "a date to come"
	labelRehired  = "a date before a rehire"
	labelNoDate   = "a placeholder for no date"
	labelNoRemark = "no remark"
)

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

// reset forgets the rows that were read.
func (m *MarkColumn) reset() {
	m.Values, m.byLabel, m.cache, m.wordings = nil, map[string]*Value{}, map[string]sign{}, 0
}

func (m *MarkColumn) read(text string) sign {
	s, cached := m.cache[text]
	if cached {
		return s
	}
	before := m.wordings
	if m.kind.MarksPeople() {
		s = m.readKnown(text)
	} else {
		s = m.readUnknown(text)
	}
	if len(m.cache) < maxCached || m.wordings > before {
		m.cache[text] = s
	}
	return s
}

// readKnown reads a cell of a status, a yes or no, or a leaving date.
func (m *MarkColumn) readKnown(text string) sign {
	label := shorten(text)
	switch {
	case marks.IsEmpty(text) || label == "":
		return sign{meaning: m.empty, label: labelEmpty}
	case m.wordings == maxWordings:
		return sign{meaning: marks.Unclear, label: label}
	}
	holdsDates := m.kind == marks.LeavingDate || m.kind == marks.NoticeDate
	// "Deleted" may hold a time, and "End date" a word.
	if holdsDates || m.kind == marks.YesIsGone || m.Added {
		if s, isDate := m.readDate(text); isDate {
			return s
		}
	}
	m.wordings++
	s := sign{meaning: m.kind.Read(text), label: label}
	s.saysCurrent = s.meaning == marks.Current && !holdsDates && m.kind != marks.YesIsUnclear && !m.Ignored
	s.saysActive = m.kind == marks.Status && marks.SaysActive(text)
	return s
}

// readUnknown reads a cell of any other column: first for a remark, and then by the column's shape.
func (m *MarkColumn) readUnknown(text string) sign {
	if s, found := m.readRemark(text); found {
		return s
	}
	if m.unusual == nil {
		return sign{meaning: marks.Current, label: labelNoRemark}
	}
	class, s := m.classify(text)
	s.meaning, s.date = marks.Current, marks.Date{}
	if m.unusual[class] {
		s.meaning = marks.Unclear
	}
	return s
}

// readRemark finds words that say that someone has gone, outside a column that is meant for them.
func (m *MarkColumn) readRemark(text string) (s sign, found bool) {
	if m.kind == marks.Unrelated || m.kind == marks.OtherThing || text == "" {
		return s, false
	}
	remark := marks.Remark(text)
	switch {
	case remark == text && m.kind == marks.Ordinary, // a surname, or the Alumni department
		marks.SaysGone(text) && !marks.SaysPersonGone(text): // perhaps said of a licence
		return sign{meaning: marks.Unclear, label: shorten(text)}, true
	case remark != "":
		return sign{meaning: marks.Gone, label: shorten(remark), quote: shorten(text), weak: true}, true
	}
	return s, false
}

func (m *MarkColumn) readDate(text string) (s sign, isDate bool) {
	// A short number is a yes or a no, or a code.
	if len(text) <= len("1.0") || !strings.ContainsAny(text, "0123456789") {
		return s, false
	}
	date, isDate := m.calendar.ParseDate(text)
	s = sign{meaning: marks.Gone, label: labelPassed, quote: cmp.Or(date.Spelled, shorten(text)), date: date}
	switch {
	case date.IsZero():
		s.meaning, s.label = marks.Current, labelNoDate
	case date.Earliest.After(m.calendar.Now):
		s.meaning, s.label = marks.Current, labelToCome
	case date.Latest.After(m.calendar.Now):
		s.label, s.quote = labelEither, s.quote+" (which may have passed)"
	}
	return s, isDate
}

// count adds a row to the sign's Value. Chosen holds the user's meanings by key.
func (m *MarkColumn) count(s sign, chosen map[string]marks.Meaning) *Value {
	label := s.label
	known := m.byLabel[nameKey(label)]
	switch {
	case known != nil && known.ownMeaning != s.meaning: // a cell that reads like one of our own labels
		label += " (" + s.meaning.Words() + ")"
	case known == nil && len(m.Values) >= maxValues && chosen[nameKey(m.Name+": "+label)] == "":
		label = "other values (" + s.meaning.Words() + ")"
	}
	value := m.byLabel[nameKey(label)]
	if value == nil {
		value = &Value{Key: m.Name + ": " + label, Label: label, ownMeaning: s.meaning}
		value.Meaning = cmp.Or(chosen[nameKey(value.Key)], s.meaning)
		m.byLabel[nameKey(label)] = value
		m.Values = append(m.Values, value)
	}
	value.Rows++
	return value
}

// sortValues puts first the values that need a look.
func (m *MarkColumn) sortValues() {
	order := []marks.Meaning{marks.Unclear, marks.Gone, marks.Current}
	slices.SortStableFunc(m.Values, func(a, b *Value) int {
		return cmp.Or(slices.Index(order, a.Meaning)-slices.Index(order, b.Meaning), b.Rows-a.Rows)
	})
}
