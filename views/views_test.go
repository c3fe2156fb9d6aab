package views

import (
	"slices"
	"strconv"
	"testing"

	"cfmembers/internal/search"
)

func TestThePagerShowsTheEndsAndTheNeighbours(t *testing.T) {
	for page, want := range map[int][]int{
		1: {1, 2, 0, 9}, 3: {1, 2, 3, 4, 0, 9}, 5: {1, 0, 4, 5, 6, 0, 9}, 9: {1, 0, 8, 9},
	} {
		if got := (paging{page: page, perPage: 10, total: 81}).numbers(); !slices.Equal(got, want) {
			t.Errorf("page %d: %v, want %v", page, got, want)
		}
	}
}

func TestALongMenuKeepsWhatIsChosen(t *testing.T) {
	options := make([]search.Option, 1000)
	for i := range options {
		options[i] = search.Option{Value: strconv.Itoa(i), Count: i, Chosen: i == 3}
	}
	got := commonest(options)
	if len(got) != maxOptions+1 || got[0].Value != "3" || got[1].Count != 1000-maxOptions {
		t.Errorf("%d options, starting %v", len(got), got[:2])
	}
}

func TestTheShortWayToAFilterLinkIsCanonical(t *testing.T) {
	for _, asOf := range []search.Moment{"", "2026-03-31T17:00:00Z"} {
		q := search.Members.DefaultQuery()
		q.AsOf = asOf
		l := newLinks("acc", q.With(search.ParamSearch, "dropped").OnPage(3))
		short, long := l.filter(search.ParamRole, "R&D + é"), l.view(q.With(search.ParamRole, "R&D + é"))
		if short != long {
			t.Errorf("%s is not %s", short, long)
		}
	}
}
