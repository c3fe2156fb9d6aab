package handlers_test

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
)

func addKey(admin *servertest.Visitor, name string) string {
	return admin.Post("/people/keys", url.Values{"name": {name}}).Expect(http.StatusOK).Attr("[data-copy]", "data-copy")
}

func TestAKeyIsShownOnceShowsItsUseAndEndsWhenRemoved(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		site := servertest.Prepare(t, cftest.Generate(3))
		site.Config.Database = location
		admin := site.Start().Admin().AwaitSnapshot()
		const name, row = `<b>night/ly</b> 'é'`, "tr[data-key-name]"
		key := addKey(admin, name)
		page := admin.Get("/people")
		expires, err := time.Parse(time.RFC3339, page.Attr(row+" time", "datetime"))
		if days := time.Until(expires).Round(time.Hour) / (24 * time.Hour); err != nil || days != 90 {
			t.Errorf("it expires at %v (%v)", expires, err)
		}
		if text := page.Text(row); !strings.HasPrefix(text, name) || !strings.Contains(text, "Never") {
			t.Errorf("its row: %s", text)
		}

		script := site.Script(key)
		script.Get(site.Account + "/members.json").Answer()
		page = admin.Get("/people")
		if strings.Contains(page.Text(row), "Never") || !site.Log.Has("msg=export", "key:"+name, "members.json") {
			t.Errorf("its use is not shown or logged: %s\n%s", page.Text(row), site.Log)
		}
		stored, _ := os.ReadFile(location + "-wal")
		if strings.Contains(page.Body+site.Log.String()+string(stored), key) {
			t.Error("the key is shown again, logged or stored")
		}

		admin.Post("/people/keys/remove", url.Values{"name": {page.Attr(row+" input", "value")}}).
			Expect(http.StatusOK, "key is removed")
		script.Get(site.Account+"/members.json").Expect(http.StatusUnauthorized, "not known")
		admin.Post("/people/keys/remove", url.Values{"name": {name + "\x00"}}).
			Expect(http.StatusUnprocessableEntity, "no key named")
	})
}

func TestAKeyOpensTheExportsAndNothingElse(t *testing.T) {
	site, admin := start(t, cftest.Generate(3))
	key, exports := addKey(admin, "nightly"), 0
	withCookie := admin.Copy()
	withCookie.Header.Set("Authorization", "bearer "+key)
	form := credentials("admin@example.com", servertest.Password)
	eachRoute(site, func(method, pattern, address string) {
		for _, v := range []*servertest.Visitor{site.Script(key), withCookie} {
			reply := v.Send(method, address, form)
			// Asked for without a list, a comparison's address only leads to its page.
			leadsToPage := strings.Contains(pattern, "/compare.") && method != http.MethodPost
			isExport := (path.Ext(pattern) == ".csv" || path.Ext(pattern) == ".json") && !leadsToPage
			refused := reply.Status == http.StatusUnauthorized || reply.Status == http.StatusForbidden
			if refused == isExport || reply.Header.Get("Set-Cookie") != "" {
				t.Errorf("%s %s: status %d, headers %v", method, pattern, reply.Status, reply.Header)
			}
			if isExport {
				exports++
			}
		}
	})
	if exports < 20 {
		t.Errorf("only %d requests were for exports", exports)
	}
	script := site.Script(key)
	script.Send(http.MethodDelete, site.Account+"/members.csv", nil).Expect(http.StatusForbidden)
	for _, file := range []string{"/compare.json", "/compare.csv"} {
		list := url.Values{"text": {cftest.Generate(3).Members[0].Email}}
		script.Post(site.Account+file, list).Expect(http.StatusOK, "not_on_list")
	}
	expectSignedIn(t, admin)
}

