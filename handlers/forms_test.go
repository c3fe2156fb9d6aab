package handlers_test

import (
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
	"sync"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
	"cfmembers/views"
)

// sendTwiceAtOnce is a double click, whose two requests may reach different replicas.
func sendTwiceAtOnce(first, second *servertest.Visitor, form servertest.Form) (replies [2]servertest.Reply) {
	var clicks sync.WaitGroup
	for i, v := range []*servertest.Visitor{first, second} {
		clicks.Go(func() { replies[i] = v.Submit(form) })
	}
	clicks.Wait()
	return replies
}

func secretOn(page servertest.Reply) string { return page.Attr("[data-copy]", "data-copy") }

// confirmation opens the page that a button in a user's row leads to.
func confirmation(admin *servertest.Visitor, email, label string) servertest.Reply {
	return admin.Submit(admin.Get("/people").Form("tr:contains('" + email + "') form:contains('" + label + "')"))
}

func TestADoubleClickOnTwoReplicasActsOnceAndKeepsTheSecret(t *testing.T) {
	site, onFirst, onSecond := startReplicas(t)
	page := onFirst.Get("/people")
	for event, form := range map[string]servertest.Form{
		"action=invite": page.Form("[action='/people']").With("email", "new@example.com"),
		"key added":     page.Form("[action='/people/keys']").With("name", "nightly"),
	} {
		replies := sendTwiceAtOnce(onFirst, onSecond, form)
		secret := path.Base(secretOn(replies[0].Expect(http.StatusOK))) // each replica's links have its own port
		reloaded := onSecond.Get(replies[0].URL.RequestURI())
		if path.Base(secretOn(replies[1])) != secret || path.Base(secretOn(reloaded)) != secret {
			t.Errorf("%s: the second click or the reload shows another secret", event)
		}
		if n := strings.Count(site.Log.String(), event); n != 1 {
			t.Errorf("%s happened %d times", event, n)
		}
	}
}

func TestARepeatedResetKeepsThePasswordThatWasSetMeanwhile(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	const email, password = "bo@example.com", "the password that Bo chose"
	site.AddUser(email, false)
	reset := confirmation(admin, email, "Reset").Expect(http.StatusOK, "Reset the password of "+email).Form("main form")
	site.SignIn(email) // asking has changed nothing

	shown := admin.Submit(reset)
	bo := site.Visitor()
	form := bo.Get(secretOn(shown)).Form("main form").With("password", password)
	otherClick := site.Visitor()
	for _, reply := range sendTwiceAtOnce(bo, otherClick, form) {
		reply.Expect(http.StatusOK, "Members")
	}
	bo.Get(form.Action).Expect(http.StatusNotFound, "You are signed in", "password is saved")
	site.Visitor().Submit(form.With("password", "a stranger's password")).Expect(http.StatusNotFound)

	for _, again := range []servertest.Reply{admin.Submit(reset), admin.Get(shown.URL.RequestURI())} {
		again.Expect(http.StatusOK, "has since been used").Lacks("/link/")
	}
	expectSignedIn(t, bo)
	site.Visitor().Send(http.MethodPost, "/login", credentials(email, password)).Expect(http.StatusSeeOther)
}

func TestARemovedKeyStaysRemovedAndItsRemovalNeverFails(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	add := admin.Get("/people").Form("[action='/people/keys']").With("name", "a&b")
	shown := admin.Submit(add)
	asked := admin.Submit(shown.Form("[data-key-name] form")).Expect(http.StatusOK, "Remove the key “a&b”?")
	for range 2 {
		admin.Submit(asked.Form("main form")).Expect(http.StatusOK, "The key is removed")
	}
	admin.Get(asked.URL.RequestURI()).Expect(http.StatusOK, "nothing to confirm")
	if again := admin.Submit(add).Expect(http.StatusOK, "has since been removed"); again.Text("[data-key-name]") != "" {
		t.Error("the key was made again")
	}
	site.Script(secretOn(shown)).Get(site.Account + "/members.csv").Expect(http.StatusUnauthorized)
	// After Back, the same form with another name is a new action.
	admin.Submit(add.With("name", "other")).Expect(http.StatusOK, "Copy the key “other”")
}

