package fetch_test

import (
	"cmp"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func groupMembersPath(a *cftest.Account, group int) string { return a.Groups[group].ID + "/members" }

// sameContents reports whether two snapshots say the same of the account.
func sameContents(a, b *members.Snapshot) bool {
	tables := func(s *members.Snapshot) (all [][]members.Permission) {
		for _, name := range []string{cftest.DNS, cftest.SuperAdmin, cftest.Firewall} {
			all = append(all, search.NewIndex(s, nil).Role(name).Permissions)
		}
		return all
	}
	return slices.Equal(describe(a), describe(b)) && slices.Equal(a.Zones, b.Zones) &&
		reflect.DeepEqual(a.Tokens, b.Tokens) &&
		a.Account.Name == b.Account.Name && a.Account.Organization == b.Account.Organization &&
		reflect.DeepEqual(tables(a), tables(b))
}

// everyPart has something that only each part can tell.
func everyPart() *cftest.Account {
	a := cftest.Team()
	a.Organization, a.Zones = "Parent", append(a.Zones, cftest.NewInternalZone("corp.example"))
	a.Groups[cftest.TeamDNS].Policies = append(a.Groups[cftest.TeamDNS].Policies, cftest.Allow(cftest.Firewall))
	return a
}

type partFault struct {
	part  members.Part
	limit func(cftest.Fault) cftest.Fault
}

func partFaults() map[string]partFault {
	a := everyPart()
	on := func(suffix string) func(cftest.Fault) cftest.Fault {
		return func(f cftest.Fault) cftest.Fault { return f.On(suffix) }
	}
	zones := func(kind string) func(cftest.Fault) cftest.Fault {
		return func(f cftest.Fault) cftest.Fault { return f.With("type", kind).On("/zones") }
	}
	return map[string]partFault{
		"groups":         {members.GroupsPart, on("/user_groups")},
		"one group":      {members.GroupsPart, on(groupMembersPath(a, cftest.TeamAdmins))},
		"zones":          {members.ZonesPart, zones("")},
		"internal zones": {members.InternalZonesPart, zones("internal")},
		"roles":          {members.RolesPart, on("/roles")},
		"settings":       {members.SettingsPart, on(a.ID)},
		"tokens":         {members.TokensPart, on("/tokens")},
	}
}

func TestAPartThatCannotBeReadIsTheLastWholeOne(t *testing.T) {
	for name, c := range partFaults() {
		for kind, fault := range map[members.GapKind]cftest.Fault{
			members.Failed: cftest.Down(), members.Refused: cftest.Refuse(),
		} {
			t.Run(name+" "+string(kind), func(t *testing.T) {
				inBubble(t, everyPart(), func(t *testing.T, w *world) {
					whole := w.recorded()
					w.api.SetFault(c.limit(fault))
					w.recorded()
					kept := w.recorded()
					gap := kept.Account.Gaps[c.part]
					if gap.Kind != kind || !gap.FetchedAt.Equal(whole.BeganAt) || len(kept.Account.Gaps) != 1 {
						t.Errorf("gaps = %+v", kept.Account.Gaps)
					}
					if !sameContents(kept, whole) {
						t.Errorf("got %+v\nwant %+v", kept, whole)
					}
					w.api.SetFault(nil)
					if again := w.recorded(); len(again.Account.Gaps) != 0 || !sameContents(again, whole) {
						t.Errorf("afterwards: %+v", again)
					}
					w.expectHistory()
				})
			})
		}
	}
}

func TestOneEmptyReplyIsNotBelieved(t *testing.T) {
	for name, c := range partFaults() {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, everyPart())
			whole := w.recorded()
			w.api.SetFault(c.limit(cftest.Empty().Times(1)))
			if got := w.recorded(); !sameContents(got, whole) {
				t.Errorf("got %+v\nwant %+v", got, whole)
			}
			w.expectHistory()
		})
	}
}

func TestAListThatKeepsLeavingOutWhatIsStillThereHasFailed(t *testing.T) {
	for _, name := range []string{"groups", "tokens"} {
		t.Run(name, func(t *testing.T) {
			c, w := partFaults()[name], newWorld(t, everyPart())
			whole := w.recorded()
			w.api.SetFault(c.limit(cftest.Empty()))
			if got := w.recorded(); !sameContents(got, whole) || got.Account.Gaps[c.part].Kind != members.Failed {
				t.Errorf("got %+v", got)
			}
		})
	}
}

