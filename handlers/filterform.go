package handlers

import (
	"context"
	"errors"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// fromForm reports whether the address is a filter form's, which may have empty fields and is not canonical.
func fromForm(c echo.Context) bool { return c.QueryParams().Has(views.FormMarker) }

// filteredPage is the three steps of a page that has a filter bar.
type filteredPage[Query interface{ Encode() string }, Answer any] struct {
	parse func(rawQuery string) (Query, error)
	ask   func(context.Context, Query) (Answer, error)
	show  func(views.Frame, Query, Answer) error
}

// serve shows the page, or redirects a filter form to the canonical address of its view. If a value that was typed into
// a chip cannot be used, it shows the view as it was, with the reason in that chip.
func (p filteredPage[Query, Answer]) serve(c echo.Context, frameOf func(echo.Context) views.Frame) error {
	typed := search.Param(c.QueryParam(views.FormMarker))
	if fromForm(c) && typed == "" {
		// A search is always valid, and its form is sent every few keystrokes, so redirect without answering it first.
		q, err := p.parse(c.QueryString())
		if err != nil {
			return err
		}
		return toQuery(c, q.Encode())
	}
	q, answer, err := p.answer(c, c.QueryString())
	switch reason := rejectionReason(err); {
	case typed != "" && reason != "":
		rejected := views.Rejection{Param: typed, Value: c.QueryParam(string(typed)), Reason: reason}
		return p.showPrevious(c, frameOf(c), rejected)
	case err != nil:
		return err
	case fromForm(c):
		return toQuery(c, q.Encode())
	default:
		return p.show(frameOf(c), q, answer)
	}
}

func (p filteredPage[Query, Answer]) answer(c echo.Context, rawQuery string) (q Query, answer Answer, err error) {
	q, err = p.parse(rawQuery)
	if err != nil {
		return q, answer, err
	}
	answer, err = p.ask(c.Request().Context(), q)
	return q, answer, err
}

func (p filteredPage[Query, Answer]) showPrevious(c echo.Context, frame views.Frame, rejected views.Rejection) error {
	previous := url.Values{string(rejected.Param): {c.QueryParam(views.PreviousParam)}}
	q, answer, err := p.answer(c, search.DropParam(c.QueryString(), rejected.Param)+"&"+previous.Encode())
	if err != nil {
		return err
	}
	frame.Rejected, frame.Here = rejected, views.WithQuery(c.Request().URL.EscapedPath(), q.Encode())
	return p.show(frame, q, answer)
}

// rejectionReason says why a filter's value cannot be used, or returns "" if the error is not about that.
func rejectionReason(err error) string {
	badValue, isBadValue := errors.AsType[*search.ParamError](err)
	unanswerable, isUnanswerable := errors.AsType[*search.Unanswerable](err)
	tooEarly, isTooEarly := errors.AsType[*directory.BeforeRecords](err)
	switch {
	case isBadValue && badValue.Problem == search.PeriodReversed && badValue.Param == search.ParamAsOf:
		return "“As of” cannot be earlier than “Since”."
	case isBadValue && badValue.Problem == search.PeriodReversed:
		return "“To” cannot be earlier than “From”."
	case isBadValue:
		return "This " + badValue.Problem + "."
	case isUnanswerable:
		return unanswerable.Reason
	case isTooEarly:
		return tooEarly.Error()
	default:
		return ""
	}
}

func filteredStatus(frame views.Frame) int {
	if frame.Rejected.Reason != "" {
		return http.StatusBadRequest
	}
	return http.StatusOK
}
