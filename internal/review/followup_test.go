package review

import (
	"slices"
	"testing"

	"cfmembers/internal/members"
)

type edit = func(*members.Snapshot)

// followed returns the task of an item that was frozen after the first edit. Each later edit adds to those before,
// and is checked in a snapshot of its own, on the next day.
func followed(t *testing.T, item int, choice Choice, edits ...edit) *Task {
	t.Helper()
	onDay := func(n int) edit {
		return func(s *members.Snapshot) {
			s.TakenAt, s.FetchedAt = day(n), day(n)
			for _, e := range edits[:n] {
				e(s)
			}
		}
	}
	before := account(onDay(1))
	frozen, err := Freeze(Header{}, []Input{{Index: before}})
	if err != nil {
		t.Fatal(err)
	}
	task := new(Open(frozen).NewTask(&frozen.Items[item], choice, &frozen.Accounts[0]))
	task.Account.SnapshotAt = day(1)
	for n := 2; n <= len(edits); n++ {
		now := account(func(s *members.Snapshot) {
			onDay(n)(s)
			s.Roster = rosterAfter(before.Snapshot, s)
		})
		var changes []members.Change
		for _, c := range members.Diff(before.Snapshot, now.Snapshot, members.Memory{}).Changes {
			if (c.TokenID != "") == (task.kind == Token) {
				changes = slices.Insert(changes, 0, c)
			}
		}
		if record, isNew := task.Check(NewPresent(now), changes); isNew {
			task.Records = append(task.Records, record)
		}
		before = now
	}
	return task
}

func rosterAfter(before, now *members.Snapshot) members.Roster {
	b := members.NewRosterBuilder(before.Roster)
	for _, m := range before.Members {
		b.AddMember(&m, before.TakenAt)
		if !slices.ContainsFunc(now.Members, func(still members.Member) bool { return still.ID == m.ID }) {
			b.RemoveMember(m.ID, now.TakenAt)
		}
	}
	return b.Finish(now)
}

const annsItem, tokensItem = 0, 1

func asItIs(*members.Snapshot) {}

func give(grants ...members.Grant) edit {
	return func(s *members.Snapshot) { s.Members[0].Grants = grants }
}

func setStatus(status members.Status) edit {
	return func(s *members.Snapshot) { s.Members[0].Status = status }
}

func TestWhenARemovalIsDone(t *testing.T) {
	for name, tc := range map[string]struct {
		item int
		edit edit
		want FollowUpState
	}{
		"nothing has happened": {annsItem, asItIs, StillOpen},
		"the same user is back with another address": {annsItem, func(s *members.Snapshot) {
			s.Members[0].ID, s.Members[0].Email = "m2", "other@example.com"
		}, StillOpen},
		"the invitation was rejected":  {annsItem, setStatus(members.Rejected), Done},
		"a status that we do not know": {annsItem, setStatus("suspended"), StillOpen},
		"the token has expired":        {tokensItem, func(s *members.Snapshot) { s.FetchedAt = day(21) }, Done},
	} {
		if got := followed(t, tc.item, Remove, asItIs, tc.edit).FollowUp(""); got.State != tc.want {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestAChangeIsDoneWhenSomethingHasGoneAndThereIsNoNewFinding(t *testing.T) {
	superAdmin := members.Grant{Role: "Super Administrator - All Privileges", TopRole: true, Scope: members.ScopeAccount}
	twoFactor := func(state members.TwoFactor) edit {
		return func(s *members.Snapshot) { s.Members[0].TwoFactor = state }
	}
	invitedAgain := func(s *members.Snapshot) {
		s.Members[0].ID, s.Members[0].Grants = "m2", members.Grants{onZones("Read", "z1")}
	}
	for name, tc := range map[string]struct {
		before, after edit
		want          FollowUpState
	}{
		"a zone is taken away":       {asItIs, give(onZones("DNS", "z1")), Done},
		"all access is taken away":   {asItIs, give(), Done},
		"the member has gone":        {asItIs, func(s *members.Snapshot) { s.Members = nil }, Done},
		"invited again with less":    {setStatus(members.Pending), invitedAgain, Done},
		"2FA is turned on":           {twoFactor(members.TwoFactorOff), twoFactor(members.TwoFactorOn), Done},
		"a promotion":                {asItIs, give(superAdmin), StillOpen},
		"a role is added":            {asItIs, give(onZones("DNS", "z1", "z2"), onZones("Firewall", "z1")), StillOpen},
		"the invitation is accepted": {setStatus(members.Pending), setStatus(members.Accepted), StillOpen},
	} {
		if got := followed(t, annsItem, Change, tc.before, tc.after).FollowUp(""); got.State != tc.want {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestARoleThatIsSwappedForAWiderOneIsNotCalledAReduction(t *testing.T) {
	admin := give(members.Grant{Role: "Administrator", Scope: members.ScopeAccount})
	if got := followed(t, annsItem, Change, asItIs, admin).FollowUp(""); got.Detail != "Access changed" {
		t.Errorf("%s: %s", got.State, got.Detail)
	}
}

func TestAFollowUpKeepsItsDatesAndReopens(t *testing.T) {
	less, back := give(onZones("DNS", "z1")), give(onZones("DNS", "z1", "z2"))
	got := followed(t, annsItem, Change, asItIs, less, give()).FollowUp("The token is refused.")
	if got.State != Done || !got.DoneAt.Equal(day(2)) || got.Caveat == "" {
		t.Errorf("after a further change, with the account unreadable: %+v", got)
	}
	got = followed(t, annsItem, Change, asItIs, less, back, asItIs, less).FollowUp("")
	if len(got.Earlier) != 2 || !got.Earlier[0].Since.Equal(day(2)) || !got.Earlier[1].Since.Equal(day(3)) ||
		!got.DoneAt.Equal(day(5)) {
		t.Errorf("done, undone and done again: %+v", got)
	}
}

func TestAFollowUpKnowsWhichChecksEachAccountHad(t *testing.T) {
	checks := func(count int, notChecked string) FrozenAccount {
		return FrozenAccount{Findings: []FrozenFinding{{ID: "no-2fa", Count: count, NotChecked: notChecked}}}
	}
	h := Header{Accounts: []FrozenAccount{checks(1, ""), checks(2, ""), checks(3, "Not read.")}}
	h.ForgetResults()
	if &h.Accounts[0].Findings[0] != &h.Accounts[1].Findings[0] {
		t.Error("accounts with the same checks have a list each")
	}
	if got := h.Accounts[2].Findings[0]; got != (FrozenFinding{ID: "no-2fa", NotChecked: "Not read."}) {
		t.Errorf("%+v", got)
	}
}
