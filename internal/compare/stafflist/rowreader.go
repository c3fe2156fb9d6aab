package stafflist

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/pasted"
)

const (
	// maxMarkColumns bounds the form that shows how the list was read, which the browser must be able to send back.
	maxMarkColumns = 20
	maxDateColumns = 6
)

// rowReader decides for each row of a table whether it marks its person as gone.
type rowReader struct {
	chosen   Column
	options  Options
	calendar marks.Calendar
	columns  profiles
	names    nameColumns
	// dated holds the columns of start dates and effective dates.
	dated []*profile
	// meanings holds the user's choices by the value's key.
	meanings map[string]marks.Meaning
	// marking holds the columns that are read, with the known ones first.
	marking        []*MarkColumn
	tooManyColumns bool
	// format and conflicts are not real columns. They let hidden rows, struck rows and conflicting rows be shown and
	// corrected like any other mark.
	format, conflicts *MarkColumn
	// endOfFirstTable is the number of the row below which the header may no longer say what the cells hold.
	endOfFirstTable int
	// evenRows is set if some row is as wide as the header, so that a wider one is out of line.
	evenRows bool
}

func newRowReader(chosen Column, options Options) (*rowReader, error) {
	calendar := marks.Calendar{Now: options.Now, From1904: chosen.table.from1904}
	rr := &rowReader{
		chosen: chosen, options: options, calendar: calendar, columns: chosen.profile(calendar),
		meanings: map[string]marks.Meaning{}, endOfFirstTable: chosen.table.endOfFirstTable(chosen.index),
		evenRows: slices.ContainsFunc(chosen.table.rows, func(r row) bool { return r.width == chosen.table.header.width }),
	}
	rr.names = findNameColumns(rr.columns)
	rr.format = rr.newColumn(&profile{index: -1, Name: "Row", kind: marks.Status})
	rr.conflicts = rr.newColumn(&profile{index: -1, Name: "Conflicting rows", kind: marks.Status})
	for _, key := range options.Current {
		rr.meanings[nameKey(key)] = marks.Current
	}
	for _, key := range options.Gone {
		rr.meanings[nameKey(key)] = marks.Gone
	}
	var names []string
	for _, p := range rr.columns.inOrder() {
		names = append(names, p.Name)
		if p.kind.MarksPeople() || containsName(options.Use, p.Name) {
			rr.add(p)
		}
		isDated := p.kind == marks.StartDate || p.kind == marks.RehireDate || p.kind == marks.EffectiveDate
		if isDated && len(rr.dated) < maxDateColumns {
			rr.dated = append(rr.dated, p)
		}
	}
	for _, name := range options.Use {
		if !containsName(names, name) {
			return nil, refusal("The list has no column “%s” to read statuses from.", shorten(name))
		}
	}
	rr.addOthers()
	return rr, nil
}

// addOthers adds each other column in which a member has a remark, or to whose values the user has given a meaning.
func (rr *rowReader) addOthers() {
	hasRemark := map[int]bool{}
	for _, r := range rr.chosen.table.rows {
		if !rr.matters(r.addressesAt(rr.chosen.index).Addresses) {
			continue
		}
		for _, c := range r.cells {
			_, found := rr.columns[c.column].readRemark(c.clipped())
			hasRemark[c.column] = hasRemark[c.column] || found
		}
	}
	keys := slices.Collect(maps.Keys(rr.meanings))
	for _, p := range rr.columns.inOrder() {
		prefix := nameKey(p.Name) + ":"
		hasChoice := slices.ContainsFunc(keys, func(key string) bool { return strings.HasPrefix(key, prefix) })
		if (hasRemark[p.index] || hasChoice) && !p.kind.MarksPeople() && !containsName(rr.options.Use, p.Name) {
			rr.add(p)
		}
	}
}

func (rr *rowReader) matters(addresses []string) bool {
	return slices.ContainsFunc(addresses, rr.options.Matters)
}

func (rr *rowReader) newColumn(p *profile) *MarkColumn {
	return &MarkColumn{
		profile: p, Added: containsName(rr.options.Use, p.Name), Ignored: rr.options.Ignores(p.Name),
		empty: p.meaningOfEmpty(), chosen: rr.meanings, byLabel: map[string]*Value{}, wordings: map[string]sign{},
	}
}

func (rr *rowReader) add(p *profile) {
	if len(rr.marking) == maxMarkColumns {
		rr.tooManyColumns = true
		return
	}
	rr.marking = append(rr.marking, rr.newColumn(p))
}

