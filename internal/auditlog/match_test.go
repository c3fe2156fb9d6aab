package auditlog

import (
	"slices"
	"testing"
	"time"

	"cfmembers/internal/members"
)

func noon(minutes int) time.Time { return time.Date(2026, 6, 1, 12, minutes, 0, 0, time.UTC) }

// account has Lou, who is in these of its groups.
func account(louIsIn []string, groups ...string) *members.Snapshot {
	s := &members.Snapshot{}
	s.Members = []members.Member{{ID: "lou", UserID: "lou's user", GroupIDs: louIsIn}}
	for _, id := range groups {
		s.Groups = append(s.Groups, members.Group{ID: id, Name: id})
	}
	return s
}

// subjects returns a change of each kind that happened between noon and ten past.
func subjects() map[string]ChangeFilter {
	ops := []string{"ops"}
	outside, inside, deleted := account(nil, "ops"), account(ops, "ops"), account(nil)
	of := func(kind members.ChangeKind, d members.Details, before, after *members.Snapshot) ChangeFilter {
		c := members.Change{Kind: kind, Details: d, WindowStart: noon(0), At: noon(10)}
		if c.MemberID = "lou"; kind.IsOfToken() {
			c.Subject = members.Subject{TokenID: "deploy"}
		}
		return NewChangeFilter(c, before, after)
	}
	plain := func(kind members.ChangeKind, d members.Details) ChangeFilter { return of(kind, d, outside, outside) }
	grant := func(via string, scope members.Scope) members.Details {
		return members.Details{Grants: []members.ChangedGrant{{Via: via, Places: []members.Place{{Scope: scope}}}}}
	}
	status := func(to string) members.Details {
		return members.Details{Edits: []members.Edit{{Field: members.StatusField, To: to}}}
	}
	none, inherited := members.Details{}, grant("ops", members.ScopeAccount)
	return map[string]ChangeFilter{
		"invited":         plain(members.Invited, none),
		"added":           plain(members.Joined, none),
		"accepted":        plain(members.Joined, status("accepted")),
		"declined":        plain(members.Declined, status("rejected")),
		"removed":         plain(members.Removed, members.Details{LastStatus: members.Accepted}),
		"uninvited":       plain(members.Removed, members.Details{LastStatus: members.Pending}),
		"2FA off":         plain(members.TwoFactorLost, none),
		"new address":     plain(members.EmailChanged, none),
		"given a role":    plain(members.GrantAdded, grant("", members.ScopeAccount)),
		"lost a zone":     plain(members.GrantRemoved, grant("", members.ScopeZone)),
		"joined ops":      of(members.GrantAdded, inherited, outside, inside),
		"joined new ops":  of(members.GrantAdded, inherited, deleted, inside),
		"left ops":        of(members.GrantRemoved, inherited, inside, outside),
		"ops widened":     of(members.GrantAdded, inherited, inside, inside),
		"ops deleted":     of(members.GrantRemoved, inherited, inside, deleted),
		"token made":      plain(members.TokenCreated, none),
		"token disabled":  plain(members.TokenChanged, status("disabled")),
		"token expired":   plain(members.TokenChanged, status("expired")),
		"token expiring":  plain(members.TokenExpiring, none),
		"token withdrawn": plain(members.TokenRemoved, none),
	}
}

func entry(topic Topic, action Action, ids ...string) Entry {
	return Entry{At: noon(5), Actor: "ann", Topic: topic, Action: action, IDs: ids, NamesTarget: len(ids) > 0}
}

