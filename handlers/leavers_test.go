package handlers_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

type leaversAnswer struct {
	servertest.Answer
	AllClear bool `json:"all_clear"`
	People   []struct {
		Email, State      string
		RemovedAt         *time.Time `json:"removed_at"`
		LeftOn            string     `json:"left_on"`
		SeenAfterLeaving  bool       `json:"seen_after_leaving"`
		RemovedAfterHours float64    `json:"removed_after_hours"`
	}
}

func leavers(list string) url.Values { return url.Values{"mode": {"leavers"}, "text": {list}} }

func compareLeavers(t *testing.T, v *servertest.Visitor, list string) (answer leaversAnswer) {
	t.Helper()
	reply := v.Post("/accounts/all/compare.json", leavers(list)).Expect(http.StatusOK)
	servertest.Check(t, json.Unmarshal([]byte(reply.Body), &answer))
	return answer
}

// startWithLeavers has someone in each state: kim is in both accounts, tom has only a token, and mia was removed.
func startWithLeavers(t *testing.T) *servertest.Visitor {
	_, admin := startTeamAndLab(t, func(team, lab *cftest.Account) {
		addMember(team, "mia.wong@example.com", "Mia", "Wong")
		addMember(team, "kim.park@example.com", "", "")
		addMember(lab, "kim.park@example.com", "", "")
		addToken(lab, "deploy", "tom.reed@example.com")
	}, func(team *cftest.Account) { team.Remove(memberWith(team, "mia.wong@example.com").ID) })
	return admin
}

func TestAListOfLeaversGivesTheVerdictsOfTheirPages(t *testing.T) {
	t.Parallel()
	admin := startWithLeavers(t)
	const list = "Email,Last day\nnobody@example.com,2025-01-31\nmia.wong@example.com,2025-02-03\n" +
		"kim.park@example.com,\ntom.reed@example.com,03/04/2025\n"
	// Tom's token was used today, long after he left.
	want := []string{
		"tom.reed@example.com has_access 2025-03-04 or 2025-04-03 true", "kim.park@example.com has_access  false",
		"mia.wong@example.com removed 2025-02-03 false", "nobody@example.com never_seen 2025-01-31 false",
	}
	answer := compareLeavers(t, admin, list)
	var got, emails []string
	for _, p := range answer.People {
		got = append(got, fmt.Sprintf("%s %s %s %v", p.Email, p.State, p.LeftOn, p.SeenAfterLeaving))
		emails = append(emails, p.Email)
		page := askAbout(t, admin, p.Email)
		if page.State != p.State || fmt.Sprint(page.RemovedAt) != fmt.Sprint(p.RemovedAt) {
			t.Errorf("the list says %+v, and the page %+v", p, page)
		}
	}
	if !slices.Equal(got, want) || answer.AllClear || len(answer.Members) != 2 {
		t.Errorf("got %q with %d members, want %q", got, len(answer.Members), want)
	}

	page := admin.Post("/accounts/all/compare", leavers(list)).Expect(http.StatusOK,
		"Leavers with access: 1 person, 2 memberships", "Seen after leaving",
		"2 with access, 1 removed, and 1 never seen")
	if rows := page.Attrs("[data-email]", "data-email"); !slices.Equal(rows, emails) {
		t.Errorf("the page's rows are %q", rows)
	}
	admin.Follow(page, "[data-state=removed] a").Expect(http.StatusOK, "mia.wong@example.com was removed on")

	form := leavers(list)
	released := readCSV(t, admin.Post("/accounts/all/compare.csv", form))
	form.Set("rows", page.Attr("[name=rows][form=reading]", "value"))
	full := readCSV(t, admin.Post("/accounts/all/compare.csv", form))
	var states []string
	for _, row := range full[1:] {
		states = append(states, row[slices.Index(full[0], "email")]+" "+row[slices.Index(full[0], "state")])
	}
	wantStates := []string{
		"tom.reed@example.com has_access", "kim.park@example.com has_access", "kim.park@example.com has_access",
		"mia.wong@example.com removed", "nobody@example.com never_seen",
	}
	if len(released) != 3 || !slices.Equal(states, wantStates) || !slices.Equal(full[2][:20], released[1][:20]) {
		t.Errorf("%d released rows, and the states %q", len(released)-1, states)
	}
	form.Set("rows", "all")
	admin.Post("/accounts/all/compare.csv", form).Expect(http.StatusUnprocessableEntity, "“rows”")
}

