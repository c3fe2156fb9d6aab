package members

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"
)

type edit func(*Snapshot)

// replay reads account() once for each edit, four days apart, and returns every change noticed.
func replay(t *testing.T, edits ...edit) []Change {
	t.Helper()
	var previous *Snapshot
	var stored []byte
	var changes []Change
	for i, change := range edits {
		s := account()
		s.TakenAt = day(1 + 4*i)
		s.BeganAt, s.FetchedAt = s.TakenAt.Add(-time.Minute), s.TakenAt
		change(s)
		s.Sort()
		s.Follow(previous)
		var memory Memory
		if err := json.Unmarshal(stored, &memory); stored != nil && err != nil {
			t.Fatal(err)
		}
		diff := Diff(previous, s, memory)
		if diff.Memory != nil {
			stored, _ = json.Marshal(diff.Memory)
		}
		previous, changes = s, append(changes, diff.Changes...)
	}
	return changes
}

type story struct {
	edits []edit
	want  []string
}

func tell(t *testing.T, stories map[string]story) {
	t.Helper()
	for name, s := range stories {
		var got []string
		for _, c := range replay(t, s.edits...) {
			got = append(got, strings.TrimSpace(c.MemberID+c.TokenID+" "+string(c.Kind)+" "+c.Detail()))
		}
		if !slices.Equal(got, s.want) {
			t.Errorf("%s:\ngot  %q\nwant %q", name, got, s.want)
		}
	}
}

func both(edits ...edit) edit {
	return func(s *Snapshot) {
		for _, change := range edits {
			change(s)
		}
	}
}

// holds gives eve these direct grants.
func holds(grants ...Grant) edit {
	return func(s *Snapshot) { s.Member("eve").Grants = SortGrants(slices.Clone(grants)) }
}

// gives gives dan's group these grants.
func gives(grants ...Grant) edit {
	return func(s *Snapshot) { s.Groups[0].Grants = SortGrants(slices.Clone(grants)) }
}

func withoutEve(s *Snapshot) { s.Members = s.Members[:4] }

func unchanged(*Snapshot) {}

func groupsUnread(s *Snapshot) {
	s.Account.Gaps, s.Groups, s.Member("dan").GroupIDs = map[Part]Gap{GroupsPart: {Kind: Failed}}, nil, nil
}

func groupsFallback(s *Snapshot) {
	s.Account.Gaps = map[Part]Gap{GroupsPart: {Kind: Failed, Fallback: true}}
}

func eve(status Status, twoFactor TwoFactor) edit {
	return func(s *Snapshot) { s.Member("eve").Status, s.Member("eve").TwoFactor = status, twoFactor }
}

