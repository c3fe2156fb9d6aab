package stafflist

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"cfmembers/internal/stafflist/marks"
)

// headingRank is how surely a text heads a column of addresses.
type headingRank int

const (
	notHeading headingRank = iota
	anyHeading
	mentionsEmail
	namesEmail
)

const maxHeadingBytes = 300

var (
	emailHeading = regexp.MustCompile(`(?i)^((work|primary|user)[ _]?)?(e[- ]?)?mail([ _-]?add?ress?e?)?:?$`)
	emailMention = regexp.MustCompile(`(?i)mail|address|adresse|courriel|correo|\bupn\b|principal|login|user`)
	// "profile.login" would pass for an address that has lost its "@".
	dottedHeading = regexp.MustCompile(`(?i)^[^@]*\.\w*(mail|address|login|upn|(user|principal)_?name)\w*$`)
	// What people write in place of an address, and addresses that have lost their "@".
	placeholder = regexp.MustCompile(`(?i)^(n/?a|#n/a|null|tb[acd]|left|\PL*)$|^no\b|` +
		`\b(none|not|unknown|missing|pending)\b|@|\w\.\pL{2,}$`)
	titleLabel = regexp.MustCompile(`(?i)\bby( |$)|:( |$)`)
)

func rankHeading(text string) headingRank {
	switch {
	case len(text) > maxHeadingBytes:
		return notHeading
	case emailHeading.MatchString(text):
		return namesEmail
	case dottedHeading.MatchString(text):
		return mentionsEmail
	case placeholder.MatchString(text):
		return notHeading
	case emailMention.MatchString(text):
		return mentionsEmail
	}
	return anyHeading
}

// splitHeader returns the header, which has no cells if there is none, and the data rows.
// The header is not simply the row before the first address: that person may have none.
func splitHeader(rows []row) (header row, data []row) {
	withAddresses := map[int]bool{}
	for _, r := range rows {
		for _, c := range r.cells {
			if c.hasAddress() {
				withAddresses[c.column] = true
			}
		}
	}
	data = rows
	best, titleWidth := notHeading, 0
	for i, r := range rows[:min(len(rows), headerSearchRows)] {
		if r.hasAddress() {
			// Only one row with an address can be a title. More of them are the list itself.
			if titleWidth > 0 || !mayBeTitle(r) {
				break
			}
			titleWidth = len(r.cells)
			continue
		}
		rank := notHeading
		for _, c := range r.cells {
			if withAddresses[c.column] {
				rank = max(rank, rankHeading(c.text))
			}
		}
		next := slices.IndexFunc(rows[i+1:], row.hasAddress)
		if rank == notHeading || next < 0 {
			continue
		}
		// A row with an address is dropped as a title only if this is clearly a header, and the
		// rows below it do not look like that title.
		unmistakable := rank == namesEmail || rank == mentionsEmail && len(r.cells) > titleWidth
		if titleWidth > 0 && (!unmistakable || mayBeTitle(rows[i+1+next])) {
			continue
		}
		if outranks(r, rank, header, best) {
			header, best, data = r, rank, rows[i+1:]
		}
	}
	if best == notHeading && len(rows) > 1 && isLoneTitle(rows[0], rows[1]) {
		data = rows[1:]
	}
	return header, data
}

// isHeader reports whether a row among the data is a header too. The addresses are in the given column.
func (t *table) isHeader(r row, column int) bool {
	if r.hasAddress() {
		return false
	}
	own := r.text(column)
	isSecond := r.number == t.header.number+1 && len(r.cells) > 1 && len(r.cells) >= len(t.header.cells)
	return own != "" && (own == t.header.at(column).text || emailHeading.MatchString(own) ||
		isSecond && rankHeading(own) == mentionsEmail)
}

// endOfFirstTable returns the row number of the first later header that has other headings, or the largest int.
// A header right below the table's own may be a translation of it. That one ends the table only if it puts a heading
// such as Status under one that is known to be about something else.
func (t *table) endOfFirstTable(column int) int {
	first, second := t.header.texts(), map[int]string{}
	for i, r := range t.rows {
		if !t.isHeader(r, column) {
			continue
		}
		for index, text := range r.eachText() {
			switch {
			case index == column, strings.EqualFold(text, first[index]), text == second[index]:
			case i > 0, index >= maxProfiled,
				marks.KindOf(first[index]).IsFamiliar() && marks.KindOf(text).MarksPeople():
				return r.number
			default:
				second[index] = text
			}
		}
	}
	return math.MaxInt
}

// isFiller reports whether a row is a total, a line of dashes, or the ``` around a table that was copied from a chat.
func isFiller(r row) bool {
	if r.hasAddress() {
		return false
	}
	var texts []string
	for _, text := range r.eachText() {
		if strings.Contains(text, "@") { // a mistyped address
			return false
		}
		texts = append(texts, text)
	}
	isLine := strings.Trim(strings.Join(texts, ""), "-–—:+|` ") == ""
	return isLine || marks.IsTotal(texts[0]) || len(texts) == 2 && marks.IsTotal(texts[0]+" "+texts[1])
}

// outranks reports whether r is a better header than an earlier row. In a tie the earlier one stays the header, so that
// r is reported as a row with no address.
func outranks(r row, rank headingRank, earlier row, earlierRank headingRank) bool {
	if len(earlier.cells) <= 1 && len(r.cells) > 1 && earlierRank < namesEmail {
		return true // the earlier one is a title, even if it mentions email
	}
	return rank > earlierRank || rank == earlierRank && len(r.cells) > len(earlier.cells)
}

// mayBeTitle reports whether a row with an address reads like "Exported by hr@example.com".
func mayBeTitle(r row) bool {
	first := r.cells[0].text
	if len(first) > maxHeadingBytes || slices.ContainsFunc(r.cells, func(c cell) bool { return len(c.Addresses) > 1 }) {
		return false
	}
	isEntry := func(c cell) bool {
		firstWord, _, _ := strings.Cut(c.text, " ")
		return c.hasAddress() && (!c.Prose || strings.Contains(firstWord, "@"))
	}
	return titleLabel.MatchString(first) || !slices.ContainsFunc(r.cells, isEntry)
}

// isLoneTitle reports whether the first row of a table with no header is a title, and
// not a person of whom only the name is known.
func isLoneTitle(first, second row) bool {
	return len(first.cells) == 1 && !strings.Contains(first.cells[0].text, "@") && len(second.cells) > 2
}
