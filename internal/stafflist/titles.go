package stafflist

import (
	"regexp"
	"strings"
)

var (
	// byline is "Exported by hr@example.com", perhaps with a name before the address, but not "tokens created by".
	byline = regexp.MustCompile(`(?i:(^|[[:punct:]–] *|(report|list|export) )` +
		`(exported|generated|created|prepared|printed|downloaded|run)( on [^ ]+)? by)` +
		`:? +(\p{Lu}\p{Ll}+ ){0,3}[<(]?[^ ]+@`)
	// likeAnAddress also matches a mistyped one.
	likeAnAddress = regexp.MustCompile(`[\pL\d._+'-]+@[\pL\d.-]*[\pL\d]`)
)

// TitleAddress is an address above the header, which is in no column. It may be mistyped.
type TitleAddress struct {
	Address string
	Row     int
	// IsAuthor is set if the title says that the list was made by this address.
	IsAuthor bool
}

func (t *table) addressesInTitles() []TitleAddress {
	var found []TitleAddress
	for _, r := range t.titles {
		var addresses []string
		for _, c := range r.cells {
			addresses = append(addresses, c.Addresses...)
			if c.Broken && !c.hasAddress() {
				addresses = append(addresses, likeAnAddress.FindAllString(strings.ToLower(clip(c.text)), -1)...)
			}
		}
		isAuthor := len(addresses) == 1 && byline.MatchString(r.line())
		for _, address := range addresses {
			found = append(found, TitleAddress{address, r.number, isAuthor})
		}
	}
	return found
}
