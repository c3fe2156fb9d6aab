package stafflist

import (
	"iter"
	"strings"

	"cfmembers/internal/pasted"
)

// records splits delimited text into its non-empty rows. It does not use encoding/csv, which either stops at a stray
// quote or reads the rest of the file into one cell.
func records(text string, delimiter byte) iter.Seq[row] {
	return func(yield func(row) bool) {
		s := splitter{rest: text, delimiter: delimiter}
		for number := 1; s.rest != ""; number++ {
			r := row{number: number}
			for more := true; more; r.width++ {
				r.add(r.width, cellText{text: s.field()})
				more = s.rest != "" && s.rest[0] == delimiter
				s.rest = s.rest[min(1, len(s.rest)):]
			}
			if len(r.cells) == 0 {
				continue
			}
			s.delimiters = r.width - 1
			if !yield(r) {
				return
			}
		}
	}
}

type splitter struct {
	rest      string
	delimiter byte
	// delimiters counts those of the last non-empty record.
	delimiters int
}

// field consumes one field, up to the delimiter or line end that follows it.
func (s *splitter) field() string {
	text := strings.TrimLeft(s.rest, " ")
	end := 0
	if closing := closingQuote(text); closing > 0 && !s.swallowsRows(text[1:closing]) {
		after := strings.TrimLeft(text[closing+1:], " ")
		if after == "" || s.endsField(after[0]) {
			s.rest = after
			return strings.ReplaceAll(text[1:closing], `""`, `"`)
		}
		if after[0] == '<' { // "Doe, Jane" <jane@example.com>
			end = closing
		}
	}
	for end < len(text) && !s.endsField(text[end]) {
		end++
	}
	s.rest = text[end:]
	return text[:end]
}

func (s *splitter) endsField(b byte) bool { return b == s.delimiter || b == '\n' }

// swallowsRows tells two stray quotes with rows between them from a cell with line breaks.
func (s *splitter) swallowsRows(quoted string) bool {
	if !strings.Contains(quoted, "\n") || strings.Count(quoted, string(s.delimiter)) < max(1, s.delimiters) {
		return false
	}
	endsField := func(r rune) bool { return r == rune(s.delimiter) || r == '\n' }
	for field := range strings.FieldsFuncSeq(quoted, endsField) {
		if found := pasted.Find(field); len(found.Addresses) > 0 && !found.Prose {
			return true
		}
	}
	return false
}

// closingQuote finds the quote that matches the one that text begins with, or returns 0.
func closingQuote(text string) int {
	if !strings.HasPrefix(text, `"`) {
		return 0
	}
	for i := 1; i < len(text); i++ {
		if strings.HasPrefix(text[i:], `""`) {
			i++
		} else if text[i] == '"' {
			return i
		}
	}
	return 0
}