func TestDiff(t *testing.T) {
	const lostTopRole = "dan grant_removed " + SuperAdminRole + " on whole account (via Admins)"
	leaveGroup := func(s *Snapshot) { s.Member("dan").GroupIDs = nil }
	renamed := func(s *Snapshot) { s.Zones[0].Name, s.Groups[0].Name, s.Account.Name = "a", "b", "c" }
	invited := eve(Pending, TwoFactorUnknown)
	tell(t, map[string]story{
		"baseline":       {[]edit{unchanged, unchanged}, nil},
		"renames":        {[]edit{unchanged, renamed}, nil},
		"groups flicker": {[]edit{unchanged, groupsFallback, unchanged}, nil},
		"groups appear":  {[]edit{groupsUnread, unchanged}, nil},
		"zones flicker":  {[]edit{unchanged, func(s *Snapshot) { s.Zones = nil }, unchanged}, nil},
		"2FA flickers":   {[]edit{unchanged, eve(Accepted, TwoFactorUnknown), unchanged}, nil},

		"leaves a group": {[]edit{unchanged, leaveGroup}, []string{lostTopRole}},
		"leaves it during a gap": {
			[]edit{unchanged, groupsFallback, groupsFallback, leaveGroup}, []string{lostTopRole},
		},
		"the group loses a role": {
			[]edit{unchanged, func(s *Snapshot) { s.Groups[0].Grants = nil }}, []string{lostTopRole},
		},
		"2FA off during a gap": {
			[]edit{unchanged, eve(Accepted, TwoFactorUnknown), eve(Accepted, TwoFactorOff), unchanged},
			[]string{"eve two_factor_off", "eve two_factor_on"},
		},
		"a whole membership": {
			[]edit{withoutEve, invited, unchanged, withoutEve},
			[]string{"eve invited", "eve joined pending → accepted", "eve removed"},
		},
		"declines": {[]edit{invited, eve(Rejected, TwoFactorUnknown)}, []string{"eve rejected pending → rejected"}},
		"new address": {
			[]edit{unchanged, func(s *Snapshot) { s.Member("eve").Email = "e@example.org" }},
			[]string{"eve email_changed eve@example.com → e@example.org"},
		},
		"a deny moves": {
			[]edit{unchanged, func(s *Snapshot) { s.Member("ann").Grants[1] = denied(onZone("DNS", 1)) }},
			[]string{"ann grant_added Denied: DNS on one.example", "ann grant_removed Denied: DNS on two.example"},
		},
		"an invitation vanishes": {
			[]edit{both(invited, holds(everywhere("DNS"))), withoutEve},
			[]string{"eve removed only an invitation, still pending when last seen; DNS on whole account"},
		},
		"one change for each role and source": {
			[]edit{gives(), both(
				gives(onZone("DNS", 2), onZone("DNS", 1), onZone("Cache", 1)),
				func(s *Snapshot) { s.Member("dan").Grants = []Grant{onZone("DNS", 1)} },
			)},
			[]string{
				"dan grant_added DNS on one.example", "dan grant_added Cache on one.example (via Admins)",
				"dan grant_added DNS on one.example, two.example (via Admins)",
			},
		},
		"a deleted zone keeps its name": {
			[]edit{holds(onZone("DNS", 2)), func(s *Snapshot) { s.Zones = nil }},
			[]string{"eve grant_removed DNS on two.example"},
		},
	})
}

func TestAMissingValueMakesNoChangeAndLosesNone(t *testing.T) {
	invited, noStatus := eve(Pending, TwoFactorUnknown), eve("", TwoFactorUnknown)
	noEmail := func(s *Snapshot) { s.Member("eve").Email = "" }
	one, two, dns := onZone("DNS", 1), onZone("DNS", 2), unscoped("DNS")
	cache, deny := onZone("Cache", 1), denied(onZone("Cache", 2))
	tell(t, map[string]story{
		"status":             {[]edit{unchanged, noStatus, noStatus, unchanged}, nil},
		"status at baseline": {[]edit{noStatus, unchanged}, nil},
		"accepts meanwhile":  {[]edit{invited, noStatus, unchanged}, []string{"eve joined pending → accepted"}},
		"2FA off meanwhile": {
			[]edit{unchanged, noStatus, eve(Accepted, TwoFactorOff)}, []string{"eve two_factor_off"},
		},
		"a newcomer's": {[]edit{withoutEve, noStatus, invited, invited}, []string{"eve invited"}},
		"one that never comes": {
			[]edit{withoutEve, noStatus, noStatus, noStatus}, []string{"eve status_changed"},
		},
		"an invitation's": {
			[]edit{invited, noStatus, withoutEve},
			[]string{"eve removed only an invitation, still pending when last seen"},
		},
		"email": {
			[]edit{unchanged, noEmail, func(s *Snapshot) { s.Member("eve").Email = "e@example.org" }},
			[]string{"eve email_changed eve@example.com → e@example.org"},
		},

		"every scope":       {[]edit{holds(one, deny), holds(dns), holds(dns), holds(one, deny)}, nil},
		"a denied role too": {[]edit{holds(one, deny), holds(dns, unscoped("Cache")), holds(one, deny)}, nil},
		"one role's of two": {[]edit{holds(one, cache), holds(dns, cache), holds(one, cache)}, nil},
		"one of a role's":   {[]edit{holds(one, two), holds(one, dns), holds(one, two)}, nil},
		"a deny's":          {[]edit{holds(one, deny), holds(one, denied(unscoped("Cache"))), holds(one, deny)}, nil},
		"a group's":         {[]edit{gives(one, cache), gives(dns, cache), gives(one, cache)}, nil},
		"learned at last":   {[]edit{holds(dns), holds(one, two, deny)}, nil},
		"moved meanwhile": {
			[]edit{holds(one, cache), holds(dns, cache), holds(two, cache)},
			[]string{"eve grant_added DNS on two.example", "eve grant_removed DNS on one.example"},
		},
		"a group's, widened meanwhile": {
			[]edit{gives(one), gives(dns), gives(dns), gives(one, two)},
			[]string{"dan grant_added DNS on two.example (via Admins)"},
		},
		"removed meanwhile": {
			[]edit{holds(one), holds(dns), holds()}, []string{"eve grant_removed DNS on one.example"},
		},
		"another role": {
			[]edit{holds(dns), holds(cache)},
			[]string{"eve grant_added Cache on one.example", "eve grant_removed DNS on unknown scope"},
		},
		"one that was never known hides nothing": {
			[]edit{holds(one, dns, deny), holds(dns)},
			[]string{"eve grant_removed DNS on one.example", "eve grant_removed Denied: Cache on two.example"},
		},
	})
}

