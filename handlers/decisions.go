package handlers

import (
	"errors"
	"net/http"
	"strconv"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/review"
	"cfmembers/internal/words"
	"cfmembers/views"
)

// decide records a decision. The request's query is that of the list to go back to.
func (a *app) decide(c echo.Context, r *review.Review) error {
	before, err := a.answerAbout(c, r)
	if err != nil {
		return err
	}
	form, err := decisionForm(c)
	var outcome review.Outcome
	reviewer := identity(c).Email
	if err == nil {
		outcome, err = a.Reviews.Decide(c.Request().Context(), r.ID, form, reviewer)
	}
	if cause, ok := errors.AsType[review.Invalid](err); ok {
		refused := views.RefusedDecision{Form: form, Cause: cause.Error()}
		return render(c, http.StatusUnprocessableEntity, views.SavedReview(a.reviewFrame(c, r), before, refused))
	}
	if err != nil {
		return err
	}
	a.audit(c, "review decided", reviewer, "review", r.ID, "decision", form.Choice, "items", len(outcome.Decisions))
	if outcome.LeftAlone != nil {
		return a.showLeftAlone(c, r.ID, views.RefusedDecision{Form: form, Outcome: outcome})
	}
	last := r.Item(form.ItemIDs[len(form.ItemIDs)-1])
	return c.Redirect(http.StatusSeeOther, views.PlaceAfter(before, last))
}

// decisionForm reads the posted form. Its error is a [review.Invalid].
func decisionForm(c echo.Context) (review.Form, error) {
	form := review.Form{
		Choice: review.Choice(field(c, "decision")), Note: field(c, "note"),
		ItemIDs: c.Request().PostForm["item"], ItemNotes: map[string]string{},
	}
	for _, id := range form.ItemIDs {
		form.ItemNotes[id] = field(c, "note-"+id)
	}
	if revision := field(c, "revision"); revision != "" {
		seen, err := strconv.Atoi(revision)
		if err != nil || seen < 0 {
			return form, review.Invalid("The revision must be a whole number, as items.json gives it.")
		}
		form.Seen = &seen
	}
	return form, nil
}

// showLeftAlone shows the review as it is now, and says which items a colleague had decided first.
func (a *app) showLeftAlone(c echo.Context, id string, refused views.RefusedDecision) error {
	r, err := a.Reviews.Review(c.Request().Context(), id)
	if err != nil {
		return err
	}
	answer, err := a.answerAbout(c, r)
	if err != nil {
		return err
	}
	return render(c, http.StatusConflict, views.SavedReview(a.reviewFrame(c, r), answer, refused))
}

// backToReview redirects a GET of the decisions' address, which is where a browser may return to after sign-in.
func backToReview(c echo.Context, r *review.Review) error {
	return c.Redirect(http.StatusFound, views.WithQuery(views.ReviewPath(r.ID), c.QueryString()))
}

func (a *app) keepUnchanged(c echo.Context, r *review.Review) error {
	reviewer := identity(c).Email
	outcome, err := a.Reviews.KeepUnchanged(c.Request().Context(), r.ID, reviewer)
	if err != nil {
		return err
	}
	a.audit(c, "review decided", reviewer, "review", r.ID, "decision", review.Keep, "items", len(outcome.Decisions))
	return c.Redirect(http.StatusSeeOther, views.WithQuery(views.ReviewPath(r.ID), "decision=undecided"))
}

func (a *app) confirmSignOff(c echo.Context, r *review.Review) error {
	if r.SignedOff() { // the browser's Back button leads here after signing off
		return c.Redirect(http.StatusFound, views.ReviewPath(r.ID))
	}
	if err := r.CheckSignOff(r.Revision); err != nil {
		return err
	}
	return render(c, http.StatusOK, views.ConfirmSignOff(a.reviewFrame(c, r), r))
}

func (a *app) signOff(c echo.Context, r *review.Review) error {
	seen, err := strconv.Atoi(field(c, "revision"))
	if err != nil { // a post without the confirmation page signs the review as it is
		seen = r.Revision
	}
	admin := identity(c).Email
	if err := a.Reviews.SignOff(c.Request().Context(), r.ID, seen, admin); err != nil {
		return err
	}
	a.audit(c, "review signed off", admin, "review", r.ID)
	return c.Redirect(http.StatusSeeOther, views.ReviewPath(r.ID))
}

func (a *app) confirmReviewDeletion(c echo.Context, r *review.Review) error {
	if r.SignedOff() {
		return review.ErrSignedOff
	}
	return render(c, http.StatusOK, views.Confirm(a.reviewFrame(c, r), views.Confirmation{
		Question: "Delete the review “" + r.Name + "”?",
		Effect: words.Counted(r.Progress().Decided(), "[item has|items have] been decided. ") +
			"Every decision and note is deleted with it. This cannot be undone.",
		Button: "Delete", Action: c.Request().URL.EscapedPath(), Cancel: views.ReviewPath(r.ID),
	}))
}

func (a *app) deleteReview(c echo.Context, r *review.Review) error {
	if err := a.Reviews.Delete(c.Request().Context(), r); err != nil {
		return err
	}
	a.audit(c, "review deleted", identity(c).Email, "review", r.ID, "name", r.Name)
	return c.Redirect(http.StatusSeeOther, views.ReviewsPath)
}
