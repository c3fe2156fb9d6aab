package stafflist

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/stafflist/marks"
)

// people brings together the rows of each address.
func (rr *rowReader) people(rows []*MarkedRow) []ListedPerson {
	rowsOf := make(map[string][]*MarkedRow, len(rr.chosen.Addresses))
	displayNames := map[string]string{}
	for _, r := range rows {
		for _, address := range r.Addresses {
			rowsOf[address] = append(rowsOf[address], r)
		}
		addDisplayNames(displayNames, r.source.at(rr.chosen.index))
	}
	people := make([]ListedPerson, len(rr.chosen.Addresses))
	for i, address := range rr.chosen.Addresses {
		row, conflict := rr.settle(rowsOf[address])
		name := cmp.Or(row.Name, displayNames[address])
		p := ListedPerson{Address: address, Name: name, Meaning: row.Meaning, Row: row}
		if conflict != nil {
			p.Meaning, p.Conflict = rr.askAboutConflict(address), rr.quote(conflict)+" and "+rr.quote(row)
			if p.Meaning == marks.Current {
				p.Row = conflict
			}
		}
		people[i] = p
	}
	return people
}

// askAboutConflict returns Unclear until the user has said which of a person's rows holds.
func (rr *rowReader) askAboutConflict(address string) marks.Meaning {
	if !rr.options.Matters(address) {
		return marks.Unclear
	}
	value := rr.conflicts.count(sign{meaning: marks.Unclear, label: address}, rr.meanings)
	if rr.conflicts.Ignored {
		return marks.Current
	}
	return value.Meaning
}

// quote gives a row's number with its marks and dates: "row 2 (Status: Active; Hire date: 2020-01-06)".
func (rr *rowReader) quote(r *MarkedRow) string {
	var parts []string
	add := func(name string, index int) {
		if text := r.source.text(index); text != "" {
			parts = append(parts, name+": "+shorten(text))
		}
	}
	if r.Mark != "" {
		parts = append(parts, r.Mark)
	}
	for _, m := range rr.marking {
		if r.Mark == "" && m.kind.MarksPeople() {
			add(m.bareName, m.index)
		}
	}
	for _, p := range rr.dated {
		add(p.name, p.index)
	}
	return RowNumbers([]int{r.Number}) + " (" + cmp.Or(strings.Join(parts, "; "), "no mark") + ")"
}

// settle picks the row that holds for one person. Rows that disagree are settled only by their dates. Failing that,
// it returns the row that says that they have gone, and as the conflict one that says that they are current.
func (rr *rowReader) settle(rows []*MarkedRow) (deciding, conflict *MarkedRow) {
	if len(rows) == 1 {
		return rows[0], nil
	}
	rows = rr.inEffect(rows)
	var current, gone, unclear *MarkedRow
	// start is the last day on which a row began that does not say gone.
	var start marks.Date
	for _, r := range rows {
		date := rr.latestDate(r, marks.StartDate, marks.RehireDate)
		isLatest := r.Meaning != marks.Gone && rr.calendar.HasCome(date) && date.After(start)
		if isLatest {
			start = date
		}
		if r.Meaning == marks.Current && (current == nil || isLatest) {
			current = r
		}
	}
	for _, r := range rows {
		switch {
		case r.Meaning == marks.Current, rr.endedBy(r, start):
		case r.Meaning == marks.Unclear:
			unclear = cmp.Or(unclear, r)
		case gone == nil || r.LeavingDate.After(gone.LeavingDate):
			gone = r
		}
	}
	if gone != nil {
		return gone, current
	}
	return cmp.Or(unclear, current), nil
}

// endedBy reports whether a row's dates show that it was over when another began. Where it has no leaving date, any
// date under an unfamiliar heading may be one.
func (rr *rowReader) endedBy(r *MarkedRow, start marks.Date) bool {
	began := rr.latestDate(r, marks.StartDate, marks.RehireDate)
	if !start.After(began) {
		return false
	}
	if !r.LeavingDate.IsZero() {
		return !start.Earliest.Before(r.LeavingDate.Latest)
	}
	for index, text := range r.source.eachText() {
		if !rr.columns[index].kind.IsFamiliar() && !start.After(rr.parseDate(text)) {
			return false
		}
	}
	return !began.IsZero()
}

// inEffect leaves out the rows of a history that a later row has replaced, and those that do not hold yet.
// A row with no effective date stays, since nothing shows that it was replaced.
func (rr *rowReader) inEffect(rows []*MarkedRow) []*MarkedRow {
	dates := make(map[*MarkedRow]marks.Date, len(rows))
	var latest marks.Date
	for _, r := range rows {
		dates[r] = rr.latestDate(r, marks.EffectiveDate)
		if rr.calendar.HasCome(dates[r]) && dates[r].Earliest.After(latest.Earliest) {
			latest = dates[r]
		}
	}
	if latest.IsZero() {
		return rows
	}
	return slices.DeleteFunc(slices.Clone(rows), func(r *MarkedRow) bool {
		date := dates[r]
		return !date.IsZero() && (latest.After(date) || rr.calendar.IsToCome(date))
	})
}
