package search

import (
	"cmp"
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
	type named struct {
		folded, name, key string
	}
	order := make([]named, 0, len(byKey))
	for key, value := range byKey {
		order = append(order, named{members.Fold(name(value)), name(value), key})
	}
	slices.SortFunc(order, func(a, b named) int {
		return cmp.Or(cmp.Compare(a.folded, b.folded), cmp.Compare(a.name, b.name), cmp.Compare(a.key, b.key))
	})
	sorted := make([]T, len(order))
	for i, n := range order {
		sorted[i] = byKey[n.key]
	}
	return sorted
}

func (c *category) count(within *bitset.BitSet, counts *optionCounts) {
	for _, b := range c.sorted {
		counts.add(b.value, b.countIn(within), b.has)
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
