package views

import (
	"context"
	"strconv"
	"strings"

	"cfmembers/internal/members"
)

// maxPlacesInFull is how many places a grant names where a page leaves nothing out. A longer list is given once, at
// the end of the page, however many members and roles have it.
const maxPlacesInFull = 10

// placeLists collects the long lists of places while a page is rendered.
type placeLists struct {
	lists []placeList
	shown int
	// byResources finds a list by the ids of its places. bySlice saves joining them again for grants that share them.
	byResources map[string]placeList
	bySlice     map[*string]placeList
}

type placeList struct {
	number int
	places []members.Place
	links  *links
}

func (l placeList) title() string { return "List " + strconv.Itoa(l.number) }

func (l placeList) anchor() string { return "places-" + strconv.Itoa(l.number) }

type placeListsKey struct{}

// withPlaceLists returns the context in which the layout renders a page's content.
func withPlaceLists(ctx context.Context) context.Context {
	lists := &placeLists{byResources: map[string]placeList{}, bySlice: map[*string]placeList{}}
	return context.WithValue(ctx, placeListsKey{}, lists)
}

func placeListsOf(ctx context.Context) *placeLists {
	lists, _ := ctx.Value(placeListsKey{}).(*placeLists)
	return lists
}

// add returns the list of a holding's places, which it adds if it is new to the page.
func (p *placeLists) add(l *links, h members.Holding) placeList {
	if list, found := p.bySlice[&h.ResourceIDs[0]]; found {
		return list
	}
	key := strings.Join(h.ResourceIDs, " ")
	list, found := p.byResources[key]
	if !found {
		list = placeList{number: len(p.lists) + 1, places: h.Places, links: l}
		p.lists = append(p.lists, list)
		p.byResources[key] = list
	}
	p.bySlice[&h.ResourceIDs[0]] = list
	return list
}

// take returns the lists that have not been shown yet.
func (p *placeLists) take() []placeList {
	lists := p.lists[p.shown:]
	p.shown = len(p.lists)
	return lists
}
