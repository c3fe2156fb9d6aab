package cf

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"cfmembers/internal/cf/cftest"
)

// standIn returns a stand-in with one account of n members, and a client for it.
func standIn(t *testing.T, n int) (*cftest.Server, *Client, string) {
	t.Helper()
	account := cftest.Generate(n)
	api, err := cftest.Start(t.Context(), account)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(api.Close)
	return api, New(Options{BaseURL: api.URL, Credential: Token(cftest.Token), Usage: &InMemory[Usage]{}}), account.ID
}

// inMemory is like standIn, for a test in a synctest bubble.
func inMemory(t *testing.T, n int) (*cftest.Server, *Client, string) {
	account := cftest.Generate(n)
	api, dial := cftest.StartInMemory(account)
	t.Cleanup(api.Close)
	c := New(Options{BaseURL: api.URL, Dial: dial, Credential: Token(cftest.Token), Usage: &InMemory[Usage]{}})
	return api, c, account.ID
}

func sample(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func firstPage(t *testing.T, c *Client, account string) (Page[Member], error) {
	return c.Members(account, MemberQuery{}).Page(t.Context(), 0, 0)
}

func TestSendsParametersAndEitherCredential(t *testing.T) {
	api, _, account := standIn(t, 30)
	for name, credential := range map[string]Credential{
		"Authorization": Token(cftest.Token), "X-Auth-Key": GlobalKey(cftest.Email, cftest.Key),
	} {
		c := New(Options{BaseURL: api.URL + "/", Credential: credential})
		page, err := c.Members(account, MemberQuery{"user.last_name", "desc", "accepted"}).Page(t.Context(), 2, 5)
		if err != nil || len(page.Items) != 5 || page.Info.Page != 2 {
			t.Fatalf("%s: %d items, %+v, %v", name, len(page.Items), page.Info, err)
		}
		sent := api.Requests("")
		last := sent[len(sent)-1]
		if got := last.Query.Encode(); got != "direction=desc&order=user.last_name&page=2&per_page=5&status=accepted" {
			t.Errorf("query = %s", got)
		}
		both := last.Header.Get("Authorization") != "" && last.Header.Get("X-Auth-Key") != ""
		if last.Header.Get(name) == "" || both {
			t.Errorf("want only %s, got %v", name, last.Header)
		}
	}
}

func TestReadsEveryFieldOfTheReference(t *testing.T) {
	api, c, account := standIn(t, 0)
	api.SetFault(cftest.Reply(200, strings.Replace(sample(t, "members-spec-shape.json"), `"messages": []`,
		`"messages": [{"code":7,"message":"note","documentation_url":"https://docs.example",
			"source":{"pointer":"/x"}}, "bare"]`, 1)))
	page, err := firstPage(t, c, account)
	if err != nil {
		t.Fatal(err)
	}
	role := page.Items[0].Roles[0]
	got := fmt.Sprint(page.Items[0].Policies, []string{role.ID, role.Name, role.Description},
		role.Permissions.Table(), page.Messages)
	const key = "com.cloudflare.api.account.acc00000000000000000000000000001"
	want := "[{e4000000000000000000000000000011 allow " +
		"[{b2000000000000000000000000000002 Administrator [{key example} {value example}]}] " +
		"[{c3000000000000000000000000000001 " + key + " [{key example} {value example}] [{" + key + " [{*}]}]}]}] " +
		"[a1000000000000000000000000000002 Administrator Example description of Administrator.] " +
		"map[dns:map[read:true write:true] zones:map[read:true write:false]] " +
		"[{7 note https://docs.example {/x} []} {0 bare  {} []}]"
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestFailuresNameTheCause(t *testing.T) {
	for _, tc := range []struct {
		body   string
		status int
		kind   Kind
		says   string
		calls  int
	}{
		{sample(t, "error-auth-lockout.json"), 403, Refused, "locked this credential out", 1},
		{sample(t, "error-authentication-10000.json"), 403, Refused, "Account Settings Read", 1},
		{sample(t, "error-authentication-10000.json"), 200, Refused, "code 10000", 1},
		{sample(t, "error-gateway-504.txt"), 504, Unavailable, "HTTP 504", 3},
		{sample(t, "error-invalid-account.json"), 403, Refused, "CLOUDFLARE_ACCOUNT_ID", 1},
		{sample(t, "error-invalid-token.json"), 403, Refused, "token is invalid", 1},
		{sample(t, "error-ip-restricted.json"), 403, Refused, "192.0.2.10", 1},
		{sample(t, "error-malformed-bearer.json"), 400, Refused, "Invalid format for Authorization header", 1},
		{sample(t, "error-malformed-key.json"), 400, Refused, "Invalid format for X-Auth-Key header", 1},
		{sample(t, "error-no-route.json"), 404, NotFound, "CLOUDFLARE_ACCOUNT_ID", 1},
		{sample(t, "error-rate-limit-971.json"), 429, RateLimited, "code 971", 1},
		{sample(t, "error-unknown-key.json"), 403, Refused, "CLOUDFLARE_EMAIL", 1},
		{"<html>upstream says no</html>", 403, Refused, "edge", 1},
		{"<html>upstream portal</html>", 200, BadReply, "not JSON", 3},
		{`{"success":false,"result":[]}`, 200, BadReply, "success", 1},
		{`{"success":true,"result":{"id":1}}`, 200, BadReply, "result", 1},
		{`{"success":true,"result":[{"email":"a@example.com"}]}`, 200, BadReply, "no id", 1},
		{`{"errors":[{"code":1,"message":"bad\n` + cftest.Token + `"}]}`, 400, BadReply, "bad [redacted]", 1},
		{strings.Repeat(" ", maxReplyBytes+1), 200, BadReply, "larger than 8 MiB", 1},
	} {
		t.Run(tc.says, func(t *testing.T) {
			t.Parallel()
			synctest.Test(t, func(t *testing.T) {
				api, c, account := inMemory(t, 1)
				api.SetFault(cftest.Reply(tc.status, tc.body))
				_, err := firstPage(t, c, account)
				if KindOf(err) != tc.kind || !strings.Contains(err.Error(), tc.says) {
					t.Fatalf("got %q: %v", KindOf(err), err)
				}
				if text := err.Error(); strings.Contains(text, cftest.Token) || strings.Contains(text, "upstream") {
					t.Errorf("leaks the credential or the body: %s", text)
				}
				if tc.status != 200 && !strings.Contains(err.Error(), cftest.RayID) {
					t.Errorf("no ray id in %v", err)
				}
				if got := len(api.Requests("")); got != tc.calls {
					t.Errorf("%d calls, want %d", got, tc.calls)
				}
			})
		})
	}
}

func TestTransientFaultsAreRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		faults := []cftest.Fault{cftest.Down().Times(2), cftest.CutOff().Times(2), cftest.Hang().Times(1)}
		for _, fault := range faults {
			api, c, account := inMemory(t, 3)
			api.SetFault(fault)
			if page, err := firstPage(t, c, account); err != nil || len(page.Items) != 3 {
				t.Errorf("%d items, %v", len(page.Items), err)
			}
		}
	})
}

