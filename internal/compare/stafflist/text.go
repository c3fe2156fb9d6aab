package stafflist

import (
	"cmp"
	"iter"
	"regexp"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/pasted"
)

// A first line such as "sep=;" names the delimiter. Excel does not show it, so it gets no row number.
var delimiterHint = regexp.MustCompile(`^"?(?i:sep)=([[:punct:]\t])"?[,;\t ]*\n`)

func readText(data []byte) ([]*table, error) {
	if err := checkKind(data); err != nil {
		return nil, err
	}
	text, err := decode(data)
	// A kind of text may show only once it is decoded.
	if err := cmp.Or(err, checkKind([]byte(strings.TrimSpace(text)))); err != nil {
		return nil, err
	}
	t := &table{used: &usage{}}
	for r := range textRows(text) {
		if err := t.add(r); err != nil {
			return nil, err
		}
	}
	return []*table{t}, nil
}

// textRows reads text as a table or, where its separators only part recipients, as one column.
func textRows(text string) iter.Seq[row] {
	if hint := delimiterHint.FindStringSubmatch(text); hint != nil {
		return records(text[len(hint[0]):], hint[1][0])
	}
	var delimiter byte
	var best []row
	bestFit := -1
	// Ties go to the delimiter that is less likely to be part of a name.
	for _, candidate := range []byte("\t;,|") {
		rows := sample(text, candidate)
		if score := fit(rows); score > bestFit {
			delimiter, best, bestFit = candidate, rows, score
		}
	}
	if !hasTableHeader(best) && isRecipientList(text) {
		return recipientRows(text)
	}
	return records(text, delimiter)
}

// sample splits the rows around the first address.
func sample(text string, delimiter byte) []row {
	const reach = 64 << 10
	at := strings.IndexByte(text, '@')
	return slices.Collect(records(text[max(0, at-reach):min(len(text), at+reach)], delimiter))
}

// fit scores a delimiter by the rows in which it sets an address apart, and by those
// that it makes as wide as the header.
func fit(rows []row) int {
	header, data := splitHeader(rows)
	setApart := func(c addressCell) bool { return !strings.ContainsFunc(c.text, pasted.SeparatesEntries) }
	score := 0
	for _, r := range data {
		if slices.ContainsFunc(r.addressCells, setApart) {
			score++
		}
		if len(header.cells) > 1 && r.lastColumn() == header.lastColumn() {
			score++
		}
	}
	return score
}

// hasTableHeader tells a header of several cells from a title with a comma in it: the
// header has a familiar heading, or spans the first row of addresses.
func hasTableHeader(rows []row) bool {
	header, data := splitHeader(rows)
	if len(header.cells) < 2 {
		return false
	}
	familiar := func(c cell) bool {
		isShort := strings.Count(c.clipped(), " ") < 2 // unlike "exported by HR"
		return rankHeading(c.text) >= mentionsEmail || isShort && marks.NamesSomeoneElse(c.clipped())
	}
	first := data[slices.IndexFunc(data, row.hasAddress)].addressCells
	return slices.ContainsFunc(header.cells, familiar) || first[len(first)-1].column <= header.lastColumn()
}
