package directory

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// DayChanges returns how access changed in the period of a list, or nil if it did not or the list has no period.
func (s *AccountSet) DayChanges(ctx context.Context, q search.Query) (*search.DayChanges, error) {
	changeQuery, hasPeriod := q.ChangesInPeriod()
	if !hasPeriod {
		return nil, nil
	}
	changes, total, err := s.store.Changes(ctx, s.accountIDs(), changeQuery)
	if err != nil || total == 0 {
		return nil, err
	}
	return &search.DayChanges{Query: changeQuery, Changes: changes, Total: total}, nil
}

// PeriodOf is [AccountSet.DayChanges] for a result. From a Since, it also finds who was on the list earlier.
func (s *AccountSet) PeriodOf(ctx context.Context, r *search.Result) (*search.DayChanges, error) {
	p, err := s.DayChanges(ctx, r.Query)
	if p == nil || r.Query.Since == "" {
		return p, err
	}
	return p, p.FindEarlier(r, func(accountID string, at time.Time, memberIDs []string) (*search.Index, error) {
		snapshot, err := s.store.Snapshot(ctx, accountID, at.Add(-time.Millisecond), memberIDs...)
		if err != nil {
			return nil, err
		}
		return search.NewIndex(snapshot, nil), nil
	})
}

// addHistoryCaveats is for a result that rests on the history too.
func (s *AccountSet) addHistoryCaveats(ctx context.Context, r *search.Result, accounts *search.Collection) error {
	q := search.ChangeQuery{Roles: r.Query.Values(search.ParamRole), Since: r.Query.Since, Until: r.Query.AsOf}
	ofHistory, err := s.historyCaveats(ctx, accounts, q)
	// A role that nobody has now may be in the history, which therefore decides whether one is unknown.
	r.Caveats = r.Caveats.Where(func(c caveat.Caveat) bool {
		return !slices.ContainsFunc(q.Roles, func(role string) bool { return c.Cause == search.RoleNotFound(role) })
	}).With(ofHistory...)
	return err
}

// historyCaveats says why the recorded changes may not answer a query.
func (s *AccountSet) historyCaveats(
	ctx context.Context, accounts *search.Collection, q search.ChangeQuery,
) (caveat.List, error) {
	var caveats caveat.List
	warn := func(account, cause string) {
		caveats = append(caveats, caveat.Caveat{Account: account, Kind: caveat.Uncertain, Cause: cause})
	}
	for _, role := range q.Roles {
		if accounts.HasRole(role) {
			continue
		}
		ever := search.ChangeQuery{Roles: []string{role}, Page: 1, PerPage: 1}
		_, total, err := s.store.Changes(ctx, s.accountIDs(), ever)
		if err != nil {
			return nil, err
		}
		if total == 0 {
			warn("", search.RoleNotFound(role))
		}
	}
	start, _ := q.Since.Span()
	for _, x := range accounts.Indexes {
		if q.ReachesBefore(x.RecordsBegin) {
			warn(accounts.Title(x), (&BeforeRecords{x.RecordsBegin}).Error())
		}
		if q.Roles == nil {
			continue
		}
		first := job.Later(start, x.RecordsBegin)
		then, err := s.store.AccountAt(ctx, x.Account.ID, first)
		switch {
		case err != nil:
			return nil, err
		case then.FromFormat1:
			warn(accounts.Title(x), "The period begins in the records of database format 1, "+
				"which do not say what roles someone joined or left with.")
		case x.Account.Has(members.GroupsPart) && !then.Has(members.GroupsPart):
			warn(accounts.Title(x), "User groups had not been read when the period began, "+
				"so a role that came through one and ended before they were is missing.")
		}
	}
	return caveats, nil
}
