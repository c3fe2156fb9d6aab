package handlers

import (
	"errors"
	"io"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/compare"
	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/members"
	"cfmembers/views"
)

// comparison is the answer to a posted list.
type comparison struct {
	*compare.Result
	origin export.Origin
	sent   *sentList
}

// comparisonHandler sends a comparison in one format.
type comparisonHandler func(echo.Context, comparison) error

func (a *app) comparePage(c echo.Context, _ *directory.AccountSet) error {
	return render(c, http.StatusOK, views.Compare(a.frame(c), views.CompareForm{}))
}

func (a *app) compare(respond comparisonHandler) echo.HandlerFunc {
	return a.inAccountSet(func(c echo.Context, set *directory.AccountSet) error {
		ctx, size := c.Request().Context(), c.Request().ContentLength
		if size < 0 || size > maxUploadBytes {
			size = maxUploadBytes
		}
		if err := a.uploading.Acquire(ctx, size); err != nil {
			return err
		}
		defer a.uploading.Release(size)
		if p := parseUpload(c); p != nil {
			return p.withLink(comparePath(c), "Send another list")
		}
		if field(c, "refresh") != "" && !isScript(c) {
			if err := set.Refresh(ctx); err != nil {
				return err
			}
		}
		answer, err := a.runComparison(c, set)
		switch {
		case err != nil:
			return a.refuseList(c, err)
		case answer.Result == nil:
			return a.askForColumn(c, answer.sent)
		}
		return respond(c, answer)
	})
}

// runComparison returns no Result if the user has yet to choose a column. It holds one of the few slots for
// comparisons, so it must not read from or write to the client, which may be slow.
func (a *app) runComparison(c echo.Context, set *directory.AccountSet) (comparison, error) {
	ctx := c.Request().Context()
	if err := a.comparing.Acquire(ctx, 1); err != nil {
		return comparison{}, err
	}
	defer a.comparing.Release(1)
	sent, err := readList(c)
	if err != nil {
		return comparison{}, err
	}
	column, chosen := sent.list.Pick(sent.column)
	if !chosen {
		return comparison{sent: sent}, nil
	}
	in := compare.Input{Mode: sent.mode, Column: column, Choices: sent.choices, Now: time.Now()}
	in.Accounts, in.Source, err = set.Snapshots(ctx, "", members.AccessParts(), directory.ExportTimeout)
	if err != nil {
		return comparison{}, err
	}
	in.People = set.People(in.Accounts)
	result, err := compare.Run(in)
	if err != nil {
		return comparison{}, err
	}
	origin := export.Origin{Account: in.Accounts.Account(), Source: result.Source, Total: len(result.Concerns())}
	return comparison{result, origin, sent}, nil
}

func (a *app) showComparison(c echo.Context, answer comparison) error {
	page := views.Compared(a.frame(c), answer.origin.Source, answer.Result, answer.sent.carried())
	return render(c, http.StatusOK, page)
}

func (a *app) exportComparison(write func(io.Writer, export.Origin, *compare.Result) error) echo.HandlerFunc {
	return a.compare(func(c echo.Context, answer comparison) error {
		if shown := field(c, "shown"); shown != "" && shown != answer.Digest() {
			list := answer.sent.carried()
			list.Message = views.Message{Failed: true, Text: "Nothing was exported, because the result has changed " +
				"since it was shown. This is the new result. Press Export CSV again to save it."}
			return render(c, http.StatusConflict, views.Compared(a.frame(c), answer.origin.Source, answer.Result, list))
		}
		rows := field(c, "rows")
		if rows != "" && (rows != "people" || answer.Mode != compare.Leavers) {
			return newProblem(http.StatusUnprocessableEntity, "This list cannot be exported",
				"“rows” can only be “people”, and only for a list of leavers.")
		}
		a.beginExport(c, answer.origin, "mode="+string(answer.Mode))
		if rows != "" && formatOf(c) == csvFormat {
			return export.LeaversCSV(c.Response(), answer.origin, answer.Result)
		}
		return write(c.Response(), answer.origin, answer.Result)
	})
}

// toCompare answers a GET of compare.csv, which is where a browser may return to after sign-in.
func toCompare(c echo.Context, _ *directory.AccountSet) error {
	return c.Redirect(http.StatusFound, comparePath(c))
}

func comparePath(c echo.Context) string { return path.Dir(c.Request().URL.EscapedPath()) + "/compare" }

// refuseList shows the form again, with the cause and the pasted text. It passes on an error that is not the list's.
func (a *app) refuseList(c echo.Context, err error) error {
	unusable, ok := errors.AsType[*stafflist.Error](err)
	if !ok {
		return err
	}
	status, form := http.StatusUnprocessableEntity, views.CompareForm{Text: field(c, "text")}
	form.Mode = sentMode(c.Request().PostForm)
	if unusable.TooLarge {
		status, form.Text = http.StatusRequestEntityTooLarge, ""
	}
	if errorFormat(c) != pageFormat {
		return newProblem(status, "This list cannot be used", unusable.Message)
	}
	form.Message = views.Message{Text: unusable.Message, Failed: true}
	return render(c, status, views.Compare(a.frame(c), form))
}

// askForColumn is a step of the page, but an error for a script, which must not take it for an empty result.
func (a *app) askForColumn(c echo.Context, sent *sentList) error {
	status, question := http.StatusUnprocessableEntity, "Several columns hold addresses. Name one in “column”."
	form := views.CompareForm{Mode: sent.mode}
	if sent.column != "" {
		question = "No column of that name holds addresses. Choose one of these."
		form.Message = views.Message{Text: question, Failed: true}
	} else if formatOf(c) == pageFormat {
		status = http.StatusOK
	}
	if errorFormat(c) == pageFormat {
		return render(c, status, views.ChooseColumn(a.frame(c), form, sent.list.Columns, sent.carried().Packed))
	}
	choices := make([]string, len(sent.list.Columns))
	for i, column := range sent.list.Columns {
		choices[i] = column.Name
	}
	if formatOf(c) == csvFormat {
		return c.String(status, question+"\n"+strings.Join(choices, "\n")+"\n")
	}
	return c.JSON(status, struct {
		Error   string   `json:"error"`
		Field   string   `json:"field"`
		Choices []string `json:"choices"`
	}{question, "column", choices})
}
