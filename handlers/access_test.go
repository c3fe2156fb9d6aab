package handlers_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"cfmembers/internal/auth"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// team is a Cloudflare Access team's key server.
type team struct {
	*httptest.Server
	t       *testing.T
	site    *servertest.Site
	key     atomic.Pointer[jose.JSONWebKey]
	fetches atomic.Int64
}

type accessClaims struct {
	jwt.Claims
	Email  string          `json:"email,omitempty"`
	Custom json.RawMessage `json:"custom,omitempty"`
}

func newKey(t *testing.T, id string) *jose.JSONWebKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	servertest.Check(t, err)
	return &jose.JSONWebKey{Key: key, KeyID: id, Algorithm: string(jose.RS256)}
}

func startAccess(t *testing.T) *team {
	t.Parallel()
	team := &team{t: t, site: servertest.Prepare(t, cftest.Generate(3))}
	team.key.Store(newKey(t, "first"))
	mux := http.NewServeMux()
	mux.HandleFunc("GET /cdn-cgi/access/certs", func(w http.ResponseWriter, _ *http.Request) {
		team.fetches.Add(1)
		_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{team.key.Load().Public()}})
	})
	team.Server = httptest.NewServer(mux)
	t.Cleanup(team.Close)
	team.site.Config.Auth.Access = auth.AccessConfig{TeamURL: team.URL, Audience: "tag"}
	team.site.Config.Auth.PasswordLogin = false
	team.site.Config.Auth.Rules.Admins = []string{"boss@example.com"}
	team.site.Start()
	return team
}

func (team *team) claims(email string) accessClaims {
	return accessClaims{Email: email, Claims: jwt.Claims{
		Issuer: team.URL, Subject: "id of " + email, Audience: jwt.Audience{"other", "tag"}, ID: rand.Text(),
		Expiry: jwt.NewNumericDate(time.Now().Add(time.Hour)),
	}}
}

func (team *team) bearer(key *jose.JSONWebKey, claims accessClaims) *servertest.Visitor {
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(key.Algorithm), Key: key}, nil)
	servertest.Check(team.t, err)
	token, err := jwt.Signed(signer).Claims(claims).Serialize()
	servertest.Check(team.t, err)
	v := team.site.Visitor()
	v.Header.Set(auth.AccessHeader, token)
	return v
}

func (team *team) visitor(email string) *servertest.Visitor {
	return team.bearer(team.key.Load(), team.claims(email))
}

func TestAccessIsVerifiedOnEveryRequestAndLogoutIsFinal(t *testing.T) {
	team := startAccess(t)
	ann := team.visitor("ann@other.example")
	reply := ann.Get(team.site.Account + bookmark)
	if reply.URL.RequestURI() != team.site.Account+bookmark || reply.Header.Get("Set-Cookie") == "" {
		t.Errorf("landed on %s with %v", reply.URL, reply.Header)
	}
	ann.Get("/people").Expect(http.StatusForbidden)

	cookieOnly := ann.Copy()
	cookieOnly.Header.Set("Cf-Access-Authenticated-User-Email", "ann@other.example")
	cookieOnly.Get("/me").Expect(http.StatusOK, "did not come through it")
	sharedComputer := team.visitor("boss@example.com")
	sharedComputer.Jar = ann.Copy().Jar
	sharedComputer.Get("/me").Expect(http.StatusOK, "boss@example.com")

	if to := ann.Send(http.MethodPost, "/logout", nil).Header.Get("Location"); to != auth.AccessLogoutPath {
		t.Errorf("logout leads to %q", to)
	}
	ann.Get("/me").Expect(http.StatusUnauthorized, "has been ended")
	expectSignedIn(t, team.visitor("ann@other.example"))
}

func TestAFirstVisitThroughAccessLeadsToTheAccounts(t *testing.T) {
	team, second := startAccess(t), cftest.GenerateNamed("Second", 2)
	team.site.API.AddAccount(second)
	team.site.Config.Accounts.IDs = append(team.site.Config.Accounts.IDs, second.ID)
	team.site.Start()
	ann := team.visitor("ann@example.com")
	for _, want := range []string{"/accounts", team.site.Account + "/members"} {
		if got := ann.Get("/").URL.Path; got != want {
			t.Errorf("/ leads to %s, want %s", got, want)
		}
	}
}

