package search

// rowList is some rows of a table, by position. There is one for each value of a category and for each member with
// grants on zones, which is too many to give each a bit set.
type rowList struct {
	positions []int
	// dense repeats a long list as a bit set, which is quicker to combine with others.
	dense set
}

// newRowList returns a list of rows of a table that has size rows in all.
func newRowList(positions []int, size int) rowList {
	list := rowList{positions: positions}
	if len(positions) > max(1, size/64) {
		dense := newSet(size)
		list.addTo(dense)
		list.dense = dense
	}
	return list
}

func (l rowList) addTo(rows set) {
	if l.dense != nil {
		rows.include(l.dense)
		return
	}
	for _, i := range l.positions {
		rows.add(i)
	}
}

func (l rowList) removeFrom(rows set) {
	if l.dense != nil {
		rows.exclude(l.dense)
		return
	}
	for _, i := range l.positions {
		rows.remove(i)
	}
}

func (l rowList) countIn(rows set) int {
	if l.dense != nil {
		return l.dense.countIn(rows)
	}
	n := 0
	for _, i := range l.positions {
		if rows.has(i) {
			n++
		}
	}
	return n
}
