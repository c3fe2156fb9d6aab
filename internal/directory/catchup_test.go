package directory

import (
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestASearchWaitsBrieflyForWhatALivePageHasShown(t *testing.T) {
	for name, look := range map[string]func(*testing.T, *AccountReader, string){
		"the list":        func(t *testing.T, a *AccountReader, _ string) { list(t, a, "") },
		"a member's page": func(t *testing.T, a *AccountReader, id string) { must(a.Profile(t.Context(), id)) },
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(t *testing.T, w *world) {
				a, newcomer := w.open(), cftest.NewMember("newcomer@example.com")
				time.Sleep(time.Minute)
				w.api.Edit(func(a *cftest.Account) { a.Members = append(a.Members, newcomer) })
				w.api.SetFault(cftest.Delay(time.Second).On("/iam/user_groups"))
				look(t, a, newcomer.ID)
				if found := list(t, a, "q=newcomer@"); found.Total != 1 || found.Source.Verdict().Stale() {
					t.Errorf("%d found, with caveats %q", found.Total, found.Source.Caveats)
				}
			})
		})
	}
}

func TestARecordThatRepeatsWhatIsInheritedIsNoDisagreement(t *testing.T) {
	account := cftest.Team()
	account.RepeatInherited = true
	inBubbleOn(t, sqlite(t), account, func(t *testing.T, w *world) {
		a := w.open()
		syncsAfterOpening := func(member int) bool {
			time.Sleep(time.Minute)
			before := a.FetchedAt()
			must(a.Profile(t.Context(), account.Members[member].ID))
			time.Sleep(time.Minute)
			return a.FetchedAt().After(before)
		}
		if syncsAfterOpening(1) {
			t.Error("a record that only repeats its groups started a sync")
		}
		w.api.Edit(func(a *cftest.Account) { a.Members[4].TwoFactor = false })
		if !syncsAfterOpening(4) {
			t.Error("a record that differs started no sync")
		}
	})
}
