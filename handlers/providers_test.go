package handlers_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"cfmembers/internal/server/servertest"
)

// oidcUser is a person with the claims of their ID token and of UserInfo, as JSON objects.
type oidcUser struct{ subject, token, userInfo string }

func (d oidcUser) ID() string { return d.subject }

func (d oidcUser) Userinfo([]string) ([]byte, error) {
	claims := jwt.MapClaims{"sub": d.subject}
	if d.userInfo != "" {
		if err := json.Unmarshal([]byte(d.userInfo), &claims); err != nil {
			return nil, err
		}
	}
	return json.Marshal(claims)
}

func (d oidcUser) Claims(_ []string, standard *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	var claims jwt.MapClaims
	encoded, err := json.Marshal(standard)
	if err == nil {
		err = json.Unmarshal(encoded, &claims)
	}
	if err == nil {
		err = json.Unmarshal([]byte(d.token), &claims)
	}
	return claims, err
}

func authorization(t *testing.T, v *servertest.Visitor, address string) url.Values {
	location, err := url.Parse(hop(v, address))
	servertest.Check(t, err)
	return location.Query()
}

func TestAGroupMakesAnAdminUntilASignInComesWithoutIt(t *testing.T) {
	site, provider := prepareOIDC(t)
	const group = "CN=ops,OU=Groups"
	site.Config.Auth.Rules.AdminGroups = []string{group}
	site.Config.Auth.OIDC.GroupsClaim = "https://example.com/groups"
	site.Start()
	ann := oidcUser{subject: "1", token: `{"email":"ann@other.example","email_verified":false}`}
	ann.userInfo = `{"https://example.com/groups":["` + group + `"]}`
	admin, _ := signInAs(site, provider, ann)
	admin.Get("/people").Expect(http.StatusOK, "Dashboard users", "ann@other.example Admin, by setting", `"`+group+`"`)
	manage(admin, "ann@other.example", "Remove").Expect(http.StatusUnprocessableEntity, "last admin")

	_, reply := signInAs(site, provider, oidcUser{subject: "2", token: `{"groups":["` + group + `"]}`})
	reply.Expect(http.StatusForbidden)

	signInAs(site, provider, oidcUser{subject: "1", token: `{"email":"ann@example.com","email_verified":true}`})
	admin.Get("/people").Expect(http.StatusForbidden, "for admins")
}

func TestAnUnverifiedAddressIsToldWhatWouldFixIt(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.Rules.Admins, site.Config.Auth.Rules.Groups = []string{"boss@example.com"}, []string{"staff"}
	site.Start()
	for claim, remedy := range map[string]string{
		`"email_verified":false`: "Authentik", `"email_verified":null`: "CFMEMBERS_OIDC_TRUST_EMAIL",
	} {
		_, reply := signInAs(site, provider,
			oidcUser{subject: "1", token: `{"email":"boss@example.com",` + claim + `}`})
		reply.Expect(http.StatusForbidden, remedy, "CFMEMBERS_ADMIN_GROUPS")
		viewer, _ := signInAs(site, provider,
			oidcUser{subject: "1", token: `{"email":"boss@example.com","groups":["staff"],` + claim + `}`})
		viewer.Get("/people").Expect(http.StatusForbidden, "for admins")
		if !site.Log.Has("sign-in refused", remedy) || !site.Log.Has("only as a viewer", "boss@example.com", remedy) {
			t.Errorf("%s: log: %s", claim, site.Log)
		}
	}
	admin, _ := signInAs(site, provider, oidcUser{subject: "1", token: `{"email":"boss@example.com","xms_edov":true}`})
	admin.Get("/people").Expect(http.StatusOK)
}

func TestScopesCanBeSet(t *testing.T) {
	site, _ := prepareOIDC(t)
	site.Config.Auth.Rules.AdminGroups = []string{"ops"}
	got := authorization(t, site.Start().Visitor(), "/login/oidc").Get("scope")
	if got != "openid email profile groups" {
		t.Errorf("scope = %q", got)
	}
	site.Config.Auth.OIDC.Scopes = []string{"openid", "roles"}
	v := site.Start().Visitor()
	asked := authorization(t, v, "/login/oidc")
	if asked.Get("scope") != "openid roles" {
		t.Errorf("scope = %q", asked.Get("scope"))
	}
	v.Get("/login/oidc/callback?error=invalid_scope&state="+asked.Get("state")).
		Expect(http.StatusForbidden, "CFMEMBERS_OIDC_SCOPES")
}

func TestAFailedUserInfoIsAnOutageOnlyForThoseWhoNeedIt(t *testing.T) {
	site, provider := prepareOIDC(t, failing(func(w http.ResponseWriter, r *http.Request) bool {
		if r.URL.Path == mockoidc.UserinfoEndpoint {
			http.Error(w, "directory offline for "+r.Header.Get("Authorization"), http.StatusBadGateway)
		}
		return r.URL.Path == mockoidc.UserinfoEndpoint
	}))
	site.Config.Auth.Rules.Groups, site.Config.Auth.Rules.AdminGroups = []string{"ops"}, []string{"root"}
	admin := site.Start().Admin()
	expect := func(token string, status int) {
		t.Helper()
		_, reply := signInAs(site, provider, oidcUser{subject: token, token: token})
		reply.Expect(status)
	}
	expect(`{}`, http.StatusServiceUnavailable)
	expect(`{"email":"a@example.com","groups":[]}`, http.StatusServiceUnavailable)
	expect(`{"email":"a@other.example","email_verified":true}`, http.StatusServiceUnavailable)
	expect(`{"email":"a@other.example","groups":[]}`, http.StatusForbidden)
	expect(`{"email":"ann@example.com","email_verified":true}`, http.StatusOK)
	expect(`{"groups":["ops"]}`, http.StatusOK)
	// Without their address, they could be the one who is blocked.
	manage(admin, "ann@example.com", "Remove")
	expect(`{"groups":["ops"]}`, http.StatusServiceUnavailable)

	if !site.Log.Has("provider failed", "UserInfo: 502", "directory offline") || site.Log.Has("Bearer ey") ||
		!site.Log.Has("only as a viewer", "user=ann@example.com", "UserInfo: 502") {
		t.Errorf("log: %s", site.Log)
	}
}