func TestASecondClickReportsNoFailure(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	site.AddUser("bo@example.com", false)
	site.AddUser("cy@example.com", false)
	page := admin.Get("/people")
	asked := confirmation(admin, "cy@example.com", "Remove").Expect(http.StatusOK, "Remove cy@example.com")
	password := admin.Get("/me").Form("[action='/me/password']").
		With("current", servertest.Password).With("password", "a brand new password")
	for _, c := range []struct {
		form servertest.Form
		says string
	}{
		{page.Form("tr:contains('bo@') form:contains('Make admin')"), "an admin now"},
		{asked.Form("main form"), "no longer sign in"},
		{password, "is changed"},
		{page.Form("tr:contains('admin@') form:contains('Make viewer')"), "Members"},
	} {
		for range 2 {
			admin.Submit(c.form).Expect(http.StatusOK, c.says)
		}
	}
	site.SignIn("bo@example.com").Get(asked.URL.RequestURI()).Expect(http.StatusOK, "nothing to confirm")
}

func TestAFormThatFailedCanBeSentAgainAndKeepsItsFields(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	site.AddUser("bo@example.com", false)
	invite := admin.Get("/people").Form("[action='/people']").With("email", "bo@example.com").With("admin", "on")
	for _, reply := range sendTwiceAtOnce(admin, admin, invite) {
		reply.Expect(http.StatusUnprocessableEntity, "already a user").Attr("[name=admin]", "checked")
	}
	manage(admin, "bo@example.com", "Remove")
	admin.Submit(invite).Expect(http.StatusOK, "Send this link to bo@example.com", "No password yet")

	storetest.Exec(t, site.Config.Database, "UPDATE links SET expires_at = 1")
	admin.Get("/people").Expect(http.StatusOK, "bo@example.com Link expired").Lacks("No password yet")
}

func TestAStoredSecretIsUnreadableButForItsSession(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	form := admin.Get("/people").Form("[action='/people/keys']").With("name", "nightly")
	shown := admin.Submit(form)
	key, address := secretOn(shown), shown.URL.RequestURI()
	site.SignIn("admin@example.com").Get(address).Expect(http.StatusOK, "only in the session that made it").Lacks(key)

	stored := site.Log.String()
	for _, suffix := range []string{"", "-wal"} {
		content, err := os.ReadFile(site.Config.Database + suffix)
		servertest.Check(t, err)
		stored += string(content)
	}
	for _, secret := range []string{key, form.Fields.Get(views.FormIDField), shown.URL.Query().Get("result")} {
		if strings.Contains(stored, secret) {
			t.Errorf("%s is stored or logged", secret)
		}
	}
	site.Start()
	admin.Get(address).Expect(http.StatusOK, key)
	storetest.Exec(t, site.Config.Database, "UPDATE submissions SET expires_at = 1")
	admin.Get(address).Expect(http.StatusOK, "make another").Lacks(key)
}

func TestBehindAccessAStoredSecretNeedsTheSameToken(t *testing.T) {
	team := startAccess(t)
	boss := team.visitor("boss@example.com")
	boss.Jar = nil // the token alone signs them in
	shown := boss.Submit(boss.Get("/people").Form("[action='/people/keys']").With("name", "nightly"))
	key, address := secretOn(shown), shown.URL.RequestURI()
	boss.Get(address).Expect(http.StatusOK, key)

	team.visitor("ann@example.com").Get("/me")
	manage(boss, "ann@example.com", "Make admin")
	ann := team.visitor("ann@example.com")
	ann.Jar = nil
	ann.Get(address).Expect(http.StatusOK, "only in the session that made it").Lacks(key)
}

func TestASecretIsShownEvenIfItsResultCannotBeSaved(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	storetest.Exec(t, site.Config.Database,
		"CREATE TRIGGER no_room BEFORE UPDATE ON submissions BEGIN SELECT RAISE(FAIL, 'no room'); END")
	shown := admin.Submit(admin.Get("/people").Form("[action='/people/keys']").With("name", "nightly"))
	site.Script(secretOn(shown)).Get(site.Account + "/members.csv").Expect(http.StatusOK)
}

func TestEveryFormOnTheSignInAndAdminPagesHasAnID(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	site.SignIn("admin@example.com")
	link := secretOn(admin.Post("/people", url.Values{"email": {"bo@example.com"}}))
	for _, page := range []servertest.Reply{
		admin.Get("/people"), admin.Get("/me"), site.Visitor().Get("/login"), site.Visitor().Get(link),
	} {
		forms := page.Find("main form[method=post]")
		hasID := func(_ int, f *goquery.Selection) bool { return f.Find("[name=form_id]").Length() == 1 }
		if withID := forms.FilterFunction(hasID).Length(); withID == 0 || withID != forms.Length() {
			t.Errorf("%s: %d of %d forms have an id", page.URL, withID, forms.Length())
		}
	}
}

