package handlers_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestAScriptsErrorOnACSVIsPlainText(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Team())
	site.API.SetFault(cftest.Refuse().On("/tokens"))
	admin := site.Start().Admin().AwaitSnapshot()
	script := site.Script(addKey(admin, "nightly"))
	script.Header.Set("Accept", "text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2") // Java's default
	for address, want := range map[string]struct {
		status int
		says   string
	}{
		site.Account + "/members.csv?status=odd":       {http.StatusBadRequest, "status"},
		site.Account + "/members.csv?as_of=2001-01-01": {http.StatusNotFound, "Our records"},
		site.Account + "/tokens.csv":                   {http.StatusConflict, "Account API Tokens Read"},
		"/accounts/other/members.csv":                  {http.StatusNotFound, "not set up to show"},
	} {
		for contentType, client := range map[string]*servertest.Visitor{"text/plain": script, "text/html": admin} {
			got := client.Get(address).Expect(want.status, want.says).Header.Get("Content-Type")
			if !strings.HasPrefix(got, contentType) {
				t.Errorf("%s is %s, want %s", address, got, contentType)
			}
		}
	}
}

// Scripts read columns by their position, so a new column must go after all of these.
func TestReleasedCSVColumnsKeepTheirPlaces(t *testing.T) {
	const (
		origin = ",account_id,account_name,as_of,stale,warnings,"
		member = "id,email,first_name,last_name,status,two_factor,super_admin,groups,grants" + origin +
			"match,last_seen,last_seen_by,last_seen_checked_at"
	)
	site, admin := start(t, cftest.Team())
	for _, c := range []struct {
		export   servertest.Reply
		released string
	}{
		{admin.Get(site.Account + "/members.csv"), member},
		{admin.Get(site.Account + "/tokens.csv"),
			"id,name,status,creator,issued_on,expires_on,last_used_on,ip_filter,grants" + origin + "match"},
		{admin.Get(site.Account + "/changes.csv"),
			"at,member_id,email,kind,detail" + origin + "id,window_start,token_id,token_name,role,access,via,places,grants"},
		{admin.Post(site.Account+"/compare.csv", url.Values{"text": {"ann@example.com"}}),
			member + ",reason,detail,compared_at,list_read"},
	} {
		header, _, _ := strings.Cut(c.export.Expect(http.StatusOK).Body, "\r\n")
		if !strings.HasPrefix(header+",", "\uFEFF"+c.released+",") {
			t.Errorf("%s begins\n%s\nwant\n%s", c.export.URL.Path, header, c.released)
		}
	}
}
