package cf

import (
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestReadsTheSampleAuditEntry(t *testing.T) {
	api, c, account := standIn(t, 0)
	var e AuditEntry
	e.Action.Time = time.Date(2026, 11, 3, 7, 58, 21, 412e6, time.UTC)
	e.Action.Description, e.Action.Result, e.Action.Type = "LOGIN", "success", "update"
	e.Actor.Email, e.Actor.Type, e.Actor.Context = "ann@example.com", "user", "api"
	e.Actor.ID, e.Resource.ID = strings.Repeat("5e", 16), strings.Repeat("5e", 16)
	want := AuditPage{Cursor: "b3BhcXVl", Entries: []AuditEntry{e}}
	seen := sample(t, "audit-log-login.json")
	asInSDK := strings.Replace(seen, `"cursor": "b3BhcXVl"`, `"cursors": {"after": "b3BhcXVl"}`, 1)
	for _, body := range []string{seen, asInSDK} {
		api.SetFault(cftest.Reply(200, body))
		if got, err := c.AuditLog(t.Context(), account, AuditQuery{}); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v", got, err)
		}
	}
	api.SetFault(cftest.Reply(200, strings.Replace(seen, `"time"`, `"when"`, 1)))
	if _, err := c.AuditLog(t.Context(), account, AuditQuery{}); KindOf(err) != BadReply {
		t.Errorf("an entry with no time: %v", err)
	}
}

func TestAuditLogGivesOnePersonsSuccessesNewestFirst(t *testing.T) {
	api, c, account := standIn(t, 0)
	ann, bob := cftest.NewMember("ann+cf@example.com"), cftest.NewMember("bob@example.com")
	day := func(n int) time.Time { return time.Date(2026, 6, n, 0, 0, 0, 0, time.UTC) }
	api.Edit(func(a *cftest.Account) {
		a.Audit = []cftest.AuditEntry{
			cftest.SignIn(ann, day(1)), cftest.SignIn(ann, day(2)), cftest.TokenUse(ann, day(4)),
			cftest.DashboardUse(ann, day(3)), cftest.SignIn(ann, day(5)).Failed(), cftest.SignIn(bob, day(6)),
			cftest.SignIn(ann, day(7)),
		}
	})
	daysLogged := func() (days []int) {
		q := AuditQuery{ActorEmail: ann.Email, Since: day(1), Before: day(7), Limit: 2}
		for {
			page, err := c.AuditLog(t.Context(), account, q)
			if err != nil || len(page.Entries) > q.Limit {
				t.Fatalf("%+v, %v", page, err)
			}
			for _, e := range page.Entries {
				days = append(days, e.Action.Time.Day())
			}
			q.Cursor = page.Cursor
			if q.Cursor == "" {
				return days
			}
		}
	}
	if got := daysLogged(); !slices.Equal(got, []int{4, 3, 2}) {
		t.Errorf("days = %v", got)
	}
	api.Edit(func(a *cftest.Account) { a.IgnoreActorFilter = true })
	if got := daysLogged(); !slices.Equal(got, []int{6, 4, 3, 2}) {
		t.Errorf("with the actor ignored, days = %v", got)
	}
}

func TestAuditLogSendsWholeSecondsThatCoverThePeriod(t *testing.T) {
	api, c, account := standIn(t, 0)
	at := time.Date(2026, 6, 1, 12, 0, 0, 500_000_001, time.UTC)
	if _, err := c.AuditLog(t.Context(), account, AuditQuery{Since: at, Before: at}); err != nil {
		t.Fatal(err)
	}
	sent := api.Requests("")[0].Query
	if sent.Get("since") != "2026-06-01T12:00:00Z" || sent.Get("before") != "2026-06-01T12:00:01Z" {
		t.Errorf("sent %v", sent)
	}
}

func TestReadsATokensNameInBothShapes(t *testing.T) {
	api, c, account := standIn(t, 0)
	for _, token := range []string{`"token": {"id": "1", "name": "ci"},`, `"token_name": "ci",`} {
		body := strings.Replace(sample(t, "audit-log-login.json"), `"actor": {`, `"actor": {`+token, 1)
		api.SetFault(cftest.Reply(200, body))
		got, err := c.AuditLog(t.Context(), account, AuditQuery{})
		if err != nil || got.Entries[0].TokenName() != "ci" {
			t.Errorf("%s gives %+v, %v", token, got, err)
		}
	}
}
