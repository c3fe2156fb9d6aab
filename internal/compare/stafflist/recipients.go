package stafflist

import (
	"iter"
	"strings"

	"cfmembers/internal/pasted"
)

// lineShape holds the signs that tell a line of recipients from a row of a table.
type lineShape struct {
	recipients int
	bracketed  bool // an address is written <like@this>
	otherText  bool // an entry is neither a recipient nor part of a display name
	tight      bool // a separator has no space after it, as in CSV
	gap        bool // an empty entry comes before a recipient
	continues  bool // the line ends in a separator
}

func shapeOf(line string) lineShape {
	var shape lineShape
	var afterSurname, afterEmpty bool
	rest := pasted.DropQuotedNames(strings.TrimSpace(line))
	for rest != "" {
		entry, separator := rest, byte(0)
		if i := strings.IndexFunc(rest, pasted.SeparatesEntries); i >= 0 {
			entry, separator = rest[:i], rest[i]
		}
		rest = rest[min(len(entry)+1, len(rest)):]
		shape.continues = separator != 0
		shape.tight = shape.tight || separator == '\t' || separator == '|' || rest != "" && rest[0] != ' '
		switch {
		case strings.Contains(entry, "@"):
			bracketed := strings.Contains(entry, "<")
			shape.recipients++
			if !bracketed { // parted by spaces alone
				shape.recipients += strings.Count(entry, "@") - 1
			}
			shape.bracketed = shape.bracketed || bracketed
			shape.otherText = shape.otherText || afterSurname && !bracketed
			shape.gap = shape.gap || afterEmpty
			afterSurname = false
		case strings.Trim(entry, ` "`) == "":
			afterEmpty = true
		case separator == ',': // Doe, Jane <jane@example.com>
			afterSurname = true
		default:
			shape.otherText = true
		}
	}
	shape.otherText = shape.otherText || afterSurname
	return shape
}

// isRecipientList reports whether text without a table's header is one list of people. When unsure it says no, so that
// the user is asked and no columns are merged.
func isRecipientList(text string) bool {
	var first lineShape
	var lines, withOtherText, most int
	var bracketed, tight, gap, continues bool
	for line := range strings.Lines(text) {
		if !strings.Contains(line, "@") {
			continue
		}
		shape := shapeOf(line)
		lines++
		if lines == 1 {
			first = shape
		}
		if shape.otherText {
			withOtherText++
		}
		most, continues = max(most, shape.recipients), shape.continues
		bracketed, tight, gap = bracketed || shape.bracketed, tight || shape.tight, gap || shape.gap
	}
	switch {
	case lines == 1:
		return !first.otherText || !tight && (bracketed || most > 2)
	case gap:
		return false
	case most <= 1:
		return withOtherText == 0
	case tight:
		return false
	case bracketed:
		return withOtherText < lines
	}
	// Bare addresses are a list only if they plainly wrap from one line to the next.
	return withOtherText == 0 && first.recipients > 1 && first.continues && !continues
}

// recipientRows makes each line a row of one cell.
func recipientRows(text string) iter.Seq[row] {
	return func(yield func(row) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			entries := strings.TrimSpace(strings.Trim(line, ",;| \t\n"))
			if strings.Trim(entries, `",; `) == "" {
				continue
			}
			if !strings.Contains(line, "@") {
				entries = strings.Trim(entries, `"`)
			}
			r := row{number: number, recipients: true, incomplete: shapeOf(line).otherText}
			r.add(0, cellText{text: entries})
			if !yield(r) {
				return
			}
		}
	}
}
