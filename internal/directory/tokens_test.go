package directory_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func withTokens() *cftest.Account {
	a, day := cftest.Team(), 24*time.Hour
	a.Tokens = nil
	add := func(name string, change func(*cftest.APIToken), policies ...cftest.TokenPolicy) {
		token := cftest.NewToken(name, "ANN@example.com", policies...)
		change(&token)
		a.Tokens = append(a.Tokens, token)
	}
	asIs := func(*cftest.APIToken) {}
	add("admin", asIs, cftest.TokenAllow(cftest.TokensWrite))
	add("cancelled", asIs, cftest.TokenAllow(cftest.DNSWrite, "example.com"),
		cftest.TokenDeny(cftest.DNSWrite, "example.com"))
	add("disabled", func(t *cftest.APIToken) { t.Status, t.ExpiresOn = "disabled", time.Time{} },
		cftest.TokenAllowAllZones(cftest.DNSWrite))
	add("forever", func(t *cftest.APIToken) { t.ExpiresOn = time.Time{} },
		cftest.TokenAllowAllZones(cftest.DNSWrite), cftest.TokenDeny(cftest.DNSWrite, "shop.example"))
	add("idle", func(t *cftest.APIToken) { t.IssuedOn, t.LastUsedOn = time.Now().Add(-91*day), time.Time{} },
		cftest.TokenAllowAllZones(cftest.DNSRead))
	add("lapsed", func(t *cftest.APIToken) { t.ExpiresOn = time.Now().Add(-day) },
		cftest.TokenAllowAllZones(cftest.DNSWrite))
	add("orphan", func(t *cftest.APIToken) { t.CreatorEmail = "left@example.com" },
		cftest.TokenAllow(cftest.DNSWrite, "shop.example"))
	add("soon", func(t *cftest.APIToken) { t.ExpiresOn, t.LastUsedOn = time.Now().Add(29*day), time.Time{} },
		cftest.TokenAllow(cftest.MembersWrite))
	return a
}

func TestTokensAreAskedAboutAsMembersAre(t *testing.T) {
	site, admin := open(t, withTokens(), nil)
	const dns = "permission=dns_records:edit"
	for _, c := range []struct {
		query, want string
		warns       []string
	}{
		{"", "admin cancelled cfmembers disabled forever idle lapsed orphan soon", nil},
		{"status=expired", "lapsed", nil},
		{"q=LEFT@", "orphan", nil},
		{"order=expires_on&q=n&status=active&role=DNS+Write", "orphan forever", nil},
		{dns, "forever orphan", nil},
		{dns + "&zone=example.com", "forever", nil},
		{dns + "&zone=shop.example", "orphan", nil},
		{"permission=dns_records:read&zone=shop.example", "idle orphan", nil},
		{"permission=fbm:edit", "", []string{"not checked"}},
		{"finding=token-creator-gone", "orphan", nil},
		{"finding=token-admin", "admin soon", nil},
		{"finding=token-no-expiry", "forever", nil},
		{"finding=token-expiring", "soon", nil},
		{"finding=token-unused", "idle", nil},
	} {
		if got := admin.Ask("/tokens.json?" + c.query); got.Names() != c.want || !got.Warns(c.warns...) {
			t.Errorf("%s: got %q with %q, want %q", c.query, got.Names(), got.Warnings, c.want)
		}
	}
	for query, want := range map[string]string{
		"": "null", "q=ann": "null", dns: "2", dns + "&zone=example.com&q=bo": "1", "permission=fbm:edit": "null",
	} {
		admin.Get(site.Account+"/members.json?"+query).
			Expect(http.StatusOK, `"warnings":[]`, `"matching_tokens":`+want+",")
	}
	for _, export := range []string{"/tokens.json", "/tokens.csv"} {
		body := admin.Get(site.Account+export).Expect(http.StatusOK, "DNS Write", "shop.example").Body
		if strings.Contains(body, cftest.TokenSuffix) {
			t.Errorf("%s holds part of a secret", export)
		}
	}
}

func TestTokensThatMayNotBeAllAreNoAllClear(t *testing.T) {
	account := withTokens()
	account.HideOwnToken, account.Tokens[0].CreatorEmail = true, ""
	_, admin := open(t, account, nil)
	got := admin.Ask("/tokens.json?finding=token-creator-gone")
	if !got.Warns("lacks this dashboard's own", "no creator for 1 active") {
		t.Errorf("%+v", got)
	}
	if got := admin.Ask(dnsEditors); got.MatchingTokens != nil || !got.Warns() {
		t.Errorf("%+v", got)
	}
	if got := admin.Ask("/changes.json?kind=token_created"); !got.Warns("lacks this dashboard's own") {
		t.Errorf("the timeline: %+v", got)
	}
}