func TestSigningInOnTheWayToAnExportLeavesTheSignInPage(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Start().Admin().AwaitSnapshot()
	export := site.Account + "/members.csv?q=a%26b"
	v, bySSO := site.Visitor(), site.Visitor()
	form := v.Get(export).Form("main form").With("email", "admin@example.com").With("password", servertest.Password)
	provider.QueueUser(verified("ann@example.com"))
	for _, landed := range []servertest.Reply{v.Submit(form), bySSO.Follow(bySSO.Get(export), "main a")} {
		landed.Expect(http.StatusOK, "You are signed in", "members.csv")
		if landed.Header.Get("Refresh") != "0; url="+export || landed.Attr("main a", "href") != export {
			t.Errorf("Refresh: %s", landed.Header.Get("Refresh"))
		}
	}
	form.Fields.Del(views.FormIDField)
	if to := site.Visitor().Send(http.MethodPost, "/login", form.Fields).Header.Get("Location"); to != export {
		t.Errorf("a plain post is sent to %s", to)
	}
	v.Get("/download?next=//other.example/a.csv").Expect(http.StatusOK, "Members").Lacks("download")
}

func TestASignInFormThatIsSentAgainAfterSigningOutSignsIn(t *testing.T) {
	site, _ := start(t, cftest.Generate(1))
	v := site.Visitor()
	form := v.Get("/login").Form("main form").With("email", "admin@example.com").With("password", servertest.Password)
	for signIns := 1; signIns <= 2; signIns++ {
		for range 2 {
			v.Submit(form).Expect(http.StatusOK, "Members")
		}
		// One more is that of start.
		if n := strings.Count(site.Log.String(), `"signed in"`); n != signIns+1 {
			t.Errorf("%d sign-ins, want %d", n, signIns+1)
		}
		v.Post("/logout", nil).Expect(http.StatusOK, "Sign in")
	}
}

func TestAFormWhoseReplicaDiedIsNotCarriedOutAgain(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	site.AddUser("bo@example.com", false)
	form := admin.Get("/people").Form("tr:contains('bo@') form:contains('Make admin')")
	admin.Submit(form).Expect(http.StatusOK, "an admin now")
	admin.Submit(admin.Get("/people").Form("tr:contains('bo@') form:contains('Make viewer')"))
	// This is what a replica leaves that died two minutes ago, after acting and before storing the result.
	storetest.Exec(t, site.Config.Database, "UPDATE submissions SET result = NULL, expires_at = expires_at - 120000")

	admin.Submit(form).Expect(http.StatusConflict, "already sent", "its result is not known")
	site.SignIn("bo@example.com").Get("/people").Expect(http.StatusForbidden)
}

func TestTheSignInPageSaysWhenASessionHasEnded(t *testing.T) {
	const ended = "Your session has ended"
	site, admin := start(t, cftest.Generate(1))
	laptop := site.SignIn("admin@example.com")
	admin.Post("/me/sessions/end", nil)
	laptop.Get("/me").Expect(http.StatusOK, ended)
	admin.Post("/logout", nil).Expect(http.StatusOK, "Sign in").Lacks(ended)
	site.Visitor().Get("/me").Lacks(ended)
}

func TestReloadingAnOIDCCallbackGivesTheSameAnswer(t *testing.T) {
	site, provider := prepareOIDC(t)
	v, refused := signInAs(site.Start(), provider, verified("eve@other.example"))
	reloaded := v.Get(refused.URL.String()).Expect(http.StatusForbidden, "eve@other.example is not allowed")
	if reloaded.Body != refused.Body {
		t.Errorf("the reload says: %s", reloaded.Text("main"))
	}

	begun, _ := url.Parse(hop(v, "/login/oidc"))
	denial := url.Values{
		"error": {"access_denied"}, "error_description": {"Not assigned to <this> app"},
		"state": {begun.Query().Get("state")},
	}
	for range 2 {
		v.Get("/login/oidc/callback?"+denial.Encode()).Expect(http.StatusForbidden, "Not assigned to <this> app")
	}

	provider.QueueUser(verified("ann@example.com"))
	callback := hop(v, hop(v, "/login/oidc"))
	for range 2 {
		v.Get(callback).Expect(http.StatusOK, "Members")
	}
}