// read returns one row, or two if only some of the addresses in its cell are struck through.
func (rr *rowReader) read(source *row) []*MarkedRow {
	own := source.addressesAt(rr.chosen.index)
	r := &MarkedRow{Number: source.number, Addresses: own.Addresses, Meaning: marks.Current, source: source}
	r.matters = rr.matters(own.Addresses)
	signs := make([]sign, len(rr.marking))
	for i, m := range rr.marking {
		signs[i] = m.read(source.text(m.index))
	}
	rr.readDates(r, signs)
	statusIsCurrent := slices.ContainsFunc(signs, func(s sign) bool { return s.saysCurrent }) &&
		!slices.ContainsFunc(signs, func(s sign) bool { return s.meaning == marks.Gone && !s.weak })
	for i, m := range rr.marking {
		// A reason for leaving adds nothing to a leaving date that is yet to come, or was followed by a rehire.
		if m.kind != marks.LeavingReason || m.Added || r.Meaning == marks.Gone || r.LeavingDate.IsZero() {
			rr.apply(m, signs[i].beside(statusIsCurrent), r)
		}
	}
	if source.hidden {
		hidden := sign{meaning: marks.Gone, label: "hidden or filtered out", weak: true}
		rr.apply(rr.format, hidden.beside(statusIsCurrent), r)
	}
	if source.number > rr.endOfFirstTable {
		rr.apply(rr.format, sign{meaning: marks.Unclear, label: "below a header with other headings"}, r)
	}
	r.end = r.LeavingDate
	if r.end.IsZero() && !statusIsCurrent {
		r.LeavingDate = rr.latestDate(r, marks.EffectiveDate)
	}
	if !source.struck && own.struck == "" {
		return []*MarkedRow{r}
	}
	struck := *r
	struck.Addresses, r.Addresses = partStruck(*source, own)
	if len(struck.Addresses) > 0 {
		rr.apply(rr.format, sign{meaning: marks.Gone, label: "struck through"}, &struck)
	}
	return slices.DeleteFunc([]*MarkedRow{&struck, r}, func(r *MarkedRow) bool { return len(r.Addresses) == 0 })
}

// partStruck splits a cell's addresses into those that are struck through and the rest. A cell may hold an old address,
// struck through, beside its replacement.
func partStruck(r row, c addressCell) (struck, standing []string) {
	inStruckText := map[string]bool{}
	for _, address := range pasted.Find(c.struck).Addresses {
		inStruckText[address] = true
	}
	// A lone address counts even if only the name is struck, or a part of the address.
	all := r.struck || len(inStruckText) == 0 && len(c.Addresses) == 1
	for _, address := range c.Addresses {
		if all || inStruckText[address] {
			struck = append(struck, address)
		} else {
			standing = append(standing, address)
		}
	}
	return struck, standing
}

// readDates finds the row's leaving date, and counts one that was followed by a rehire as current.
func (rr *rowReader) readDates(r *MarkedRow, signs []sign) {
	// A plain start date needs an active status beside it: someone who never came also has an end before their start.
	starts := []marks.Kind{marks.RehireDate}
	if slices.ContainsFunc(signs, func(s sign) bool { return s.saysActive }) {
		starts = append(starts, marks.StartDate)
	}
	for i, s := range signs {
		if s.date.IsZero() || rr.marking[i].Ignored {
			continue
		}
		r.Leaving = r.Leaving || s.label == labelToCome
		// The latest date that has passed is the best.
		isBetter := s.date.After(r.LeavingDate) || r.LeavingDate.Earliest.After(rr.calendar.Now)
		if r.LeavingDate.IsZero() || s.meaning == marks.Gone && isBetter {
			r.LeavingDate = s.date
		}
		if s.meaning != marks.Gone {
			continue
		}
		start := rr.latestDate(r, starts...)
		if rr.calendar.HasCome(start) && start.After(s.date) {
			signs[i].meaning, signs[i].label = marks.Current, labelRehired
		}
	}
}

// latestDate returns the row's latest date in the columns of some kinds, or the zero Date.
func (rr *rowReader) latestDate(r *MarkedRow, kinds ...marks.Kind) (latest marks.Date) {
	for _, p := range rr.dated {
		if !slices.Contains(kinds, p.kind) {
			continue
		}
		if date := p.date(r.source.text(p.index)); date.Latest.After(latest.Latest) {
			latest, p.consulted = date, true
		}
	}
	return latest
}

// apply lets Gone outweigh Unclear, and both outweigh Current.
func (rr *rowReader) apply(m *MarkColumn, s sign, r *MarkedRow) {
	value := m.count(s, r)
	if m.Ignored || value.Meaning == marks.Current || value.Meaning == marks.Unclear && r.Meaning == marks.Gone {
		return
	}
	mark := marks.Bare(m.Name) + ": " + cmp.Or(s.quote, s.label)
	if value.Meaning == r.Meaning {
		mark = r.Mark + "; " + mark
	}
	r.Meaning, r.Mark = value.Meaning, mark
	if value.Meaning == marks.Unclear {
		r.Unclear = append(r.Unclear, value)
	} else {
		r.Unclear = nil
	}
}
