package schema

import (
	"errors"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/getkin/kin-openapi/routers"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
)

// departure is a known difference from the schema.
type departure struct {
	// pattern matches the end of a path, a parameter or field, and the rule that it breaks.
	pattern, reason string
}

func departures() []departure {
	return []departure{
		// Recordings of Cloudflare's replies show the schema to be wrong or incomplete.
		{`audit \?(since|before): format`, "they are typed as dates, but take a time"},
		{`audit \.result\.actor\.token: unknown`, "real entries have it in place of token_name"},
		{`\.permissions\.[\w.]+: unknown`, "real tables have more keys, and edit in place of write"},
		{`\.user\.id: nullable`, "an invitation has no user yet"},
		{`\.last_used_on: nullable`, "it is null for a token that was never used"},
		{`\.(total_pages|api_access_enabled|meta\.editable): unknown`, "real replies have them"},
		{`\.errors\.code: minimum`, "a rate limit has the code 971"},
		// These are our own choices.
		{`members \.result\.status: enum`, "the schema lets us filter by rejected, so a reply must be able to say it"},
		{`tokens security requirements failed: no api_token`, "a Global API key tries too, and reports a refusal"},
		{`/zones \.result\.\w+: required`, "the stand-in sends only a zone's id and name, which are all that we read"},
		{`audit \.(errors\.code|messages|result): unknown`, "the stand-in uses one envelope for every operation"},
	}
}

func paths() []string {
	const account = "/accounts/{account_id}"
	const group = account + "/iam/user_groups/{user_group_id}"
	return []string{
		"/accounts", "/zones", account, account + "/members", account + "/members/{member_id}", account + "/roles",
		account + "/iam/user_groups", group, group + "/members",
		account + "/tokens", account + "/tokens/verify", account + "/logs/audit",
	}
}

// referee is a proxy in front of the stand-in, which holds each request and reply against the schema.
type referee struct {
	url string

	mu     sync.Mutex
	faults map[string]bool
	// answered holds the paths that had a successful reply.
	answered map[string]bool
}

func startReferee(t *testing.T, api *cftest.Server) *referee {
	schema := readDocument(t).load(t, paths())
	target, err := url.Parse(api.URL)
	check(t, err)
	ref := &referee{faults: map[string]bool{}, answered: map[string]bool{}}
	mux := http.NewServeMux()
	mux.HandleFunc("/", func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s %s is unknown", r.Method, r.URL) })
	for path, item := range schema.Paths.Map() {
		route := &routers.Route{Spec: schema, Path: path, PathItem: item, Method: http.MethodGet, Operation: item.Get}
		mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
			reply := httptest.NewRecorder()
			httputil.NewSingleHostReverseProxy(target).ServeHTTP(reply, r)
			ref.judge(route, r, reply)
			maps.Copy(w.Header(), reply.Header())
			w.WriteHeader(reply.Code)
			_, _ = w.Write(reply.Body.Bytes())
		})
	}
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	ref.url = server.URL
	return ref
}

func (ref *referee) judge(route *routers.Route, r *http.Request, recorded *httptest.ResponseRecorder) {
	pathValues := map[string]string{}
	for segment := range strings.SplitSeq(route.Path, "/") {
		name := strings.Trim(segment, "{}")
		pathValues[name] = r.PathValue(name)
	}
	reply := recorded.Result()
	defer reply.Body.Close()
	faults := append(requestFaults(route, pathValues, r), replyFaults(route.Operation, reply)...)

	ref.mu.Lock()
	defer ref.mu.Unlock()
	ref.answered[route.Path] = ref.answered[route.Path] || reply.StatusCode == http.StatusOK
	for _, fault := range faults {
		ref.faults[route.Path+" "+fault] = true
	}
}

// variedAccount has every kind of record that the stand-in can send.
func variedAccount() *cftest.Account {
	a := cftest.Generate(60)
	a.Organization, a.RepeatInherited = "Example Group", true
	a.Zones = append(a.Zones, cftest.NewInternalZone("corp.example"))
	a.Members[1].Policies = []cftest.Policy{
		cftest.Allow(cftest.DomainAdmin, a.Zones[0].Name, a.Zones[1].Name), cftest.Deny(cftest.DomainAdmin, a.Zones[0].Name),
		{Roles: []string{cftest.ReadOnly}, Resource: "com.cloudflare.edge.r2.bucket.logs"},
	}
	a.Members[2].Status, a.Members[3].Status = "pending", "rejected"
	token := &a.Tokens[0]
	token.NotBefore, token.IPNotIn, token.ByOAuth = time.Now(), []string{"192.0.2.7/32"}, true

	by, at, other := a.Members[0], time.Now().Add(-time.Minute), a.Members[1].ID
	byToken := cftest.TokenUse(by, at)
	byToken.ActorTokenName = "laptop"
	a.Audit = append(a.Audit, byToken, cftest.SignIn(by, at), cftest.MemberAdded(by, at, other),
		cftest.MemberUpdated(by, at, other), cftest.MemberRemoved(by, at, other),
		cftest.GroupUpdated(by, at, a.Groups[0].ID), cftest.GroupMembersAdded(by, at, a.Groups[0].ID),
		cftest.TokenCreated(by, at, token.ID), cftest.TokenDeleted(by, at, token.ID))
	return a
}