func TestAnEntryMatchesOnlyTheChangesThatItCanCause(t *testing.T) {
	type changes = []string
	unnamed := func(e Entry) Entry { e.NamesTarget = false; return e }
	for name, c := range map[string]struct {
		entry             Entry
		certain, possible changes
	}{
		"an invitation":      {entry(Members, Create, "lou"), changes{"added", "invited"}, nil},
		"someone's":          {entry(Members, Create), nil, changes{"added", "invited"}},
		"an edit of roles":   {entry(Members, Update, "lou"), changes{"given a role", "lost a zone"}, nil},
		"of another's roles": {entry(Members, Update, "max"), nil, nil},
		"a removal":          {entry(Members, Delete, "lou"), changes{"removed", "uninvited"}, nil},
		"an expiry":          {entry(Expiries, Update), nil, changes{"uninvited"}},
		"a domain group":     {unnamed(entry(DomainGroups, Update, "shops")), nil, changes{"lost a zone"}},
		"SCIM":               {entry(SCIMUsers, Delete, "lou's user"), changes{"removed", "uninvited"}, nil},
		"another's SCIM":     {entry(SCIMUsers, Delete, "max's user"), nil, nil},
		"a sign-in":          {entry("", Update, "lou's user"), nil, nil},
		"out of a group":     {entry(GroupMembers, Delete, "ops", "lou"), changes{"left ops"}, nil},
		"out of another":     {entry(GroupMembers, Delete, "dev", "lou"), nil, nil},
		"someone into it":    {unnamed(entry(GroupMembers, Create, "ops")), nil, changes{"joined new ops", "joined ops"}},
		"another group":      {entry(Groups, Update, "dev"), nil, nil},
		"a new token":        {entry(Tokens, Create, "deploy"), changes{"token made"}, nil},
		"an edit of a token": {entry(Tokens, Update, "deploy"), changes{"token disabled"}, nil},
		"a token's removal":  {entry(Tokens, Delete, "deploy"), changes{"token withdrawn"}, nil},
		"an unknown action":  {entry(Tokens, "", "deploy"), nil, changes{"token disabled", "token made", "token withdrawn"}},
		"an edit of the group": {
			entry(Groups, Update, "ops"),
			changes{"ops widened"}, changes{"joined new ops", "joined ops", "left ops", "ops deleted"},
		},
		"its deletion": {
			entry(Groups, Delete, "ops"),
			changes{"ops deleted"}, changes{"joined new ops", "joined ops", "left ops", "ops widened"},
		},
	} {
		found := map[bool]changes{}
		for change, subject := range subjects() {
			for _, m := range (Log{Entries: []Entry{c.entry}}).Concerning(subject) {
				found[m.Possible] = append(found[m.Possible], change)
				slices.Sort(found[m.Possible])
			}
		}
		if !slices.Equal(found[false], c.certain) || !slices.Equal(found[true], c.possible) {
			t.Errorf("%s: certain for %q, possible for %q", name, found[false], found[true])
		}
	}
}

func TestAnEntryIsCertainOnlyInTimeAndWithoutARival(t *testing.T) {
	edit := func(actor string, at time.Time) Entry {
		e := entry(Members, Update, "lou")
		e.Actor, e.At = actor, at
		return e
	}
	for name, c := range map[string]struct {
		entries  []Entry
		possible []bool
	}{
		"after it was noticed":  {[]Entry{edit("bo", noon(10).Add(time.Second)), edit("ann", noon(10))}, []bool{true, false}},
		"before the last look":  {[]Entry{edit("ann", noon(0)), edit("bo", noon(0).Add(-time.Second))}, []bool{false, true}},
		"two by one person":     {[]Entry{edit("ann", noon(6)), edit("ann", noon(5))}, []bool{false, false}},
		"two by two people":     {[]Entry{edit("ann", noon(6)), edit("bo", noon(5))}, []bool{true, true}},
		"of an unfamiliar kind": {[]Entry{entry("", Update, "lou")}, []bool{true}},
	} {
		var possible []bool
		for _, m := range (Log{Entries: c.entries}).Concerning(subjects()["given a role"]) {
			possible = append(possible, m.Possible)
		}
		if !slices.Equal(possible, c.possible) {
			t.Errorf("%s: possible = %v", name, possible)
		}
	}
}
