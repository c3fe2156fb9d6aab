package e2e

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestOffboardingInABrowser(t *testing.T) {
	t.Parallel()
	const email = "alexandria.featherstonehaugh@example.com"
	in, account, second := newInspector(t), cftest.Team(), cftest.GenerateNamed("Second Inc", 3)
	leaver := cftest.NewMember(email, cftest.Allow(cftest.Administrator))
	leaver.FirstName, leaver.LastName = "Alexandria", "Featherstonehaugh"
	namesake := cftest.NewMember("alex@mail.example", cftest.Allow(cftest.DNS))
	namesake.FirstName, namesake.LastName = leaver.FirstName, leaver.LastName
	account.Members, second.Members = append(account.Members, leaver), append(second.Members, leaver, namesake)
	second.Tokens = append(second.Tokens, cftest.NewToken("deploy", email, cftest.TokenAllow(cftest.DNSWrite)))
	site := servertest.Prepare(t, account, second)
	site.RecordSnapshot(time.Now().AddDate(0, 0, -3))
	site.API.Edit(func(a *cftest.Account) { a.Remove(leaver.ID) })
	admin := site.Start().Admin()
	servertest.Eventually(t, "both accounts have synced", func() bool {
		answer := admin.Get("/accounts/all/members.json").Answer()
		return !answer.Stale && time.Since(answer.AsOf) < time.Hour
	})
	in.load(chromedp.Navigate(site.URL.String() + "/accounts/all/compare"))
	in.signIn("admin@example.com")
	const list = "Email,Last day\n" + email + ",2025-03-31\nanne@example.com,\nsam@example.com,2025-04-30"
	in.submit("leavers", "Seen after leaving", click("[value=leavers]"), typeIn("textarea", list), click("main button"))
	visit := in.visitsTo(site)
	visit("person-form", "/accounts/all/person", "Look up a person")
	in.submit("person-never-seen", "Did you mean", typeIn("[name=email]", "x"+email+"\r"))
	visit("person-by-name", "/accounts/all/person?email=alexandria", "alex@mail.example")
	site.API.Edit(func(a *cftest.Account) {
		use := cftest.TokenUse(leaver, time.Now().Add(-2*time.Hour))
		use.ActorTokenName = "laptop"
		a.Audit = append(a.Audit, use, use, cftest.MemberRemoved(leaver, time.Now().Add(-time.Hour), leaver.ID))
	})
	visit("person-activity", "/accounts/all/person/activity?email="+email, "2 times since")
	visit("person-with-access", "/accounts/all/person?email="+email, "May be the same person")

	// The second account's sync outlasts the wait of Refresh, so the page has to come back to the answer by itself.
	site.API.EditAccount(second.ID, func(a *cftest.Account) {
		a.Remove(leaver.ID)
		a.Remove(namesake.ID)
		a.RemoveToken("deploy")
	})
	held := make(chan struct{})
	release := sync.OnceFunc(func() { close(held) })
	defer release()
	site.API.SetFault(cftest.Do(func() { <-held }).On(second.ID + "/members"))
	in.load(click(`form[action$="/refresh"] button`))
	in.expect("", "of 2 accounts done")
	release()
	in.inspect("person-removed", email+" was removed on")
	printed := in.printedText()
	for _, says := range []string{"Checked by", "admin@example.com", "Second Inc", "deploy", "OAuth"} {
		if !strings.Contains(printed, says) {
			t.Errorf("the print lacks %q: %s", says, printed)
		}
	}
}
