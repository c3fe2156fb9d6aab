package views

import (
	"context"

	"cfmembers/internal/members"
)

// page is what the layout shares with every part of a page through the context, so that it need not be passed down.
type page struct {
	Frame
	places placeLists
}

type pageKey struct{}

func withPage(ctx context.Context, f Frame) context.Context {
	places := placeLists{byResources: map[string]placeList{}, bySlice: map[*string]placeList{}}
	return context.WithValue(ctx, pageKey{}, &page{f, places})
}

// pageIn returns an empty page for a component that is rendered outside the layout.
func pageIn(ctx context.Context) *page {
	if p, ok := ctx.Value(pageKey{}).(*page); ok {
		return p
	}
	return &page{}
}

func accountNamesIn(ctx context.Context) members.AccountNames { return pageIn(ctx).Names }