func TestRedirectIsNotFollowed(t *testing.T) {
	var followed atomic.Bool
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { followed.Store(true) }))
	defer elsewhere.Close()
	api, c, account := standIn(t, 1)
	api.SetFault(func(w http.ResponseWriter, r *http.Request) bool {
		http.Redirect(w, r, elsewhere.URL, http.StatusFound)
		return true
	})
	if _, err := firstPage(t, c, account); KindOf(err) != BadReply || followed.Load() {
		t.Errorf("followed = %v, err = %v", followed.Load(), err)
	}
}

func TestSingleRecords(t *testing.T) {
	api, c, account := standIn(t, 1)
	a, err := c.Account(t.Context(), account)
	if err != nil || a.Name != "Example Ltd" || *a.Settings.EnforceTwoFactor {
		t.Errorf("account = %+v, %v", a, err)
	}
	if _, err := c.Member(t.Context(), account, "nobody"); !IsGone(err) {
		t.Errorf("a missing member should be gone: %v", err)
	}
	for _, fault := range []cftest.Fault{
		cftest.Reply(404, sample(t, "error-no-route.json")), cftest.Reply(404, "not found"), cftest.Empty(),
	} {
		api.SetFault(fault)
		if _, err := c.Member(t.Context(), account, "somebody"); err == nil || IsGone(err) {
			t.Errorf("an unclear reply must not pass as a member or a removal: %v", err)
		}
	}
}

func TestCredentialDoesNotPrint(t *testing.T) {
	o := Options{Credential: GlobalKey("a@example.com", "hunter2")}
	if text := fmt.Sprintf("%v %+v %#v", o, o, o); strings.Contains(text, "hunter2") {
		t.Error(text)
	}
}

func TestCancelledCallIsNotCloudflaresFault(t *testing.T) {
	api, c, account := standIn(t, 1)
	ctx, cancel := context.WithCancel(t.Context())
	api.SetFault(func(w http.ResponseWriter, r *http.Request) bool {
		cancel()
		return cftest.Hang()(w, r)
	})
	if _, err := c.Account(ctx, account); !errors.Is(err, context.Canceled) {
		t.Errorf("err = %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	names, _ := filepath.Glob("testdata/*.*")
	for _, name := range names {
		f.Add(200, []byte(sample(f, filepath.Base(name))))
	}
	f.Fuzz(func(t *testing.T, status int, body []byte) {
		reply, failure := decode[[]Member](status, body, AccountPermission)
		switch {
		case failure == nil && (status != http.StatusOK || !reply.Success):
			t.Error("a failure passed as a list")
		case failure != nil && (failure.Advice == "" || reply.Result != nil):
			t.Errorf("failure %+v came with %d members", failure, len(reply.Result))
		}
		if tokens, failure := decode[[]APIToken](status, body, TokensPermission); failure == nil && !tokens.Success {
			t.Error("a failure passed as a list of tokens")
		}
	})
}