func TestWhatFormatOneRememberedIsKept(t *testing.T) {
	previous, next := account(), account()
	old := previous.Member("eve")
	old.TwoFactor, old.LastTwoFactor = TwoFactorUnknown, TwoFactorOff
	old.Grants, old.LastGrants = []Grant{unscoped("DNS")}, []Grant{onZone("DNS", 1)}
	holds(onZone("DNS", 1), onZone("DNS", 2))(next)
	changes := Diff(previous, next, Memory{}).Changes
	if len(changes) != 2 || changes[0].Kind != TwoFactorGained || changes[1].Detail() != "DNS on two.example" {
		t.Errorf("changes = %+v", changes)
	}
}

func TestAnInvitationKeepsItsAgeAcrossAMissingStatus(t *testing.T) {
	var previous *Snapshot
	for i, status := range []Status{Pending, "", Pending} {
		s := account()
		s.TakenAt, s.Member("eve").Status = day(1+i), status
		s.Follow(previous)
		previous = s
	}
	if since := previous.Member("eve").PendingSince; !since.Equal(day(1)) {
		t.Errorf("pending since %v", since)
	}
}

func TestARenamedRoleIsNoChange(t *testing.T) {
	old, renamed := withID("r1", everywhere("Firewall")), withID("r1", everywhere("WAF"))
	swapped := []string{"eve grant_added WAF on whole account", "eve grant_removed Firewall on whole account"}
	listed := func(s *Snapshot) { s.Roles = append(s.Roles, Role{Name: "Firewall"}, Role{Name: "WAF"}) }
	catHolds := func(g Grant) edit { return func(s *Snapshot) { s.Member("cat").Grants = []Grant{g} } }
	table := func(name string) edit {
		role := Role{Name: name, Description: "Changes rules.", HasTable: true, Permissions: []Permission{"waf:edit"}}
		return func(s *Snapshot) { s.Roles = append(s.Roles, role) }
	}
	twin := catHolds(withID("r2", everywhere("Firewall")))
	tell(t, map[string]story{
		"direct":     {[]edit{holds(old), holds(renamed), holds(old)}, nil},
		"in a group": {[]edit{gives(old), gives(renamed)}, nil},
		"while the groups are carried over": {[]edit{
			both(holds(old), gives(old)), both(holds(renamed), gives(old), groupsFallback, listed),
			both(holds(renamed), gives(renamed)),
		}, nil},
		"while its scope is missing": {
			[]edit{holds(old), holds(withID("other", unscoped("Firewall"))), holds(renamed)}, nil,
		},
		"beside another of its name": {[]edit{both(holds(old), twin), both(holds(renamed), twin)}, nil},
		"a name is missing": {[]edit{
			both(holds(old), catHolds(old)), both(holds(withID("r1", everywhere(UnnamedRole+" r1"))), catHolds(old)),
			both(holds(old), catHolds(old)),
		}, nil},
		"a name is learned": {[]edit{holds(withID("r1", everywhere(UnnamedRole+" r1"))), holds(old)}, nil},
		"ids are learned":   {[]edit{holds(everywhere("Firewall")), holds(old)}, nil},
		"without an id, but with its table": {[]edit{
			both(holds(everywhere("Firewall")), table("Firewall")), both(holds(renamed), table("WAF")),
		}, nil},
		"without an id, for a role that is still listed": {[]edit{
			both(holds(everywhere("Firewall")), table("Firewall")),
			both(holds(renamed), table("Firewall"), table("WAF")),
		}, swapped},
		"with another id, and the same table": {[]edit{
			both(holds(withID("r2", old)), table("Firewall")), both(holds(renamed), table("WAF")),
		}, swapped},
		"and widened": {
			[]edit{holds(old), holds(renamed, withID("r1", onZone("WAF", 1)))},
			[]string{"eve grant_added WAF on one.example"},
		},
		"no ids": {[]edit{holds(everywhere("Firewall")), holds(everywhere("WAF"))}, swapped},
		"one id for two held roles": {
			[]edit{both(holds(old), catHolds(old)), both(holds(renamed), catHolds(old))}, swapped,
		},
		"one id for two listed": {[]edit{both(holds(old), listed), both(holds(renamed), listed)}, swapped},
		"never to the top role": {
			[]edit{holds(old), holds(withID("r1", everywhere(SuperAdminRole)))},
			[]string{"eve grant_added " + SuperAdminRole + " on whole account", swapped[1]},
		},
	})
}

