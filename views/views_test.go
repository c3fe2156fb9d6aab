package views

import (
	"slices"
	"strconv"
	"strings"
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

func TestAHeaderHasOnlyItsOwnAttributes(t *testing.T) {
	q := search.Tokens.DefaultQuery().SortedBy(search.ByCreator).SortedBy(search.ByCreator)
	for want, h := range map[string]header{
		`<th scope="col" class="widest">`:                          {name: "Access", class: "widest"},
		`<th scope="col" class="sortable">`:                        sortedBy(search.ByExpiry),
		`<th scope="col" class="sortable" aria-sort="descending">`: sortedBy(search.ByCreator),
	} {
		var got strings.Builder
		if err := h.th(newLinks("acc", q), &q).Render(t.Context(), &got); err != nil {
			t.Fatal(err)
		}
		if !strings.HasPrefix(got.String(), want) {
			t.Errorf("%s does not start with %s", &got, want)
		}
	}
}