func TestWhatHasReallyGoneIsBelieved(t *testing.T) {
	w := newWorld(t, cftest.Team())
	w.recorded()
	w.api.Edit(func(a *cftest.Account) {
		a.Groups[cftest.TeamDNS].MemberIDs, a.Members[4].Policies = nil, nil
		a.Groups, a.Zones, a.Tokens = a.Groups[:1], a.Zones[:1], nil
	})
	if s := w.recorded(); len(s.Account.Gaps) != 0 || len(s.Zones) != 1 {
		t.Errorf("%+v", s)
	}
	w.expectHistory("grant_removed bo@example.com", "grant_removed cy@example.com", "grant_removed ed@example.com",
		"token_removed ")
}

func TestPoliciesThatOneReplyLeavesOutAreLookedUp(t *testing.T) {
	account := cftest.Team()
	account.Members, account.Groups[cftest.TeamDNS].MemberIDs = account.Members[:2], nil
	ann, bo, admins := account.Members[0], account.Members[1], account.Groups[cftest.TeamAdmins]
	reply := func(result string) cftest.Fault {
		return cftest.Reply(http.StatusOK, `{"success":true,"result":`+result+`}`)
	}
	const member = `{"id":%q,"status":"accepted","user":{"email":%q,"two_factor_authentication_enabled":true}}`
	account.Groups, account.RepeatInherited = []cftest.Group{admins}, true
	w := newWorld(t, account)
	want := describe(w.recorded())
	w.api.SetFault(either(
		reply("["+fmt.Sprintf(member, ann.ID, ann.Email)+","+fmt.Sprintf(member, bo.ID, bo.Email)+"]").
			With("status", "").On(w.accountID+"/members"),
		reply(`[{"id":"`+admins.ID+`","name":"Admins","policies":[]}]`).On("/user_groups"),
	))
	if got := describe(w.recorded()); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	w.expectHistory()
}

func TestAPauseKeepsTheFullerSnapshot(t *testing.T) {
	for name, fault := range map[string]cftest.Fault{"429": cftest.RateLimit("1"), "lock-out": cftest.LockOut()} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, cftest.Team())
			w.api.SetFault(fault.On("/zones"))
			if first := w.recorded(); first.Account.Gaps[members.ZonesPart].Kind != members.Failed {
				t.Errorf("with no snapshot, the members are better than nothing: %+v", first.Account)
			}
			w.api.SetFault(nil)
			whole := w.recorded()
			w.api.SetFault(fault.On("/zones"))
			err := w.record()
			latest, _ := w.db.LatestSnapshot(t.Context(), w.accountID)
			if err == nil || !latest.TakenAt.Equal(whole.TakenAt) {
				t.Errorf("error %v, and the latest snapshot is of %v", err, latest.TakenAt)
			}
		})
	}
}

func TestAGroupEntryIsMatchedByAnyOfItsKeys(t *testing.T) {
	for name, key := range map[string]cftest.EntryKey{"user id": cftest.EntryByUserID, "email": cftest.EntryByEmail} {
		t.Run(name, func(t *testing.T) {
			account := cftest.Team()
			account.Groups[cftest.TeamAdmins].EntryKey = key
			s := newWorld(t, account).recorded()
			if len(s.Member(account.Members[1].ID).GroupIDs) != 1 || caveat.OfParts(s, members.Parts()...) != nil {
				t.Errorf("%q, with warnings %q", describe(s), caveat.OfParts(s, members.Parts()...))
			}
		})
	}
}

func TestAGroupEntryThatMatchesNobodyIsAWarning(t *testing.T) {
	account := cftest.Team()
	admins := &account.Groups[cftest.TeamAdmins]
	admins.MemberIDs = append(admins.MemberIDs, "stranger")
	inBubble(t, account, func(t *testing.T, w *world) {
		w.recorded()
		for _, fault := range []cftest.Fault{nil, cftest.Down().On("/user_groups")} {
			w.api.SetFault(fault)
			warnings := caveat.OfParts(w.recorded(), members.Parts()...).Verdict().Incomplete.Texts()
			if len(warnings) != 1 || !strings.Contains(warnings[0], "stranger in “Admins”") {
				t.Errorf("warnings = %q", warnings)
			}
		}
		if asked := len(w.api.Requests("/members/stranger")); asked != 1 {
			t.Errorf("the entry was looked up %d times", asked)
		}
	})
}