func TestARecordThatRepeatsAGroupMakesNoChange(t *testing.T) {
	danHolds := func(g Grant) edit { return func(s *Snapshot) { s.Member("dan").Grants = []Grant{g} } }
	repeats := danHolds(everywhere(SuperAdminRole))
	withIDs := func(s *Snapshot) { s.Groups[0].PolicyIDs = []string{"p"} }
	tell(t, map[string]story{
		"until the groups are read": {[]edit{both(groupsUnread, repeats), withIDs}, nil},
		"until their policies are":  {[]edit{repeats, withIDs}, nil},
		"while those are missing":   {[]edit{withIDs, repeats, withIDs}, nil},
		"while their scope is missing": {
			[]edit{withIDs, both(withIDs, gives(unscoped(SuperAdminRole)), repeats), withIDs}, nil,
		},
		"in its roles alone": {[]edit{withIDs, both(withIDs, danHolds(unscoped(SuperAdminRole))), withIDs}, nil},
		"but a grant of their own does": {
			[]edit{withIDs, both(withIDs, repeats), withIDs},
			[]string{
				"dan grant_added " + SuperAdminRole + " on whole account",
				"dan grant_removed " + SuperAdminRole + " on whole account",
			},
		},
	})
}

func TestAWindowStartsWhenTheOldStateWasLastRead(t *testing.T) {
	firstBegan := day(1).Add(-time.Minute)
	carried := func(s *Snapshot) {
		s.Account.Gaps = map[Part]Gap{GroupsPart: {Kind: Failed, Fallback: true, FetchedAt: firstBegan}}
	}
	off, unknown := eve(Accepted, TwoFactorOff), eve(Accepted, TwoFactorUnknown)
	one, two := onZone("DNS", 1), onZone("DNS", 2)
	for name, edits := range map[string][]edit{
		"the snapshot before": {unchanged, off},
		"a missing flag":      {unchanged, unknown, unknown, off},
		"a missing status":    {eve(Pending, TwoFactorUnknown), eve("", TwoFactorUnknown), unchanged},
		"a missing scope":     {gives(one), gives(unscoped("DNS")), gives(one, two)},
		"failed groups":       {unchanged, carried, gives()},
	} {
		changes := replay(t, edits...)
		if len(changes) != 1 || !changes[0].WindowStart.Equal(firstBegan) || !changes[0].At.Equal(day(4*len(edits)-3)) {
			t.Errorf("%s: %+v", name, changes)
		}
	}
}

func TestNothingIsRememberedTwice(t *testing.T) {
	whole, lacking := account(), account()
	eve("", TwoFactorUnknown)(lacking)
	if Diff(whole, whole, Memory{}).Memory != nil {
		t.Error("a complete snapshot left something to remember")
	}
	memory := Diff(whole, lacking, Memory{}).Memory
	if memory == nil || Diff(lacking, lacking, *memory).Memory != nil {
		t.Fatalf("memory = %+v, and should then stay as it is", memory)
	}
	if after := Diff(lacking, whole, *memory).Memory; after == nil || after.Members != nil {
		t.Errorf("memory = %+v, and should be empty again", after)
	}
}
