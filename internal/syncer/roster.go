package syncer

import (
	"context"
	"errors"
	"slices"
	"time"
)

// Roster is the accounts as they are known at one moment. It is replaced, and never changed.
type Roster struct {
	Accounts []*Account
	// Unknown says, in words fit to show, why there may be more.
	Unknown []string
}

// Roster returns the accounts.
func (r *Renewer) Roster() *Roster { return r.roster.Load() }

// keepLooking notices accounts that come, go, or move to another credential.
func (r *Renewer) keepLooking(ctx context.Context) {
	for {
		next, ever := r.finder.nextLook()
		if !ever {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-r.lookAgain:
			r.finder.hurry()
			continue
		case <-time.After(time.Until(next)):
		}
		err := r.finder.Look(ctx, lookPatience)
		if err = errors.Join(err, r.updateRoster(ctx)); err != nil && ctx.Err() == nil {
			r.log.ErrorContext(ctx, "the list of accounts could not be updated", "error", err)
		}
	}
}

// updateRoster follows the finder. An account that moves to another credential is opened anew.
func (r *Renewer) updateRoster(ctx context.Context) error {
	before, roster := r.Roster(), &Roster{}
	var opened []*Account
	for _, assigned := range r.finder.Assignments() {
		c := r.credentials[assigned.Credential]
		same := func(a *Account) bool { return a.ID == assigned.ID && a.credential == c }
		i := slices.IndexFunc(before.Accounts, same)
		a := c.newAccount(assigned.ID)
		if i >= 0 {
			a = before.Accounts[i]
		} else {
			opened = append(opened, a)
		}
		if assigned.Missing != "" && assigned.Missing != a.Current().Missing {
			a.log.WarnContext(ctx, "the account cannot be read", "reason", assigned.Missing)
		}
		a.publish(func(s *State) { s.Name, s.Missing = assigned.Name, assigned.Missing })
		roster.Accounts = append(roster.Accounts, a)
	}
	roster.Unknown = r.reportProblems(ctx)
	if err := r.open(ctx, opened); err != nil {
		return err
	}
	if !slices.Equal(roster.Accounts, before.Accounts) || !slices.Equal(roster.Unknown, before.Unknown) {
		r.roster.Store(roster)
	}
	for _, c := range r.credentials {
		own := slices.DeleteFunc(slices.Clone(roster.Accounts), func(a *Account) bool { return a.credential != c })
		c.accounts.Store(&own)
		c.wakeUp()
	}
	return nil
}

// reportProblems logs each credential's trouble when it begins, and returns why there may be more accounts.
func (r *Renewer) reportProblems(ctx context.Context) (unknown []string) {
	var troubled []int
	for _, p := range r.finder.Problems() {
		if p.Summary != "" && r.finder.selection.IDs == nil {
			unknown = append(unknown, p.Summary)
		}
		if troubled = append(troubled, p.Credential); !slices.Contains(r.troubled, p.Credential) {
			r.log.WarnContext(ctx, "a credential did not give its accounts", "error", p.Err)
		}
	}
	r.troubled = troubled
	return unknown
}

func (r *Renewer) open(ctx context.Context, accounts []*Account) error {
	if len(accounts) == 0 {
		return nil
	}
	if r.shared.store.Replicated() {
		return r.shared.load(ctx, accounts)
	}
	for _, a := range accounts {
		// With no other replica, nobody has watched the account since the last run, and any lease is that run's.
		err := a.editSchedule(ctx, func(s *Schedule) {
			s.Holder, s.RunningReason = "", bySchedule
			s.rewind(wallClock())
			s.request(wallClock(), byRestart)
		})
		if err != nil {
			return err
		}
	}
	return r.shared.load(ctx, accounts)
}
