package cf

import (
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
)

// Other packages' tests rely on these habits of the stand-in, and would pass for nothing without them.

func TestTheStandInCanRepeatWhatIsInherited(t *testing.T) {
	api, c, account := standIn(t, 0)
	m := cftest.NewMember("a@example.com", cftest.Allow(cftest.MinimalAccess))
	for _, tc := range []struct {
		repeat, lists bool
		alone, listed int
	}{{false, false, 1, 1}, {true, false, 2, 1}, {false, true, 2, 2}} {
		api.Edit(func(a *cftest.Account) {
			a.Members, a.Groups[cftest.BreakGlass].MemberIDs = []cftest.Member{m}, []string{m.ID}
			a.RepeatInherited, a.ListsInherited = tc.repeat, tc.lists
		})
		alone, _ := c.Member(t.Context(), account, m.ID)
		page, err := firstPage(t, c, account)
		if err != nil {
			t.Fatal(err)
		}
		got := []int{len(alone.Policies), len(alone.Roles), len(page.Items[0].Policies), len(page.Items[0].Roles)}
		if !slices.Equal(got, []int{tc.alone, tc.alone, tc.listed, tc.listed}) {
			t.Errorf("%+v: %v", tc, got)
		}
	}
}

func TestTheStandInKeysGroupEntriesInThreeWays(t *testing.T) {
	api, c, account := standIn(t, 0)
	m := cftest.NewMember("a@example.com")
	for key, want := range map[cftest.EntryKey][3]bool{
		cftest.EntryByMembership: {true, false, true},
		cftest.EntryByUserID:     {false, true, false},
		cftest.EntryByEmail:      {false, false, true},
	} {
		api.Edit(func(a *cftest.Account) {
			a.Members = []cftest.Member{m}
			a.Groups = []cftest.Group{{ID: "g", MemberIDs: []string{m.ID}, EntryKey: key}}
		})
		member, _ := c.Member(t.Context(), account, m.ID)
		entries, err := c.GroupMembers(account, "g").All(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if e := entries[0]; [3]bool{e.ID == m.ID, e.ID == member.User.ID, e.Email == m.Email} != want {
			t.Errorf("key %d: %+v", key, e)
		}
	}
}

func TestAStandInTokenSeesOnlyItsAccounts(t *testing.T) {
	api, seesAll, first := standIn(t, 1)
	second := cftest.GenerateNamed("Second Inc", 1)
	api.AddAccount(second)
	api.AddToken("second-token", second.ID)
	c := New(Options{BaseURL: api.URL, Credential: Token("second-token")})

	page, err := c.Accounts().Page(t.Context(), 7, 0)
	if err != nil || len(page.Items) != 1 || page.Items[0].ID != second.ID {
		t.Errorf("any page should be the first: %+v, %v", page, err)
	}
	if _, err := c.Account(t.Context(), first); err == nil || !strings.Contains(err.Error(), "code 9109") {
		t.Errorf("another's account: %v", err)
	}
	api.RevokeToken("second-token")
	if _, err := c.Account(t.Context(), second.ID); KindOf(err) != Refused {
		t.Errorf("a revoked token: %v", err)
	}
	api.RemoveAccount(first)
	if left, err := seesAll.Accounts().All(t.Context()); err != nil || len(left) != 1 || left[0].ID != second.ID {
		t.Errorf("%+v, %v", left, err)
	}
}

func TestGeneratedAccountsSharePeopleAndNoIDs(t *testing.T) {
	first, second := cftest.Generate(40), cftest.GenerateNamed("Second Inc", 40)
	shared := 0
	for _, m := range second.Members {
		samePerson := func(o cftest.Member) bool { return o.Email == m.Email && o.UserID() == m.UserID() }
		if slices.ContainsFunc(first.Members, samePerson) {
			shared++
		}
		if first.Member(m.ID) != nil {
			t.Errorf("both have membership %s", m.ID)
		}
		var zoneIDs []string
		for _, p := range m.Policies {
			zoneIDs = append(zoneIDs, p.ZoneIDs...)
		}
		for _, id := range zoneIDs {
			isIt := func(z cftest.Zone) bool { return z.ID == id }
			if slices.ContainsFunc(first.Zones, isIt) || !slices.ContainsFunc(second.Zones, isIt) {
				t.Errorf("%s has a zone that is not the account's", m.Email)
			}
		}
	}
	if shared != 20 || second.Member(second.Groups[cftest.BreakGlass].MemberIDs[0]) == nil {
		t.Errorf("%d shared, groups %+v", shared, second.Groups)
	}
}