func TestAccessRefusesEveryTokenButAPersonsValidOne(t *testing.T) {
	team := startAccess(t)
	for name, spoil := range map[string]func(*accessClaims){
		"another team":        func(c *accessClaims) { c.Issuer = "https://other.example" },
		"another application": func(c *accessClaims) { c.Audience = jwt.Audience{"other"} },
		"expired":             func(c *accessClaims) { c.Expiry = jwt.NewNumericDate(time.Now().Add(-time.Second)) },
		"no expiry":           func(c *accessClaims) { c.Expiry = nil },
		"not yet valid":       func(c *accessClaims) { c.NotBefore = c.Expiry },
		"a service token":     func(c *accessClaims) { c.Subject, c.Email = "", "" },
	} {
		claims := team.claims("ann@example.com")
		spoil(&claims)
		if status := team.bearer(team.key.Load(), claims).Get("/me").Status; status != http.StatusUnauthorized {
			t.Errorf("%s: status %d", name, status)
		}
	}
	symmetric := &jose.JSONWebKey{Key: make([]byte, 32), KeyID: "first", Algorithm: string(jose.HS256)}
	for _, forged := range []*jose.JSONWebKey{newKey(t, "first"), symmetric} {
		team.bearer(forged, team.claims("ann@example.com")).Get("/me").
			Expect(http.StatusUnauthorized, "could not be verified")
	}
}

func TestAccessFollowsKeyRotationWithoutAFetchForEachUnknownKey(t *testing.T) {
	team := startAccess(t)
	old := team.visitor("ann@example.com")
	expectSignedIn(t, old)
	team.key.Store(newKey(t, "second"))
	expectSignedIn(t, team.visitor("ann@example.com"))
	for range 50 {
		old.Get("/me").Expect(http.StatusUnauthorized)
	}
	if fetches := team.fetches.Load(); fetches > 10 {
		t.Errorf("%d fetches", fetches)
	}

	team.Close()
	expectSignedIn(t, team.visitor("ann@example.com"))
	team.site.Start()
	team.visitor("ann@example.com").Get("/me").Expect(http.StatusServiceUnavailable, "Single sign-on is not available")
}

func TestRulesAndBlocksApplyToAccessToo(t *testing.T) {
	team := startAccess(t)
	ann, guest := team.visitor("ann@example.com"), team.visitor("guest@other.example")
	expectSignedIn(t, ann)
	expectSignedIn(t, guest)
	manage(team.visitor("boss@example.com"), "ann@example.com", "Remove")
	ann.Get("/me").Expect(http.StatusForbidden, "has removed your access", "Use another account")

	team.site.Config.Auth.Rules.Domains = []string{"example.com"}
	team.site.Start()
	guest.Get("/me").Expect(http.StatusForbidden, "not allowed")
}

func TestAccessGroupsMakeAdminsAndOddOnesBlockNobody(t *testing.T) {
	team := startAccess(t)
	team.site.Config.Auth.Rules.AdminGroups = []string{"ops"}
	team.site.Start()
	for custom, status := range map[string]int{
		`{"groups":["ops"]}`: http.StatusOK, `{"groups":[{"name":"ops"}]}`: http.StatusForbidden,
		`7`: http.StatusForbidden,
	} {
		claims := team.claims("ann@example.com")
		claims.Custom = json.RawMessage(custom)
		ann := team.bearer(team.key.Load(), claims)
		expectSignedIn(t, ann)
		ann.Get("/people").Expect(status)
	}
}

func TestARestoreEndsAccessTokensEvenThoseThatItHasNoRecordOf(t *testing.T) {
	team := startAccess(t)
	issued := func(at time.Time) *servertest.Visitor {
		claims := team.claims("ann@example.com")
		claims.IssuedAt = jwt.NewNumericDate(at)
		return team.bearer(team.key.Load(), claims)
	}
	recorded, unrecorded := team.visitor("ann@example.com"), issued(time.Now().Add(-time.Minute))
	expectSignedIn(t, recorded)
	servertest.Check(t, team.site.OpenStore().RevokeAll(t.Context()))
	recorded.Get("/me").Expect(http.StatusUnauthorized, "has been ended")
	unrecorded.Get("/me").Expect(http.StatusUnauthorized, "has been ended")
	expectSignedIn(t, issued(time.Now()))
}