func TestWithoutThePermissionTokensAreUnknownAndNotNone(t *testing.T) {
	onFakeClock(t, withTokens(), cftest.Refuse().On("/tokens"), func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		admin.Get(site.Account+"/tokens.json").Expect(http.StatusConflict, "Account API Tokens Read")
		admin.Get(site.Account+"/tokens.csv").Expect(http.StatusConflict, "Account API Tokens Read")
		if got := admin.Ask(dnsEditors); got.MatchingTokens != nil {
			t.Errorf("%+v", got)
		}
		site.API.SetFault(nil)
		admin.Refresh()
		if len(admin.Ask("/tokens.json").Tokens) != 9 || admin.History() != nil {
			t.Errorf("history = %q", admin.History())
		}
	})
}

func TestUsingATokenTakesNoSpaceAndIsNotKeptForThePast(t *testing.T) {
	t.Parallel()
	site, began := servertest.Prepare(t, cftest.Team()), time.Now().UTC().Truncate(time.Second).Add(-time.Hour)
	var used time.Time
	for minute := range time.Duration(3) {
		used = began.Add(minute * time.Minute)
		site.API.Edit(func(a *cftest.Account) { a.Token("certbot").LastUsedOn = used })
		site.RecordSnapshot(used)
	}
	// Only a snapshot that differs from the one before leaves a mark in time.
	between, err := site.OpenStore().Snapshot(t.Context(), cftest.Team().ID, began.Add(90*time.Second))
	if err != nil || !between.TakenAt.Equal(began.Add(90*time.Second)) {
		t.Errorf("the snapshot between is of %v; error: %v", between.TakenAt, err)
	}
	admin := site.Start().Admin()
	if got := admin.Ask("/tokens.json?q=certbot"); !got.Tokens[0].LastUsedOn.Equal(used) || admin.History() != nil {
		t.Errorf("%+v, with history %q", got, admin.History())
	}
	past := site.Account + "/tokens.json?as_of=" + began.Format(time.RFC3339)
	admin.Get(past).Expect(http.StatusOK, "certbot", `"last_use_known":false`)
	admin.Get(past + "&finding=token-unused").Expect(http.StatusConflict)
}

func TestALeaversTokensAreFoundAfterTheyHaveGone(t *testing.T) {
	site, admin := open(t, withTokens(), nil)
	form := url.Values{"mode": {"leavers"}, "text": {"Left@example.com"}}
	got := admin.Post(site.Account+"/compare.json", form).Answer()
	if len(got.Members) != 0 || got.Names() != "orphan" {
		t.Errorf("%+v", got)
	}
	admin.Post(site.Account+"/compare.csv", form).Expect(http.StatusOK, "made by a leaver: “orphan”")
}

func TestATokenThatCloudflareSaysLittleOfIsNoAllClear(t *testing.T) {
	account := cftest.Team()
	account.Token("certbot").Status = "paused"
	account.Tokens = append(account.Tokens, cftest.NewToken("unnamed", "ann@example.com", cftest.TokenAllow("")))
	onFakeClock(t, account, nil, func(t *testing.T, admin *servertest.Visitor) {
		site := admin.Site
		if got := admin.Ask("/tokens.json?status=active&q=certbot"); got.Names() != "certbot" {
			t.Errorf("with a status that we do not know: %+v", got)
		}
		got := admin.Ask("/tokens.json?finding=token-admin")
		if got.Names() != "unnamed?" || !got.Warns("Unnamed role") {
			t.Errorf("with an unnamed permission group: %+v", got)
		}
		site.API.Edit(func(a *cftest.Account) { a.Token("certbot").Policies = nil })
		admin.Refresh()
		if got := admin.Ask("/tokens.json?zone=example.com"); got.Names() != "certbot? cfmembers unnamed" {
			t.Errorf("without policies: %+v", got)
		}
	})
}

func TestTokensDoNotExpireByAClockThatWasWrong(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Team())
	site.RecordSnapshot(time.Now().AddDate(2, 0, 0))
	admin := site.Start().Admin()
	admin.Refresh()
	if got := admin.Ask("/tokens.json?permission=dns_records:edit"); got.Names() != "certbot" {
		t.Errorf("%+v", got)
	}
	if got := admin.Ask("/tokens.json?finding=token-unused"); got.Names() != "" {
		t.Errorf("%+v", got)
	}
}
