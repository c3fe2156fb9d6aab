package stafflist

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/pasted"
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
	// byline is "Exported by hr@example.com", perhaps with a name before the address, but not "tokens created by".
	byline = regexp.MustCompile(`(?i:(^|[[:punct:]–] *|(report|list|export) )` +
		`(exported|generated|created|prepared|printed|downloaded|run)( on [^ ]+)? by)` +
		`:? +(\p{Lu}\p{Ll}+ ){0,3}[<(]?[^ ]+@`)
	// likeAnAddress also matches a mistyped one.
	likeAnAddress = regexp.MustCompile(`[\pL\d._+'-]+@[\pL\d.-]*[\pL\d]`)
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
	withAddresses := columnsWithAddresses(rows)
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
	own := r.text(column)
	isSecond := r.number == t.header.number+1 && len(r.cells) > 1 && len(r.cells) >= len(t.header.cells)
	return !r.hasAddress() && own != "" &&
		(own == t.header.text(column) || emailHeading.MatchString(own) || isSecond && rankHeading(own) == mentionsEmail)
}

// endOfFirstTable returns the row number of the first later header that has other headings, or the largest int.
// A header right below the table's own may be a translation of it. That one ends the table only if it puts a heading
// such as Status under one that is known to be about something else.
func (t *table) endOfFirstTable(column int) int {
	var translation row
	for i, r := range t.rows {
		changes := func(c cell) bool {
			heading, text := t.header.text(c.column), c.clipped()
			if c.column == column || strings.EqualFold(text, heading) || text == translation.text(c.column) {
				return false
			}
			return i > 0 || c.column >= maxProfiled ||
				marks.KindOf(heading).IsFamiliar() && marks.KindOf(text).MarksPeople()
		}
		switch {
		case !t.isHeader(r, column):
		case slices.ContainsFunc(r.cells, changes):
			return r.number
		case i == 0:
			translation = r
		}
	}
	return math.MaxInt
}

// isFiller reports whether a row is a total, a line of dashes, or the ``` around a table that was copied from a chat.
func isFiller(r row) bool {
	line := r.line()
	if r.hasAddress() || strings.Contains(line, "@") { // which may be in a mistyped address
		return false
	}
	isLine := strings.Trim(line, "-–—:+|` ") == ""
	return isLine || marks.IsTotal(r.cells[0].clipped()) || len(r.cells) == 2 && marks.IsTotal(line)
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
	hasSeveral := func(c addressCell) bool { return len(c.Addresses) > 1 }
	isEntry := func(c addressCell) bool {
		firstWord, _, _ := strings.Cut(c.text, " ")
		return !c.Prose || strings.Contains(firstWord, "@")
	}
	return len(first) <= maxHeadingBytes && !slices.ContainsFunc(r.addressCells, hasSeveral) &&
		(titleLabel.MatchString(first) || !slices.ContainsFunc(r.addressCells, isEntry))
}

// isLoneTitle reports whether the first row of a table with no header is a title, and
// not a person of whom only the name is known.
func isLoneTitle(first, second row) bool {
	return len(first.cells) == 1 && !strings.Contains(first.cells[0].text, "@") && len(second.cells) > 2
}

// TitleAddress is an address above the header, which is in no column. It may be mistyped.
type TitleAddress struct {
	Address string
	Row     int
	// IsAuthor is set if the title says that the list was made by this address.
	IsAuthor bool
}

func (t *table) addressesInTitles() (titles []TitleAddress) {
	for _, r := range t.titles {
		var addresses []string
		for _, c := range r.cells {
			found := pasted.Find(c.text)
			if found.Broken && found.Addresses == nil {
				found.Addresses = likeAnAddress.FindAllString(strings.ToLower(c.clipped()), -1)
			}
			addresses = append(addresses, found.Addresses...)
		}
		for _, address := range addresses {
			isAuthor := len(addresses) == 1 && byline.MatchString(r.line())
			titles = append(titles, TitleAddress{address, r.number, isAuthor})
		}
	}
	return titles
}