func TestTheSlowestRemovalComesFirst(t *testing.T) {
	t.Parallel()
	_, admin := startTeamAndLab(t, func(team, _ *cftest.Account) {
		addMember(team, "kim@example.com", "", "")
		addMember(team, "mia@example.com", "", "")
	}, func(team *cftest.Account) {
		team.Remove(memberWith(team, "kim@example.com").ID)
		team.Remove(memberWith(team, "mia@example.com").ID)
	})
	removed := *askAbout(t, admin, "mia@example.com").RemovedAt
	before := func(d time.Duration) string { return removed.Add(-d).UTC().Format(time.RFC3339) }
	list := "Email,Last day\nkim@example.com," + before(90*time.Minute) + "\nmia@example.com," + before(25*time.Hour)
	var got []string
	for _, p := range compareLeavers(t, admin, list).People {
		got = append(got, fmt.Sprintf("%s %.1f", p.Email, p.RemovedAfterHours))
	}
	if !slices.Equal(got, []string{"mia@example.com 25.0", "kim@example.com 1.5"}) {
		t.Errorf("got %q", got)
	}
	admin.Post("/accounts/all/compare", leavers(list)).Expect(http.StatusOK, "The slowest removal took 2", "2 hours")
}

func TestOnlyATypoWithholdsTheAllClearFromAnAddressThatWasNeverSeen(t *testing.T) {
	t.Parallel()
	admin := startWithLeavers(t)
	var list strings.Builder
	for i := range 300 {
		fmt.Fprintf(&list, "leaver%d@example.com\n", i)
	}
	// A typo of someone who has been removed hides no access.
	list.WriteString("mia.wong@example.com\nmia.wnog@example.com\n")
	if got := compareLeavers(t, admin, list.String()); !got.AllClear || !got.Warns() || len(got.People) != 302 {
		t.Errorf("all_clear = %v for %d people, with warnings %q", got.AllClear, len(got.People), got.Warnings)
	}
	for typed, meant := range map[string]string{
		"kim.prak@example.com": "kim.park@example.com", "tom.reed@example.con": "tom.reed@example.com",
	} {
		got := compareLeavers(t, admin, list.String()+typed)
		if got.AllClear || !got.Warns(typed+" (row 303) for "+meant) || got.People[0].Email != typed {
			t.Errorf("%s: all_clear = %v, with warnings %q", typed, got.AllClear, got.Warnings)
		}
	}
}

func TestAListFindsWhatOnlyTheHistoryTiesToALeaver(t *testing.T) {
	t.Parallel()
	const before, after = "mia.wong@example.com", "mia.hart@example.com"
	_, admin := startTeamAndLab(t, func(team, lab *cftest.Account) {
		addMember(team, before, "Mia", "Wong")
		addMember(lab, "private@mail.example", "Mia", "Wong")
		addToken(lab, "deploy", before)
	},
		func(team *cftest.Account) { memberWith(team, before).Email = after },
		func(team *cftest.Account) { team.Remove(memberWith(team, after).ID) })
	got := compareLeavers(t, admin, after)
	if got.People[0].State != "has_access" || len(got.Tokens) != 1 || len(got.Members) != 1 {
		t.Errorf("%+v", got)
	}
	admin.Post("/accounts/all/compare", leavers(after)).Expect(http.StatusOK, after+": the same full name")
}

// tokenMatches returns an answer's tokens as "name match".
func tokenMatches(answer servertest.Answer) (matches []string) {
	for _, token := range answer.Tokens {
		matches = append(matches, token.Name+" "+token.Match)
	}
	return matches
}

func TestAListAndAPageFindTheSameAccess(t *testing.T) {
	t.Parallel()
	const mia, namesake = "mia.wong@example.com", "mw@mail.example"
	remove := func(team *cftest.Account, email string) { team.Remove(memberWith(team, email).ID) }
	for name, tc := range map[string]struct {
		prepare         func(team, lab *cftest.Account)
		then            func(team *cftest.Account)
		tokens, members []string
	}{
		"a token whose creator is no longer named": {
			prepare: func(team, _ *cftest.Account) { addToken(team, "deploy", mia) },
			then:    func(team *cftest.Account) { team.Token("deploy").CreatorEmail = "" },
			tokens:  []string{"deploy certain"},
		},
		"a namesake and their token": {
			prepare: func(_, lab *cftest.Account) { addToken(lab, "deploy", namesake) },
			then:    func(team *cftest.Account) { addMember(team, namesake, "Mia", "Wong") },
			tokens:  []string{"deploy possible"}, members: []string{namesake},
		},
		"the token and the unnamed membership of a namesake who was removed": {
			prepare: func(team, lab *cftest.Account) {
				addMember(team, namesake, "Mia", "Wong")
				addMember(lab, namesake, "", "")
				addToken(team, "deploy", namesake)
			},
			then:   func(team *cftest.Account) { remove(team, namesake) },
			tokens: []string{"deploy possible"}, members: []string{namesake},
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, admin := startTeamAndLab(t, func(team, lab *cftest.Account) {
				addMember(team, mia, "Mia", "Wong")
				tc.prepare(team, lab)
			}, func(team *cftest.Account) {
				remove(team, mia)
				tc.then(team)
			})
			page, list := askAbout(t, admin, mia), compareLeavers(t, admin, mia)
			var onPage, inList []string
			for _, m := range page.Likely {
				onPage = append(onPage, m.Email)
			}
			for _, m := range list.Members {
				inList = append(inList, m.Email)
			}
			if page.AllClear || !slices.Equal(tokenMatches(page.Answer), tc.tokens) ||
				!slices.Equal(onPage, tc.members) {
				t.Errorf("the page says %+v", page)
			}
			if list.AllClear || !slices.Equal(tokenMatches(list.Answer), tc.tokens) ||
				!slices.Equal(inList, tc.members) {
				t.Errorf("the list says %+v", list)
			}
		})
	}
}

