package views

import (
	"net/url"
	"slices"
	"strconv"

	"cfmembers/internal/review"
	"cfmembers/internal/search"
)

// ReviewsPath is the address of the saved reviews.
const ReviewsPath = "/reviews"

// ReviewPath returns the address of a saved review.
func ReviewPath(id string) string { return ReviewsPath + "/" + url.PathEscape(id) }

// reviewURL returns the address of a review's list, or with a suffix such as "/decisions" of something under it.
func reviewURL(id, suffix string, q search.ReviewQuery) string {
	return WithQuery(ReviewPath(id)+suffix, q.Encode())
}

func itemURL(a review.Answer, row review.ItemRow) string {
	return reviewURL(a.ID, "/items/"+row.ID, a.Page.Query)
}

func itemAnchor(item *review.Item) string { return "item-" + strconv.Itoa(item.Number) }

// PlaceAfter returns where a reviewer goes on after deciding an item: the same page, at the next row.
func PlaceAfter(a review.Answer, decided *review.Item) string {
	rows, next := a.Page.Rows, decided
	if i := slices.IndexFunc(rows, func(row review.ItemRow) bool { return row.Number > decided.Number }); i >= 0 {
		next = rows[i].Item
	}
	return reviewURL(a.ID, "", a.Page.Query) + "#" + itemAnchor(next)
}

func subjectOf(item *review.Item) search.ListKind {
	if item.Kind == review.Token {
		return search.Tokens
	}
	return search.Members
}
