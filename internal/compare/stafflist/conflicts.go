package stafflist

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/identity"
)

// settlement is what settle makes of one person's rows.
type settlement struct {
	// deciding is the row that holds. conflict is nil unless the dates settle nothing: it is then a row that says
	// current, and deciding is one that says gone.
	deciding, conflict *MarkedRow
}

// people brings together the rows of each address.
func (rr *rowReader) people(rows []*MarkedRow) []ListedPerson {
	rowsOf, ofMailbox := make(map[string][]*MarkedRow, len(rr.chosen.Addresses)), map[string][]*MarkedRow{}
	for _, r := range rows {
		for _, address := range r.Addresses {
			rowsOf[address] = append(rowsOf[address], r)
			if r.matters {
				ofMailbox[identity.Mailbox(address)] = append(ofMailbox[identity.Mailbox(address)], r)
			}
		}
	}
	byMailbox := make(map[string]settlement, len(ofMailbox))
	for mailbox, rows := range ofMailbox {
		byMailbox[mailbox] = rr.settle(rows)
	}
	people := make([]ListedPerson, len(rr.chosen.Addresses))
	for i, address := range rr.chosen.Addresses {
		settled := rr.settle(rowsOf[address])
		// A row under another form of the address can show that someone has gone, but not that they are back.
		if settled.deciding.Meaning == marks.Current && rr.options.Matters(address) {
			if all := byMailbox[identity.Mailbox(address)]; all.deciding.Meaning != marks.Current {
				settled = all
			}
		}
		row, conflict := settled.deciding, settled.conflict
		p := ListedPerson{Address: address, Meaning: row.Meaning, Row: row}
		if conflict != nil {
			p.Meaning = rr.askAboutConflict(address)
			p.Conflict = rr.quote(conflict, address) + " and " + rr.quote(row, address)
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
	value := rr.conflicts.count(sign{meaning: marks.Unclear, label: address}, &MarkedRow{})
	if rr.conflicts.Ignored {
		return marks.Current
	}
	return value.Meaning
}

// quote gives a row's number with its marks and dates: "row 2 (Status: Active; Hire date: 2020-01-06)".
func (rr *rowReader) quote(r *MarkedRow, address string) string {
	var parts []string
	if !slices.Contains(r.Addresses, address) {
		parts = append(parts, r.Addresses[0])
	}
	add := func(name string, index int) {
		if text := r.source.text(index); text != "" {
			parts = append(parts, name+": "+shorten(text))
		}
	}
	if r.Mark != "" {
		parts = append(parts, r.Mark)
	}
	for _, m := range rr.marking {
		if r.Mark == "" && m.marksPeople() {
			add(marks.Bare(m.Name), m.index)
		}
	}
	for _, p := range rr.dated {
		add(p.Name, p.index)
	}
	return RowNumbers([]int{r.Number}) + " (" + cmp.Or(strings.Join(parts, "; "), "no mark") + ")"
}

// settle picks the row that holds for one person. Rows that disagree are settled only by their dates.
func (rr *rowReader) settle(rows []*MarkedRow) settlement {
	if len(rows) == 1 {
		return settlement{deciding: rows[0]}
	}
	rows = rr.inEffect(rows)
	var current, gone, unclear *MarkedRow
	// newest is the row that began last, of those that do not say gone.
	var newest period
	for _, r := range rows {
		start := rr.latestDate(r, marks.StartDate, marks.RehireDate)
		isNewest := r.Meaning != marks.Gone && rr.calendar.HasCome(start) && start.After(newest.start)
		if isNewest {
			newest = period{r, start}
		}
		if r.Meaning == marks.Current && (current == nil || isNewest) {
			current = r
		}
	}
	for _, r := range rows {
		switch {
		case r.Meaning == marks.Current, rr.cameBack(r, newest):
		case r.Meaning == marks.Unclear:
			unclear = cmp.Or(unclear, r)
		case gone == nil || r.LeavingDate.After(gone.LeavingDate):
			gone = r
		}
	}
	if gone != nil {
		return settlement{gone, current}
	}
	return settlement{deciding: cmp.Or(unclear, current)}
}

// period is a row with the day from which it holds.
type period struct {
	row   *MarkedRow
	start marks.Date
}

// cameBack reports whether a job started after a row's had ended. Two jobs may overlap, so if the row does not say
// when it ended, only a rehire shows that.
func (rr *rowReader) cameBack(r *MarkedRow, next period) bool {
	began := rr.latestDate(r, marks.StartDate, marks.RehireDate, marks.EffectiveDate)
	if !next.start.After(began) {
		return false
	}
	isRehire := !began.IsZero() && rr.latestDate(next.row, marks.RehireDate).After(began)
	return (isRehire || !r.LeavingDate.IsZero()) && rr.endedBy(r, next)
}

// endedBy reports whether a row was over when another began. If it has no leaving date of its own, any past date that
// the other row does not share may be one, whatever its heading.
func (rr *rowReader) endedBy(r *MarkedRow, next period) bool {
	if !r.end.IsZero() {
		return !next.start.Earliest.Before(r.end.Latest)
	}
	return !slices.ContainsFunc(r.source.cells, func(c cell) bool {
		date := rr.columns[c.column].date(c.clipped())
		return c.clipped() != next.row.source.text(c.column) && !rr.calendar.IsToCome(date) && !next.start.After(date)
	})
}

// inEffect leaves out the rows of a history that a later row has replaced, and those that do not hold yet.
// A row with no effective date stays, since nothing shows that it was replaced.
func (rr *rowReader) inEffect(rows []*MarkedRow) []*MarkedRow {
	var latest period
	for _, r := range rows {
		date := rr.latestDate(r, marks.EffectiveDate)
		if rr.calendar.HasCome(date) && date.Earliest.After(latest.start.Earliest) {
			latest = period{r, date}
		}
	}
	if latest.row == nil {
		return rows
	}
	return slices.DeleteFunc(slices.Clone(rows), func(r *MarkedRow) bool {
		date := rr.latestDate(r, marks.EffectiveDate)
		if rr.calendar.IsToCome(date) {
			return r.Meaning == marks.Current || !rr.calendar.HasCome(r.end)
		}
		return !date.IsZero() && latest.start.After(date) && (r.Meaning == marks.Current || rr.endedBy(r, latest))
	})
}
