package search

import (
	"slices"

	"github.com/bits-and-blooms/bitset"
)

// rowList is some rows of a table, by position. There is one for each value of a category and for each member with
// grants on zones, which is too many to give each a bit set.
type rowList struct {
	positions []uint
	// dense repeats a long list as a bit set, which is quicker to combine with others.
	dense *bitset.BitSet
}

// newRowList returns a list of rows of a table that has size rows in all.
func newRowList(positions []uint, size uint) rowList {
	list := rowList{positions: positions}
	if uint(len(positions)) > max(1, size/64) {
		dense := bitset.New(size)
		list.addTo(dense)
		list.dense = dense
	}
	return list
}

func (l rowList) addTo(rows *bitset.BitSet) {
	if l.dense != nil {
		rows.InPlaceUnion(l.dense)
		return
	}
	for _, i := range l.positions {
		rows.Set(i)
	}
}

func (l rowList) removeFrom(rows *bitset.BitSet) {
	if l.dense != nil {
		rows.InPlaceDifference(l.dense)
		return
	}
	for _, i := range l.positions {
		rows.Clear(i)
	}
}

// has needs the positions to be in order.
func (l rowList) has(row uint) bool {
	_, found := slices.BinarySearch(l.positions, row)
	return found
}

func (l rowList) countIn(rows *bitset.BitSet) int {
	if l.dense != nil {
		return int(l.dense.IntersectionCardinality(rows))
	}
	n := 0
	for _, i := range l.positions {
		if rows.Test(i) {
			n++
		}
	}
	return n
}