// everyCall returns a function for each of the client's methods that calls Cloudflare, by the method's name.
// Each tries every parameter that its method can send.
func everyCall(t *testing.T, c *cf.Client, a *cftest.Account) map[string]func() error {
	ctx, group := t.Context(), a.Groups[0].ID
	return map[string]func() error{
		"Accounts":      func() error { return read(t, c.Accounts()) },
		"Account":       func() error { return errorOf(c.Account(ctx, a.ID)) },
		"Member":        func() error { return errorOf(c.Member(ctx, a.ID, a.Members[1].ID)) },
		"Roles":         func() error { return read(t, c.Roles(a.ID)) },
		"UserGroups":    func() error { return read(t, c.UserGroups(a.ID)) },
		"UserGroup":     func() error { return errorOf(c.UserGroup(ctx, a.ID, group)) },
		"GroupMembers":  func() error { return read(t, c.GroupMembers(a.ID, group)) },
		"Zones":         func() error { return read(t, c.Zones(a.ID)) },
		"InternalZones": func() error { return read(t, c.InternalZones(a.ID)) },
		"APITokens":     func() error { return read(t, c.APITokens(a.ID)) },
		"OwnTokenID":    func() error { return errorOf(c.OwnTokenID(ctx, a.ID)) },
		"Members": func() (err error) {
			for _, q := range []cf.MemberQuery{
				{},
				{Order: "user.email", Direction: "asc"},
				{Order: "user.first_name", Direction: "desc", Status: "accepted"},
				{Order: "user.last_name", Status: "pending"},
				{Order: "status", Status: "rejected"},
			} {
				err = errors.Join(err, read(t, c.Members(a.ID, q)))
			}
			return err
		},
		"AuditLog": func() error {
			q := cf.AuditQuery{Since: time.Now().AddDate(-1, 0, 0), Before: time.Now()}
			err := errorOf(c.AuditLog(ctx, a.ID, q))
			q.ActorEmail, q.WithoutViews, q.Limit, q.Cursor = a.Members[0].Email, true, 1000, "1"
			return errors.Join(err, errorOf(c.AuditLog(ctx, a.ID, q)))
		},
	}
}

func errorOf[T any](_ T, err error) error { return err }

// read fetches the whole of a list, and its smallest page.
func read[T any](t *testing.T, list cf.List[T]) error {
	if _, err := list.All(t.Context()); err != nil {
		return err
	}
	return errorOf(list.Page(t.Context(), 1, 5))
}

func TestNoMethodOfTheClientIsLeftOut(t *testing.T) {
	t.Parallel()
	calls := everyCall(t, nil, variedAccount())
	sendNothing := []string{"BudgetLeft", "Close", "Fingerprint", "Metered", "Usage", "With"}
	for method := range reflect.TypeFor[*cf.Client]().Methods() {
		if calls[method.Name] == nil && !slices.Contains(sendNothing, method.Name) {
			t.Errorf("everyCall lacks %s", method.Name)
		}
	}
}

func TestRequestsAndRepliesKeepToTheSchema(t *testing.T) {
	t.Parallel()
	account := variedAccount()
	api, err := cftest.Start(t.Context(), account)
	check(t, err)
	t.Cleanup(api.Close)
	ref := startReferee(t, api)
	callAll := func(credential cf.Credential) (failed []string) {
		client := cf.New(cf.Options{BaseURL: ref.url, Credential: credential, Timeout: time.Minute})
		defer client.Close()
		for name, call := range everyCall(t, client, account) {
			if call() != nil {
				failed = append(failed, name)
			}
		}
		return failed
	}

	if failed := callAll(cf.Token(cftest.Token)); failed != nil {
		t.Errorf("with a token, %q failed", failed)
	}
	if failed := callAll(cf.GlobalKey(cftest.Email, cftest.Key)); !slices.Equal(failed, []string{"OwnTokenID"}) {
		t.Errorf("with a key, %q failed", failed)
	}
	callAll(cf.Token("malformed"))
	for _, fault := range []cftest.Fault{cftest.Refuse(), cftest.RateLimit("1"), cftest.LockOut()} {
		api.SetFault(fault)
		callAll(cf.Token(cftest.Token))
	}

	for _, path := range paths() {
		if !ref.answered[path] {
			t.Errorf("%s was never answered", path)
		}
	}
	unexplained := maps.Clone(ref.faults)
	for _, known := range departures() {
		matches := regexp.MustCompile("(" + known.pattern + ")$").MatchString
		if !slices.ContainsFunc(slices.Collect(maps.Keys(ref.faults)), matches) {
			t.Errorf("%s (%s) is not a departure any more", known.pattern, known.reason)
		}
		maps.DeleteFunc(unexplained, func(fault string, _ bool) bool { return matches(fault) })
	}
	for _, fault := range slices.Sorted(maps.Keys(unexplained)) {
		t.Error(fault)
	}
}
