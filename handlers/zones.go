package handlers

import (
	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/search"
	"cfmembers/views"
)

func (a *app) zones(c echo.Context, account *directory.AccountReader) error {
	return filteredPage[search.Query, search.ZoneTable]{
		parse: search.Zones.ParseQuery,
		ask:   account.Zones,
		show: func(frame views.Frame, q search.Query, table search.ZoneTable) error {
			if last := search.LastPage(table.Total, q.PerPage); q.Page > last {
				return toQuery(c, q.OnPage(last).Encode())
			}
			return render(c, filteredStatus(frame), views.Zones(frame, table))
		},
	}.serve(c, a.frame)
}
