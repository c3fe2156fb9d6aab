package handlers

import (
	"context"
	"io"
	"iter"
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/views"
)

func (a *app) changes(c echo.Context, set *directory.AccountSet) error {
	return filteredPage[search.ChangeQuery, search.Timeline]{
		parse: search.ParseChangeQuery,
		ask: func(ctx context.Context, q search.ChangeQuery) (search.Timeline, error) {
			return set.Changes(ctx, q, directory.PageTimeout)
		},
		show: func(frame views.Frame, q search.ChangeQuery, timeline search.Timeline) error {
			if last := search.LastPage(timeline.Total, q.PerPage); q.Page > last {
				return toQuery(c, q.OnPage(last).Encode())
			}
			if frame.Admin {
				alerts, err := a.alertsStatus(c.Request().Context())
				if err != nil {
					return err
				}
				frame.Alerts = alerts
			}
			timeline.Source.Caveats = timeline.Source.Caveats.ForPage()
			return render(c, filteredStatus(frame), views.Changes(frame, timeline))
		},
	}.serve(c, a.frame)
}

func (a *app) change(c echo.Context, set *directory.AccountSet) error {
	profile, err := set.Change(c.Request().Context(), c.Param("change"))
	if err != nil {
		return err
	}
	profile.Source.Caveats = profile.Source.Caveats.ForPage()
	return render(c, http.StatusOK, views.Change(a.frame(c), profile))
}

func (a *app) exportChangeLog(c echo.Context, set *directory.AccountSet) error {
	profile, err := set.Change(c.Request().Context(), c.Param("change"))
	if err != nil {
		return err
	}
	if profile.LogFailure != "" {
		return newProblem(http.StatusConflict, "The audit log could not be read", profile.LogFailure).
			retryable(c, profile.RetryAfter)
	}
	a.beginExport(c, export.ChangeLogOrigin(profile), "change="+profile.Change.ID())
	return export.ChangeLogJSON(c.Response(), profile)
}

type changesWriter func(io.Writer, search.Timeline, iter.Seq2[members.Change, error]) error

func (a *app) exportChanges(write changesWriter) accountSetHandler {
	return func(c echo.Context, set *directory.AccountSet) error {
		q, err := search.ParseChangeQuery(c.QueryString())
		if err != nil {
			return err
		}
		ctx := c.Request().Context()
		timeline, selection, err := set.AllChanges(ctx, q)
		if err != nil {
			return err
		}
		a.beginExport(c, export.TimelineOrigin(timeline), q.Encode())
		if err := write(c.Response(), timeline, selection.All(ctx)); err != nil {
			if ctx.Err() == nil {
				a.Log.ErrorContext(ctx, "an export failed midway", "path", loggedPath(c.Request()), "error", err)
			}
			// The status has been sent, so only a broken connection tells the client that the file is not whole.
			panic(http.ErrAbortHandler)
		}
		return nil
	}
}