func TestOnlyTheHeaderCarriesAKey(t *testing.T) {
	site, admin := start(t, cftest.Generate(3))
	key, export := addKey(admin, "nightly"), site.Account+"/members.csv"
	for name, value := range map[string]string{
		"Authorization": key, "Cookie": "cfmembers_session=" + key, "X-Api-Key": key,
	} {
		script := site.Script("")
		script.Header.Set(name, value)
		script.Get(export + "?access_token=" + key).Expect(http.StatusUnauthorized)
	}
	for _, wrong := range []string{key + "x", key[1:]} {
		for _, address := range []string{export, "/me"} {
			reply := site.Script(wrong).Get(address).Expect(http.StatusUnauthorized)
			if reply.Header.Get("WWW-Authenticate") == "" {
				t.Errorf("headers: %v", reply.Header)
			}
		}
	}
	// A proxy in front may add a token of its own to people's requests.
	admin.Header.Set("Authorization", "Bearer eyJhbGciOi.x.y")
	expectSignedIn(t, admin)
	if site.Log.Has(key[1:]) {
		t.Errorf("log: %s", site.Log)
	}
}

func TestAnExpiredKeyIsRefusedAndStaysListed(t *testing.T) {
	site, admin := start(t, cftest.Generate(3))
	const key = "cfm_old"
	old := store.Key{Name: "old", ExpiresAt: time.Now().Add(-time.Second)}
	servertest.Check(t, site.OpenStore().AddKey(t.Context(), fmt.Sprintf("%x", sha256.Sum256([]byte(key))), old))
	site.Script(key).Get(site.Account+"/members.csv").Expect(http.StatusUnauthorized, "expired at")
	admin.Get("/people").Expect(http.StatusOK, "old Expired")
	if !site.Log.Has("key refused", "user=key:old") {
		t.Errorf("log: %s", site.Log)
	}
}

func TestABadKeyFormSaysWhy(t *testing.T) {
	_, admin := start(t, cftest.Generate(1))
	addKey(admin, "taken")
	for _, c := range []struct{ name, days, says string }{
		{" taken ", "1", "already a key"}, {" ", "1", "needs a name"}, {"a\nb", "1", "needs a name"},
		{"\xff", "1", "needs a name"}, {strings.Repeat("a", 65), "1", "1 to 64"},
		{"a", "0", "1 to 3,650"}, {"a", "3651", "1 to 3,650"}, {"a", "soon", "1 to 3,650"},
	} {
		reply := admin.Post("/people/keys", url.Values{"name": {c.name}, "days": {c.days}})
		if reply.Expect(http.StatusUnprocessableEntity, c.says).Attr("[name=days]", "value") != c.days {
			t.Errorf("%+v: what was typed is lost", c)
		}
	}
}

func TestAKeyWorksBehindAccessBesideAServiceToken(t *testing.T) {
	team := startAccess(t)
	key := addKey(team.visitor("boss@example.com").AwaitSnapshot(), "nightly")
	script := team.bearer(team.key.Load(), accessClaims{Claims: team.claims("").Claims})
	script.Get(team.site.Account+"/members.json").Expect(http.StatusUnauthorized, "service token")
	script.Header.Set("Authorization", "Bearer "+key)
	script.Get(team.site.Account + "/members.json").Answer()
	script.Get("/me").Expect(http.StatusForbidden)
}

func TestAnOldPageDoesNotRemoveANewerKeyOfThatName(t *testing.T) {
	t.Parallel()
	storetest.Both(t, func(t *testing.T, location string) {
		site := servertest.Prepare(t, cftest.Generate(1))
		site.Config.Database = location
		admin := site.Start().Admin().AwaitSnapshot()
		addKey(admin, "nightly")
		ask := admin.Get("/people").Form("tr[data-key-name] form")
		forgotten := admin.Submit(ask).Form("main form")
		admin.Submit(admin.Submit(ask).Form("main form")).Expect(http.StatusOK, "key is removed")
		time.Sleep(time.Millisecond) // the unit of a key's time
		script := site.Script(addKey(admin, "nightly"))

		admin.Submit(ask).Expect(http.StatusOK, "nothing to confirm")
		admin.Submit(forgotten).Expect(http.StatusUnprocessableEntity, "removed already")
		script.Get(site.Account + "/members.json").Answer()
	})
}