func TestAnOddClaimInUserInfoIsNoOutage(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.Rules.Groups = []string{"ops"}
	site.Start()
	for userInfo, status := range map[string]int{
		`{"email":"a@example.com","email_verified":"True"}`:        http.StatusOK,
		`{"email":"b@example.com","email_verified":null}`:          http.StatusForbidden,
		`{"email_verified":null,"profile":{},"groups":["ops"]}`:    http.StatusOK,
		`{"sub":"another","email_verified":null,"groups":["ops"]}`: http.StatusServiceUnavailable,
	} {
		_, reply := signInAs(site, provider, oidcUser{userInfo, `{}`, userInfo})
		reply.Expect(status)
	}
}

func TestUserInfoAboutSomeoneElseIsNotBelieved(t *testing.T) {
	site, provider := prepareOIDC(t)
	v, reply := signInAs(site.Start(), provider,
		oidcUser{"1", `{}`, `{"sub":"2","email":"ann@example.com","email_verified":true}`})
	reply.Expect(http.StatusServiceUnavailable)
	expectSignedOut(t, v)
}

func TestARefusalOffersAnotherAccountAndKeepsTheBookmark(t *testing.T) {
	site, provider := prepareOIDC(t)
	v := site.Start().Visitor()
	provider.QueueUser(verified("eve@other.example"))
	refusal := v.Get(v.Get(site.Account+bookmark).Attr("main a", "href")).Expect(http.StatusForbidden, "a password")
	another := refusal.Attr("a:contains('Use another account')", "href")
	if authorization(t, v, another).Get("prompt") != "login" || authorization(t, v, "/login/oidc").Has("prompt") {
		t.Error("the provider must be told to ask who is there, but only then")
	}
	provider.QueueUser(verified("ann@example.com"))
	if landed := v.Get(another).URL.RequestURI(); landed != site.Account+bookmark {
		t.Errorf("landed on %s", landed)
	}
}

func TestAUserNameIsShownButPassesNoRuleAndBlocksNobodyElse(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.Rules.Admins, site.Config.Auth.Rules.Groups = []string{"boss@example.com"}, []string{"staff"}
	admin := site.Start().Admin()
	_, reply := signInAs(site, provider, oidcUser{subject: "xyz", token: `{"preferred_username":"boss@example.com"}`})
	reply.Expect(http.StatusForbidden, "You came as boss@example.com")

	namesake, reply := signInAs(site, provider,
		oidcUser{"xyz", `{"groups":"staff"}`, `{"preferred_username":"boss@example.com"}`})
	if shown := reply.Text("h1"); shown != "boss@example.com" || strings.Contains(admin.Get("/people").Body, "xyz") {
		t.Errorf("shown as %q", shown)
	}
	namesake.Get("/people").Expect(http.StatusForbidden)
	manage(admin, "boss@example.com", "Remove")
	expectSignedOut(t, namesake)
	boss, _ := signInAs(site, provider, verified("boss@example.com"))
	boss.Get("/people").Expect(http.StatusOK)
}

func TestSomeoneFromADFSIsRecordedByTheirUPN(t *testing.T) {
	site, provider := prepareOIDC(t)
	site.Config.Auth.Rules.Admins, site.Config.Auth.Rules.Groups = []string{"ann@example.com"}, []string{"staff"}
	admin := site.Start().Admin().AwaitSnapshot()
	review := admin.StartReview("Q1", site.Config.Accounts.IDs[0])
	ann, _ := signInAs(site, provider, oidcUser{subject: "xyz", token: `{"upn":"ann@example.com","groups":"staff"}`})
	ann.Decide(review, "keep", "", admin.Review(review).Items[0].Title())
	if items := admin.Get(review + "/items.csv").Body; !strings.Contains(items, ",ann@example.com,") {
		t.Errorf("the decision is not Ann's: %s", items)
	}
	ann.Get("/people").Expect(http.StatusForbidden)
}

func TestARefusalCanBeTriedAgain(t *testing.T) {
	site, provider := prepareOIDC(t)
	v := site.Start().Visitor()
	provider.QueueUser(oidcUser{subject: "1", token: `{"email":"ann@example.com","email_verified":false}`})
	refusal := v.Follow(v.Get(site.Account+bookmark), "main a").Expect(http.StatusForbidden)
	provider.QueueUser(verified("ann@example.com"))
	if landed := v.Follow(refusal, "a:contains('Try again')").URL.RequestURI(); landed != site.Account+bookmark {
		t.Errorf("landed on %s", landed)
	}
}
