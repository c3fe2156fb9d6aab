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