func TestSomeoneAddedBetweenTheListAndTheirGroupIsNoStranger(t *testing.T) {
	account := cftest.Team()
	inBubble(t, account, func(t *testing.T, w *world) {
		w.recorded()
		newcomer := cftest.NewMember("new@example.com")
		w.api.SetFault(cftest.Do(func() {
			time.Sleep(time.Second) // until the list has been answered
			w.api.Edit(func(a *cftest.Account) {
				admins := &a.Groups[cftest.TeamAdmins]
				a.Members, admins.MemberIDs = append(a.Members, newcomer), append(admins.MemberIDs, newcomer.ID)
			})
		}).Times(1).On(groupMembersPath(account, cftest.TeamAdmins)))
		s := w.recorded()
		if caveat.OfParts(s, members.Parts()...) != nil ||
			len(cmp.Or(s.Member(newcomer.ID), &members.Member{}).GroupIDs) != 1 {
			t.Errorf("%q, with warnings %q", describe(s), caveat.OfParts(s, members.Parts()...))
		}
	})
}

func TestAListThatRepeatsInheritedPoliciesMakesNoDirectGrant(t *testing.T) {
	team := func() *cftest.Account {
		a := cftest.Team()
		// ann holds directly what this group gives too.
		a.Groups[cftest.TeamAdmins].MemberIDs = append(a.Groups[cftest.TeamAdmins].MemberIDs, a.Members[0].ID)
		return a
	}
	inBubble(t, team(), func(t *testing.T, w *world) {
		want := describe(w.recorded())
		w.api.Edit(func(a *cftest.Account) { a.ListsInherited = true })
		for _, fault := range []cftest.Fault{nil, cftest.Down().On("/user_groups")} {
			w.api.SetFault(fault)
			if got := describe(w.recorded()); !slices.Equal(got, want) {
				t.Errorf("got  %q\nwant %q", got, want)
			}
		}
		w.expectHistory()
	})
}

func TestAClockThatIsSetBackLosesNoSnapshot(t *testing.T) {
	w := newWorld(t, cftest.Team())
	first := w.recorded()
	w.api.Edit(func(a *cftest.Account) { a.Remove(a.Members[4].ID) })
	w.clock = w.clock.Add(-24 * time.Hour)
	if s := w.recorded(); !s.TakenAt.After(first.TakenAt) || !s.FetchedAt.Equal(w.clock) || len(s.Members) != 4 {
		t.Errorf("taken at %v and read at %v, with %d members", s.TakenAt, s.FetchedAt, len(s.Members))
	}
	w.expectHistory("removed ed@example.com")
}

func TestASecondLookThatFailsConfirmsNothing(t *testing.T) {
	account := cftest.Team()
	ann, admins := account.Members[0], account.Groups[cftest.TeamAdmins]
	inBubble(t, account, func(t *testing.T, w *world) {
		w.recorded()

		w.api.SetFault(either(cftest.Empty().On("/user_groups"), cftest.Down().On(admins.ID),
			cftest.Down().On(account.Groups[cftest.TeamDNS].ID)))
		if got := w.recorded(); len(got.Groups) != 2 || got.Account.Gaps[members.GroupsPart].Kind != members.Failed {
			t.Errorf("got %+v", got)
		}
		w.api.Edit(func(a *cftest.Account) { a.Members[0].Policies = nil })
		w.api.SetFault(cftest.Down().On(ann.ID))
		if err := w.record(); err == nil {
			t.Error("the loss of every grant was believed unconfirmed")
		}
		w.expectHistory()
	})
}

func TestOneDeletedGroupDoesNotVouchForAnEmptyList(t *testing.T) {
	w := newWorld(t, cftest.Team())
	first := w.recorded().Groups[0].ID
	w.api.Edit(func(a *cftest.Account) {
		a.Groups = slices.DeleteFunc(a.Groups, func(g cftest.Group) bool { return g.ID == first })
	})
	w.api.SetFault(cftest.Empty().On("/user_groups"))
	w.recorded()
	w.expectHistory()
}
