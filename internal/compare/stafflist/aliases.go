package stafflist

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/identity"
)

var (
	// A heading like these holds the person's own addresses, even if two rows share one.
	aliasHeading = regexp.MustCompile(`(?i)alias|proxy|personal|private|home|recovery|other|second|alternat|principal`)
	// listMarker is the "1." or "a." of a numbered list, or a bullet such as "+".
	listMarker = regexp.MustCompile(`^(\PL{1,5}|\pL\.)$`)
)

// Alias is an address that the list has, though not as one of the chosen column's.
type Alias struct {
	Address string
	Row     int
	// Of holds the addresses in the row's chosen cell, if there are any.
	Of []string
	// Place says in words where it stands.
	Place string
}

// aliases returns the addresses that may be those of the list's people, and not of others whom their rows name.
func (rr *rowReader) aliases() (found []Alias) {
	t := rr.chosen.table
	// An address that two people have in one column is the alias of neither.
	holder, shared := map[[2]string]string{}, map[[2]string]bool{}
	for _, r := range t.rows {
		own := r.addressesAt(rr.chosen.index)
		found = append(found, rr.addressesWithin(own, r.number)...)
		for _, c := range rr.aliasCells(r) {
			column := rr.columns[c.column]
			column.consulted = rr.options.Leavers
			place := "elsewhere in the row, under “" + column.Name + "”"
			for _, address := range c.Addresses {
				found = append(found, Alias{address, r.number, own.Addresses, place})
				if key := [2]string{address, place}; own.Addresses != nil && !column.holdsAliases {
					holder[key] = cmp.Or(holder[key], own.Addresses[0])
					shared[key] = shared[key] || holder[key] != own.Addresses[0]
				}
			}
		}
	}
	for _, title := range rr.chosen.AboveHeader {
		if !title.IsAuthor {
			found = append(found, Alias{Address: title.Address, Row: title.Row, Place: "above the header"})
		}
	}
	return slices.DeleteFunc(found, func(a Alias) bool { return shared[[2]string{a.Address, a.Place}] })
}

// aliasCells returns a row's cells with addresses, less the chosen one and those about someone such as a manager.
func (rr *rowReader) aliasCells(r row) []addressCell {
	shift, inPlace := rr.shift(r), r.addressesAt(rr.chosen.index).Addresses != nil
	return slices.DeleteFunc(slices.Clone(r.addressCells), func(c addressCell) bool {
		// An address that was pushed out of the chosen column may have landed in the manager's.
		displaced := !inPlace && c.column-shift == rr.chosen.index
		return c.column == rr.chosen.index || c.Prose && marks.NamesSomeoneElse(c.clipped()) ||
			!displaced && (rr.isOfSomeoneElse(c.column) || rr.isOfSomeoneElse(c.column-shift))
	})
}

func (rr *rowReader) isOfSomeoneElse(column int) bool {
	return rr.columns[column] != nil && rr.columns[column].ofSomeoneElse
}

// shift counts the stray separators in a row, each of which moves the cells after it one column on.
func (rr *rowReader) shift(r row) int {
	header := rr.chosen.table.header
	if len(header.cells) < 2 || !rr.evenRows && r.addressesAt(rr.chosen.index).Addresses != nil {
		return 0
	}
	return max(0, r.width-header.width)
}

// addressesWithin finds a member's address where other text runs into it, as in "1.kim@example.com",
// "Kim Koa-kim@example.com" and "kim@example.com.Thanks". The longer forms are valid addresses too, so the shorter one
// counts only as an alias.
func (rr *rowReader) addressesWithin(c addressCell, row int) (aliases []Alias) {
	for _, listed := range c.Addresses {
		for _, address := range slices.Compact([]string{listed, identity.Mailbox(listed)}) {
			at := strings.IndexByte(address, '@')
			for cut := 1; cut < len(address); cut++ {
				part, place := address[cut:], "at the end of “"
				if cut > at {
					part, place = address[:cut], "at the start of “"
				}
				name, isMember := rr.options.Members[part]
				if isMember && (cut > at || isOtherText(address[:cut], address[cut:at]+" "+name, c.Prose)) {
					aliases = append(aliases, Alias{part, row, c.Addresses, place + address + "”"})
				}
			}
		}
	}
	return aliases
}

// isOtherText reports whether the text before a member's address is something other than the start of another person's
// address: a list's marker, one of the member's names, or the last word of some prose.
func isOtherText(before, names string, inProse bool) bool {
	last := marks.Fold(before)
	endsWith := func(name string) bool { return len(name) > 1 && strings.HasSuffix(last, name) }
	return listMarker.MatchString(before) || inProse && strings.TrimRight(before, "-_") != before ||
		slices.ContainsFunc(strings.Fields(marks.Fold(names)), endsWith)
}
