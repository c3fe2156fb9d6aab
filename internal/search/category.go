package search

import (
	"cmp"
	"iter"
	"maps"
	"math/bits"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/members"
)

// category indexes members or tokens by their values of one attribute, such as status or domain.
type category struct {
	byKey  map[string]*bucket
	sorted []*bucket
	size   uint
}

type bucket struct {
	value string
	rowList
}

func (c *category) find(value string) *bucket { return c.byKey[members.NameKey(value)] }

func (c *category) declare(value string) *bucket {
	b := c.find(value)
	if b == nil {
		if c.byKey == nil {
			c.byKey = map[string]*bucket{}
		}
		b = &bucket{value: value}
		c.byKey[members.NameKey(value)] = b
	}
	return b
}

// add gives a row a value. It must be called in order of position.
func (c *category) add(value string, position uint) {
	if value == "" {
		return
	}
	b := c.declare(value)
	if n := len(b.positions); n == 0 || b.positions[n-1] != position {
		b.positions = append(b.positions, position)
	}
}

func (c *category) finish(size uint) {
	c.size = size
	c.sorted = sortedByName(c.byKey, func(b *bucket) string { return b.value })
	for _, b := range c.sorted {
		b.rowList = newRowList(b.positions, size)
	}
}

// sortedByName returns a map's values in the order of their names, without regard to case or accents.
func sortedByName[T any](byKey map[string]T, name func(T) string) []T {
	keys := slices.SortedFunc(maps.Keys(byKey), func(a, b string) int {
		x, y := name(byKey[a]), name(byKey[b])
		return cmp.Or(cmp.Compare(members.Fold(x), members.Fold(y)), cmp.Compare(x, y), cmp.Compare(a, b))
	})
	sorted := make([]T, len(keys))
	for i, key := range keys {
		sorted[i] = byKey[key]
	}
	return sorted
}

func (c *category) count(within *bitset.BitSet, counts *optionCounts) {
	for _, b := range c.sorted {
		counts.add(b.value, b.countIn(within), b.rowList)
	}
}

// anyOf returns those who have one of the values.
func (c *category) anyOf(values ...string) *bitset.BitSet {
	found := bitset.New(c.size)
	for _, value := range values {
		if b := c.find(value); b != nil {
			b.addTo(found)
		}
	}
	return found
}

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

// among yields the list's rows that are in a set.
func (l rowList) among(rows *bitset.BitSet) iter.Seq[uint] {
	return func(yield func(uint) bool) {
		if l.dense == nil {
			for _, row := range l.positions {
				if rows.Test(row) && !yield(row) {
					return
				}
			}
			return
		}
		// This is an intersection that allocates nothing.
		ours, theirs := l.dense.Words(), rows.Words()
		for i := range min(len(ours), len(theirs)) {
			for both := ours[i] & theirs[i]; both != 0; both &= both - 1 {
				if !yield(uint(64*i + bits.TrailingZeros64(both))) {
					return
				}
			}
		}
	}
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
