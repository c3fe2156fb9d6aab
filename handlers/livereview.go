package handlers

import (
	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// liveReview serves the Review page, which shows the snapshots as they are and saves nothing.
func (a *app) liveReview(c echo.Context, set *directory.AccountSet) error {
	q, err := search.Members.ParseQuery(c.QueryString())
	if err != nil {
		return err
	}
	if len(q.Filters) > 0 {
		const problem = "does not apply to a review, which covers every member"
		return &search.ParamError{Param: q.Filters[0].Param, Problem: problem}
	}
	if fromForm(c) {
		return toQuery(c, q.Encode())
	}
	ctx, page := c.Request().Context(), views.LiveReview{AsOf: q.AsOf}
	page.Collection, page.Source, err = set.Snapshots(ctx, q.AsOf, members.Parts(), directory.PageTimeout)
	if err != nil {
		return err
	}
	page.DayChanges, err = set.DayChanges(ctx, q)
	if err != nil {
		return err
	}
	if q.AsOf == "" {
		page.Saved, err = a.reviews.Summaries(ctx, page.Account().ID)
		if err != nil {
			return err
		}
	}
	page.Source.Caveats = page.Source.Caveats.ForPage()
	return stream(c, views.ReviewPage(a.frame(c), page))
}
