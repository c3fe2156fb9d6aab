package handlers

import (
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/directory"
	"cfmembers/internal/export"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
	"cfmembers/views"
)

// reviewHandler handles a route under /reviews/{id}.
type reviewHandler func(echo.Context, *review.Review) error

func (a *app) inReview(handle reviewHandler) echo.HandlerFunc {
	return withReview(a.Reviews.Review, handle)
}

// inVerifiedReview is for what an auditor is handed.
func (a *app) inVerifiedReview(handle reviewHandler) echo.HandlerFunc {
	return withReview(a.Reviews.Verified, handle)
}

func withReview(load func(context.Context, string) (*review.Review, error), handle reviewHandler) echo.HandlerFunc {
	return func(c echo.Context) error {
		r, err := load(c.Request().Context(), c.Param("review"))
		if err == nil {
			err = handle(c, r)
		}
		return reviewProblem(err, c)
	}
}

// reviewProblem puts a review's own errors into words, and passes any other on.
func reviewProblem(err error, c echo.Context) error {
	page := views.ReviewPath(c.Param("review"))
	if cause, ok := errors.AsType[review.NotReady](err); ok {
		return newProblem(http.StatusConflict, "This review cannot be signed off yet", cause.Error()).
			withLink(page, "Go to the review")
	}
	switch {
	case errors.Is(err, review.ErrNotFound):
		return newProblem(http.StatusNotFound, "No such review",
			"There is nothing at that address. A review that is not signed off can be deleted.").
			withLink(views.ReviewsPath, "Go to the saved reviews")
	case errors.Is(err, review.ErrDamaged):
		return newProblem(http.StatusInternalServerError, "This review's record is damaged",
			"Some of it is missing or unreadable, so it cannot be shown, nor give the digest of a sign-off. "+
				"Restore it from a backup.").withLink(views.ReviewsPath, "Go to the saved reviews")
	case errors.Is(err, review.ErrSignedOff):
		text := "It is locked, so nothing was changed."
		if note := field(c, "note"); note != "" {
			text += " Your note was: " + note
		}
		return newProblem(http.StatusConflict, "This review is signed off", text).withLink(page, "Go to the review")
	default:
		return err
	}
}

// reviewFrame leads the navigation to the account under review.
func (a *app) reviewFrame(c echo.Context, r *review.Review) views.Frame {
	f := a.frame(c)
	if r.AccountID == search.AllAccounts {
		f.Account = search.EveryAccount()
	} else if account, err := a.Directory.Account(r.AccountID); err == nil {
		f.Account, f.Retired = account.Details(), account.IsRetired()
	}
	return f
}

func (a *app) reviewsPage(c echo.Context) error {
	return a.showReviews(c, http.StatusOK, views.StartForm{})
}

func (a *app) reviewsOfAccount(c echo.Context, _ *directory.AccountSet) error {
	return a.showReviews(c, http.StatusOK, views.StartForm{AccountID: strings.ToLower(c.Param("account"))})
}

func (a *app) showReviews(c echo.Context, status int, form views.StartForm) error {
	accountID := cmp.Or(strings.ToLower(c.Param("account")), search.AllAccounts)
	summaries, err := a.Reviews.Summaries(c.Request().Context(), accountID)
	if err != nil {
		return err
	}
	f := a.frame(c)
	if accountID == search.AllAccounts {
		form.Accounts = f.Accounts
		if f.AccountCount > 1 {
			f.Account = search.EveryAccount()
		}
	}
	return render(c, status, views.Reviews(f, accountID, summaries, form))
}

func (a *app) startReview(c echo.Context) error {
	form := views.StartForm{Name: field(c, "name"), AccountID: field(c, "account")}
	admin := identity(c).Email
	id, err := a.Reviews.Start(c.Request().Context(), form.Name, form.AccountID, admin)
	if err != nil {
		return a.refuseStart(c, form, err)
	}
	a.audit(c, "review started", admin, "review", id, "account", form.AccountID)
	return c.Redirect(http.StatusSeeOther, views.ReviewPath(id))
}

// refuseStart shows the form again with the reason, if that is one which the admin can act on.
func (a *app) refuseStart(c echo.Context, form views.StartForm, err error) error {
	if errors.Is(err, directory.ErrNoSuchAccount) {
		err = review.Invalid("Choose the account to review: one that this dashboard reads, or all.")
	}
	form.Failure = views.Message{Text: "The review was not started. " + err.Error(), Failed: true}
	if _, ok := errors.AsType[review.Invalid](err); ok {
		return a.showReviews(c, http.StatusUnprocessableEntity, form)
	}
	if _, ok := errors.AsType[review.NotReady](err); ok {
		return a.showReviews(c, http.StatusConflict, form)
	}
	return err
}

// answerAbout answers the request's query about a review.
func (a *app) answerAbout(c echo.Context, r *review.Review) (review.Answer, error) {
	q, err := search.ParseReviewQuery(c.QueryString())
	if err != nil {
		return review.Answer{}, err
	}
	answer, err := a.Reviews.Answer(c.Request().Context(), r)
	if err != nil {
		return answer, err
	}
	answer.ReadOnly = identity(c).ReadOnly
	answer.Page, err = r.Page(q, answer.FollowUps)
	return answer, err
}

func (a *app) savedReview(c echo.Context, r *review.Review) error {
	answer, err := a.answerAbout(c, r)
	if err != nil {
		return err
	}
	q := answer.Page.Query
	if fromForm(c) {
		return toQuery(c, q.Encode())
	}
	if last := search.LastPage(answer.Page.Total, q.PerPage); q.Page > last {
		return toQuery(c, q.OnPage(last).Encode())
	}
	return render(c, http.StatusOK, views.SavedReview(a.reviewFrame(c, r), answer, views.RefusedDecision{}))
}

// reviewItem serves an item's own page. Its query only says which list to go back to.
func (a *app) reviewItem(c echo.Context, r *review.Review) error {
	item := r.Item(c.Param("item"))
	if item == nil {
		return newProblem(http.StatusNotFound, "No such item", "This review has no item with that id.").
			withLink(views.ReviewPath(r.ID), "Go to the review")
	}
	answer, err := a.answerAbout(c, r)
	if err != nil {
		return err
	}
	return render(c, http.StatusOK, views.ReviewItem(a.reviewFrame(c, r), answer, r.Row(item, answer.FollowUps)))
}

func (a *app) reviewReport(c echo.Context, r *review.Review) error {
	answer, err := a.answerAbout(c, r)
	if err != nil {
		return err
	}
	if answer.Page.Query.Filtered() {
		return newProblem(http.StatusBadRequest, "A report takes no filter", "It covers every item of the review.").
			withLink(c.Request().URL.EscapedPath(), "Show the whole report")
	}
	return stream(c, http.StatusOK, views.ReviewReport(a.reviewFrame(c, r), answer))
}

func (a *app) exportReview(write func(io.Writer, review.Answer) error) echo.HandlerFunc {
	return a.inVerifiedReview(func(c echo.Context, r *review.Review) error {
		answer, err := a.answerAbout(c, r)
		if err != nil {
			return err
		}
		a.beginExport(c, export.ReviewOrigin(answer), answer.Page.Query.Encode())
		return write(c.Response(), answer)
	})
}
