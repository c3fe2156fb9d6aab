package handlers

import (
	"context"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// liveReview serves the Findings page, which shows the snapshots as they are and saves nothing.
func (a *app) liveReview(c echo.Context, set *directory.AccountSet) error {
	return filteredPage[search.Query, views.LiveReview]{
		parse: parseLiveReviewQuery,
		ask: func(ctx context.Context, q search.Query) (views.LiveReview, error) {
			return a.readLiveReview(ctx, set, q)
		},
		show: func(frame views.Frame, _ search.Query, page views.LiveReview) error {
			return stream(c, filteredStatus(frame), views.ReviewPage(frame, page))
		},
	}.serve(c, a.frame)
}

func parseLiveReviewQuery(rawQuery string) (search.Query, error) {
	q, err := search.Members.ParseQuery(rawQuery)
	if err == nil && len(q.Filters) > 0 {
		const problem = "does not apply to a review, which covers every member"
		return q, &search.ParamError{Param: q.Filters[0].Param, Problem: problem}
	}
	return q, err
}

func (a *app) readLiveReview(ctx context.Context, set *directory.AccountSet, q search.Query) (views.LiveReview, error) {
	var err error
	page := views.LiveReview{AsOf: q.AsOf}
	page.Collection, page.Source, err = set.Snapshots(ctx, q.AsOf, members.AccessParts(), directory.PageTimeout)
	if err != nil {
		return page, err
	}
	page.Source.Caveats = page.Source.Caveats.ForPage()
	if q.AsOf != "" {
		// Like the zones, a review shows the access of both members and tokens.
		page.DayChanges, err = set.DayChanges(ctx, search.Query{Subject: search.Zones, AsOf: q.AsOf})
	}
	return page, err
}
