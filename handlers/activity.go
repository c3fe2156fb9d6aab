package handlers

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
	"cfmembers/views"
)

func (a *app) activity(c echo.Context, set *directory.AccountSet) error {
	return filteredPage[search.ActivityQuery, *people.Activity]{
		parse: search.ParseActivityQuery,
		ask: func(ctx context.Context, q search.ActivityQuery) (*people.Activity, error) {
			return set.Activity(ctx, q, directory.PageTimeout)
		},
		show: func(frame views.Frame, _ search.ActivityQuery, activity *people.Activity) error {
			return render(c, filteredStatus(frame), views.Activity(frame, activity))
		},
	}.serve(c, a.frame)
}

func (a *app) exportActivity(c echo.Context, set *directory.AccountSet) error {
	q, err := search.ParseActivityQuery(c.QueryString())
	if err != nil {
		return err
	}
	activity, err := set.Activity(c.Request().Context(), q, directory.ExportTimeout)
	if err != nil {
		return err
	}
	if activity.Failed() {
		return newProblem(http.StatusConflict, "The audit log could not be read", activity.Source.Caveats.String()).
			retryable(c, activity.RetryAfter)
	}
	a.beginExport(c, export.ActivityOrigin(activity), q.Encode())
	return export.ActivityJSON(c.Response(), activity)
}
