package demo

import (
	"context"
	"time"

	"cfmembers/internal/review"
	"cfmembers/internal/search"
)

// addExceptions records one exception that is still in force today, and one that has run out by the next review.
func (r recorder) addExceptions(ctx context.Context, at time.Time) error {
	index, err := r.index(ctx, at)
	if err != nil {
		return err
	}
	inDays := func(n int) string { return at.AddDate(0, 0, n).Format(time.DateOnly) }
	for _, form := range []review.ExceptionForm{
		{Finding: "no-access", Owner: "Finance", Until: inDays(300), Reason: "Stands in for the billing contact."},
		{Finding: "no-2fa", Owner: "IT support", Until: inDays(30), Reason: "Waiting for a new security key."},
	} {
		if form.SubjectID = firstFound(index, form.Finding); form.SubjectID == "" {
			continue
		}
		e, err := review.NewException(index.AsCollection(), form, colleague, at)
		if err == nil {
			err = r.db.AddException(ctx, e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// firstFound returns the id of a finding's first member or token, or "" in a demo too small to have one.
func firstFound(index *search.Index, finding string) string {
	for _, f := range index.Findings(search.Source{}) {
		for one := range f.Found() {
			if f.ID == finding {
				return one.ID
			}
		}
	}
	return ""
}