func TestTheRestOfAListLeadsToTheTokenOfAMemberWhoWasRemoved(t *testing.T) {
	t.Parallel()
	const before, after = "mw@example.com", "mia.hart@example.com"
	_, admin := startTeamAndLab(t, func(team, _ *cftest.Account) {
		addMember(team, before, "Mia", "Wong")
		addToken(team, "deploy", before)
	},
		func(team *cftest.Account) { memberWith(team, before).Email = after },
		func(team *cftest.Account) { team.Remove(memberWith(team, after).ID) })
	for _, list := range []string{
		"Name,Email\nMia Wong,e1042@example.com",
		"Email,Aliases\ne1042@example.com,smtp:" + after,
		"Please remove " + after + " and these:\nName,Email\nAl Ash,e1042@example.com",
	} {
		form := leavers(list)
		form.Set("column", "Email")
		got := admin.Post("/accounts/all/compare.json", form).Answer()
		if !slices.Equal(tokenMatches(got), []string{"deploy possible"}) || !got.Warns(before+", a likely match") {
			t.Errorf("%q: %+v", list, got)
		}
	}
}

func TestATypoOfAnyAddressThatLeadsToAccessWithholdsTheAllClear(t *testing.T) {
	t.Parallel()
	const renamed, tagged = "mia.wong@example.com", "tom.reed+cf@example.com"
	_, admin := startTeamAndLab(t, func(team, lab *cftest.Account) {
		addMember(team, renamed, "", "")
		addMember(lab, tagged, "", "")
	}, func(team *cftest.Account) { memberWith(team, renamed).Email = "mia.hart@example.com" })
	for typed, meant := range map[string]string{
		"vo@example.com": "bo@example.com", "nan@example.com": "ann@example.com", "mia.wnog@example.com": renamed,
		"tom.red@example.com": tagged, "tom.reedcf@example.com": tagged, "amn+hr@example.com": "ann@example.com",
	} {
		if got := compareLeavers(t, admin, typed); got.AllClear || !got.Warns(typed+" (row 1) for "+meant) {
			t.Errorf("%s: all_clear = %v, with warnings %q", typed, got.AllClear, got.Warnings)
		}
	}
	if nearest := askAbout(t, admin, "tom.red@example.com").Nearest; !slices.Equal(nearest, []string{tagged}) {
		t.Errorf("the nearest addresses are %q", nearest)
	}
}

func TestALeaverWhoWasSeenAfterLeavingStaysFirstOnceTheirAccessHasEnded(t *testing.T) {
	t.Parallel()
	left := time.Now().AddDate(0, -1, 0)
	_, admin := startTeamAndLab(t, func(team, _ *cftest.Account) {
		for _, name := range []string{"used", "gone", "made", "idle"} {
			addToken(team, name, name+"@example.com")
		}
		for _, name := range []string{"used", "gone", "idle"} {
			team.Token(name).IssuedOn = left.AddDate(-1, 0, 0)
		}
		team.Token("made").LastUsedOn = time.Time{}
		team.Token("idle").LastUsedOn = left.AddDate(0, -1, 0)
	}, func(team *cftest.Account) {
		team.Token("used").Status = "disabled"
		team.RemoveToken("gone")
		team.RemoveToken("made")
	})
	list := "Email,Last day\n"
	for _, name := range []string{"idle", "used", "gone", "made"} {
		list += name + "@example.com," + left.Format(time.DateOnly) + "\n"
	}
	var got []string
	for _, p := range compareLeavers(t, admin, list).People {
		got = append(got, fmt.Sprintf("%s %s %v", p.Email, p.State, p.SeenAfterLeaving))
	}
	want := []string{
		"used@example.com removed true", "gone@example.com removed true", "made@example.com removed true",
		"idle@example.com has_access false",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestASignInAfterLeavingIsRememberedOnceTheMemberIsRemoved(t *testing.T) {
	t.Parallel()
	team := cftest.Team()
	leaver := *memberWith(team, "di@example.com")
	team.Audit = []cftest.AuditEntry{cftest.SignIn(leaver, time.Now().AddDate(0, 0, -2))}
	site := servertest.Prepare(t, team)
	admin := site.Start().Admin().AwaitSnapshot()
	list := "Email,Last day\n" + leaver.Email + "," + time.Now().AddDate(0, -1, 0).Format(time.DateOnly)
	servertest.Eventually(t, "the sign-in is known", func() bool {
		return compareLeavers(t, admin, list).People[0].SeenAfterLeaving
	})

	site.API.Edit(func(a *cftest.Account) { a.Remove(leaver.ID) })
	admin.Refresh()
	if got := compareLeavers(t, admin, list).People[0]; got.State != "removed" || !got.SeenAfterLeaving {
		t.Errorf("%+v", got)
	}
}
