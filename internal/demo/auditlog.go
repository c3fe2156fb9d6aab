package demo

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// logChanges gives the stand-in's audit log an entry for each recorded change that an administrator would have made.
func (r recorder) logChanges(ctx context.Context) error {
	changes, _, err := r.db.Changes(ctx, []string{r.accountID}, search.ChangeQuery{})
	if err != nil {
		return err
	}
	r.api.EditAccount(r.accountID, func(a *cftest.Account) {
		for _, c := range changes {
			// One edit of a member can make several changes.
			if entry, ok := entryFor(c, a); ok && !slices.Contains(a.Audit, entry) {
				a.Audit = append(a.Audit, entry)
			}
		}
	})
	return nil
}

func entryFor(c members.Change, a *cftest.Account) (entry cftest.AuditEntry, ok bool) {
	admin, at := a.Members[0], c.At.Add(-7*time.Minute)
	switch c.Kind {
	case members.Invited:
		return cftest.MemberAdded(admin, at, ""), true
	case members.Removed:
		return cftest.MemberRemoved(admin, at, c.MemberID), true
	case members.GrantAdded, members.GrantRemoved:
		return cftest.MemberUpdated(admin, at, c.MemberID), true
	case members.TokenCreated:
		i := slices.IndexFunc(a.Tokens, func(t cftest.APIToken) bool { return t.ID == c.TokenID })
		if i < 0 || a.Tokens[i].CreatorEmail == "" {
			return entry, false
		}
		return cftest.TokenCreated(cftest.NewMember(a.Tokens[i].CreatorEmail), a.Tokens[i].IssuedOn, c.TokenID), true
	case members.TokenRemoved:
		return cftest.TokenDeleted(admin, at, c.TokenID), true
	default: // people accept invitations and change their 2FA themselves, outside the account
		return entry, false
	}
}
