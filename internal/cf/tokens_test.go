package cf

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestReadsTheSampleTokens(t *testing.T) {
	api, c, account := standIn(t, 0)
	api.SetFault(cftest.Reply(200, sample(t, "tokens.json")))
	tokens, err := c.APITokens(account).All(t.Context())
	if err != nil || len(tokens) != 4 {
		t.Fatalf("%d tokens, %v", len(tokens), err)
	}
	const prefix = "com.cloudflare.api.account."
	dnsWrite := []PermissionGroup{{ID: "4755a26eedb94da69e1066d98aa820be", Name: "DNS Write"}}
	zone := map[string]NestedKeys{prefix + "zone." + strings.Repeat("1b", 16): nil}
	allZones := map[string]NestedKeys{prefix + "acc00000000000000000000000000001": {prefix + "zone.*"}}
	want := []APIToken{{
		ID: strings.Repeat("7a", 16), Name: "certbot", Status: "active", CreatorEmail: "ann@example.com",
		IssuedOn:   time.Date(2026, 4, 2, 8, 15, 0, 0, time.UTC),
		ExpiresOn:  time.Date(2027, 4, 1, 23, 59, 59, 0, time.UTC),
		LastUsedOn: time.Date(2026, 11, 30, 3, 0, 12, 0, time.UTC),
		IPIn:       []string{"192.0.2.0/24"},
		Policies:   []TokenPolicy{{"allow", dnsWrite, zone}},
	}, {
		ID: strings.Repeat("7b", 16), Name: "terraform", Status: "active",
		IssuedOn: time.Date(2025, 1, 20, 14, 0, 0, 0, time.UTC),
		IPNotIn:  []string{"198.51.100.7/32"},
		Policies: []TokenPolicy{{"allow", dnsWrite, allZones}, {"deny", dnsWrite, zone}},
	}}
	if !reflect.DeepEqual(tokens[:2], want) {
		t.Errorf("got  %+v\nwant %+v", tokens[:2], want)
	}
	if tokens[2].Status != "revoked (exposed)" || tokens[3].NotBefore.Day() != 5 {
		t.Errorf("got %+v", tokens[2:])
	}
}

func TestOddTokenFields(t *testing.T) {
	read := func(fields string) ([]APIToken, *Error) {
		reply, failure := decode[[]APIToken](200, []byte(`{"success":true,"result":[{"id":"t",`+fields+`}]}`), "")
		return reply.Result, failure
	}
	tokens, failure := read(`"expires_on":"","condition":null,
		"policies":[{"resources":{"c":{},"b":{"z":"*","y":"*"},"a":"*"}}]`)
	want := map[string]NestedKeys{"a": nil, "b": {"y", "z"}, "c": {}}
	if failure != nil || !tokens[0].ExpiresOn.IsZero() || !reflect.DeepEqual(tokens[0].Policies[0].Resources, want) {
		t.Errorf("got %#v, %v", tokens, failure)
	}
	// Passing over these would show a token as never expiring, or as reaching nothing.
	for _, fields := range []string{`"expires_on":"soon"`, `"policies":[{"resources":{"a":["b"]}}]`} {
		if _, failure := read(fields); failure == nil || failure.Kind != BadReply || failure.retries != 0 {
			t.Errorf("%s: %v", fields, failure)
		}
	}
}

func TestTheTokenListHoldsTheExpiredAndOurOwnButNoSecret(t *testing.T) {
	api, c, account := standIn(t, 10)
	own, err := c.OwnTokenID(t.Context(), account)
	if err != nil {
		t.Fatal(err)
	}
	for _, hidden := range []bool{false, true} {
		api.EditAccount(account, func(a *cftest.Account) { a.HideOwnToken = hidden })
		tokens, err := c.APITokens(account).All(t.Context())
		hasOwn := slices.ContainsFunc(tokens, func(t APIToken) bool { return t.ID == own })
		hasExpired := slices.ContainsFunc(tokens, func(t APIToken) bool { return t.Status == "expired" })
		if text := fmt.Sprintf("%#v", tokens); hasOwn == hidden || !hasExpired ||
			strings.Contains(text, cftest.TokenPrefix) || strings.Contains(text, cftest.TokenSuffix) {
			t.Errorf("hidden = %v: %s, %v", hidden, text, err)
		}
	}
	api.SetFault(cftest.Refuse())
	if _, err := c.APITokens(account).All(t.Context()); err == nil || !strings.Contains(err.Error(), TokensPermission) {
		t.Errorf("a refusal should name the permission: %v", err)
	}
}

func TestOwnTokenIDIsKnownOrAnError(t *testing.T) {
	api, c, account := standIn(t, 1)
	byKey := New(Options{BaseURL: api.URL, Credential: GlobalKey(cftest.Email, cftest.Key)})
	if _, err := byKey.OwnTokenID(t.Context(), account); KindOf(err) != Refused || len(api.Requests("")) != 0 {
		t.Errorf("with a key: %d calls, %v", len(api.Requests("")), err)
	}
	api.SetFault(cftest.Empty())
	if _, err := c.OwnTokenID(t.Context(), account); KindOf(err) != BadReply {
		t.Errorf("with no result: %v", err)
	}
}
