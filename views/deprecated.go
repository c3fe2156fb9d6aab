package views

import (
	"github.com/a-h/templ"

	"cfmembers/internal/search"
)

// This file keeps released names working for other modules. Nothing here uses them.

// RowCache does nothing.
//
// Deprecated: rows are rendered for each request. Pass nil to [List].
type RowCache struct{}

// Accounts has a row for each account.
//
// Deprecated: use [AccountsOverview], which also shows the retired accounts.
func Accounts(f Frame, summaries []search.Summary, unknown []string) templ.Component {
	return AccountsOverview(f, AccountsPage{Summaries: summaries, Unknown: unknown})
}

// Review is an account's findings and members, as evidence that can be printed.
//
// Deprecated: use [ReviewPage], which also shows the saved reviews and can cover several accounts.
func Review(f Frame, x *search.Index, source search.Source, asOf search.Moment) templ.Component {
	return ReviewPage(f, LiveReview{Collection: x.AsCollection(), Source: source, AsOf: asOf})
}
