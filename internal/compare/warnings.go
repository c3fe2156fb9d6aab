package compare

import (
	"fmt"
	"slices"

	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/identity"
	"cfmembers/internal/words"
)

// A user can ignore each of these as they would a column, by giving its name.
const (
	RowsWithoutAddress   = "Rows without an address"
	AddressesAboveHeader = "Addresses above the header"
	ForeignAddresses     = "Addresses at other domains"
)

// Understood is false while a staff list may mark someone as gone in a way that was not read.
func (r *Result) Understood() bool {
	return r.Mode == Leavers || len(r.unclear)+len(r.List.Unread)+len(r.List.Offered) == 0
}

// listWarnings says how the list may have made the result wrong or incomplete.
func (r *Result) listWarnings() []string {
	var warnings []string
	if r.Mode == Staff {
		warnings = slices.Concat(r.whichColumn(), r.questions(), r.conflicts(), r.List.Unread)
	}
	if rows := r.List.RowsWithout; len(rows) > 0 && !r.List.Choices.Ignores(RowsWithoutAddress) {
		warnings = append(warnings, words.Count(len(rows), "row has", "rows have")+
			" no usable address, and could not be compared: "+stafflist.RowNumbers(rows)+".")
	}
	if above := r.UnreadTitles(); len(above) > 0 && !r.List.Choices.Ignores(AddressesAboveHeader) {
		warnings = append(warnings, words.Count(len(above), "address above the header was",
			"addresses above the header were")+" not compared: "+describeTitles(above)+
			". If someone there has left, say so in the list itself. Otherwise ignore these, and compare again.")
	}
	if r.Mode == Staff {
		return warnings
	}
	if sign := r.signOfDirectory(); sign != "" {
		warnings = append(warnings, "This looks like a whole directory, not a list of leavers: "+sign+
			". Everyone on it counted as a leaver. To go by its statuses, compare it as current staff.")
	}
	if typos := r.describeTypos(); typos != "" {
		warnings = append(warnings, typos)
	}
	if len(r.foreign) > 0 && !r.ignoresForeign() {
		warnings = append(warnings, r.describeForeign()+
			" Use a list or a column of the addresses that people had at work.")
	}
	return warnings
}

// UnreadTitles returns the addresses in the list's title that would change the result if it says that they have left.
// That of the list's author is not among them.
func (r *Result) UnreadTitles() []stafflist.TitleAddress {
	return slices.DeleteFunc(slices.Clone(r.List.AboveHeader), func(title stafflist.TitleAddress) bool {
		listed := r.listed[identity.Key(title.Address)]
		if r.Mode == Leavers {
			return title.IsAuthor || listed != nil
		}
		hasAccess := r.matched[listed] || r.creators[listed]
		return title.IsAuthor || !hasAccess || listed.Meaning == marks.Gone
	})
}

// whichColumn is the one question about the columns that are not known.
func (r *Result) whichColumn() []string {
	var names []string
	for _, column := range r.List.Offered {
		names = append(names, column.Name)
	}
	if names == nil {
		return nil
	}
	return []string{"Which column says who has gone? Choose from " + quoted(names) + ". A script answers with " +
		"“use” for the column and “mark” for each of its values, or with “ignore=" + stafflist.OtherColumns + "”."}
}

// questions asks once about each column that has a value that was not understood, and names whom it would affect.
func (r *Result) questions() []string {
	affected := map[*stafflist.Value][]string{}
	for p := range r.unclear {
		for _, value := range p.Row.Unclear {
			affected[value] = append(affected[value], p.Address)
		}
	}
	var questions []string
	for _, column := range r.List.Marks {
		var values, addresses []string
		for _, value := range column.Values {
			if affected[value] != nil {
				values = append(values, "“"+value.Key+"”")
				addresses = append(addresses, affected[value]...)
			}
		}
		if values == nil {
			continue
		}
		slices.Sort(addresses)
		questions = append(questions, words.Count(len(values), "value was", "values were")+
			" not understood, and may mean that someone has gone: "+words.Some(values, 10)+
			". Say what each means or ignore its column, and compare again. Members in such rows: "+
			words.Some(addresses, 20)+".")
	}
	return questions
}

// conflicts quotes the rows of those whom the list calls both current and gone.
func (r *Result) conflicts() []string {
	var quotes []string
	for p := range r.unclear {
		if p.Conflict != "" {
			quotes = append(quotes, p.Address+" has "+p.Conflict)
		}
	}
	if quotes == nil {
		return nil
	}
	slices.Sort(quotes)
	return []string{"Rows conflict, and no date shows which of them holds: " + words.Some(quotes, 20) +
		". Say whether each is current or gone, and compare again."}
}

// signOfDirectory says what is unlike a list of leavers, or returns "".
func (r *Result) signOfDirectory() string {
	rows, current := len(r.List.Rows), 0
	for _, row := range r.List.Rows {
		if row.Meaning == marks.Current && !row.Leaving {
			current++
		}
	}
	hasMarks := slices.ContainsFunc(r.List.Marks, (*stafflist.MarkColumn).NamesCurrent)
	switch {
	case hasMarks && rows > 1 && (2*current >= rows || current >= 10 && 10*current >= rows):
		return fmt.Sprintf("of its %s rows, %s current", words.Number(rows), words.Count(current, "is", "are"))
	case r.OnList >= 3 && 5*r.OnList >= 4*r.Members:
		return fmt.Sprintf("%s of the %s members are on it", words.Number(r.OnList), words.Number(r.Members))
	}
	return ""
}
