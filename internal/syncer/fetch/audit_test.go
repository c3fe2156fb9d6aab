package fetch

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/members"
)

func TestLastSeenIsTheMembersOwnLatestSuccess(t *testing.T) {
	sample, err := os.ReadFile("../../cf/testdata/audit-log-login.json")
	if err != nil {
		t.Fatal(err)
	}
	api, err := cftest.Start(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer api.Close()
	client := cf.New(cf.Options{BaseURL: api.URL, Credential: cf.Token(cftest.Token)})
	defer client.Close()

	now, at := time.Date(2026, 12, 1, 0, 0, 0, 0, time.UTC), time.Date(2026, 11, 3, 7, 58, 21, 412e6, time.UTC)
	ann := &members.Member{Email: "ann@example.com", UserID: strings.Repeat("5e", 16)}
	with := func(pairs ...string) cftest.Fault {
		return cftest.Reply(200, strings.NewReplacer(pairs...).Replace(string(sample)))
	}
	seen := func(kind members.SightingKind) members.Sighting {
		return members.Sighting{CheckedAt: now, At: at, Kind: kind}
	}
	failure, none := with(`"result": "success"`, `"result": "failure"`), members.Sighting{}
	system := with(`"type": "user"`, `"type": "system"`)
	for name, c := range map[string]struct {
		reply cftest.Fault
		want  members.Sighting
		err   error
		calls int
	}{
		"the sample":       {with(), seen(members.SignedIn), nil, 1},
		"the dashboard":    {with("LOGIN", "Edit", `"api"`, `"dash"`), seen(members.UsedDashboard), nil, 1},
		"a token":          {with("LOGIN", "Edit", `"api"`, `"api_token"`), seen(members.UsedToken), nil, 1},
		"an unknown way":   {with("LOGIN", "Edit", `"api"`, `"new"`), seen(""), nil, 1},
		"the API":          {with("LOGIN", "Edit"), seen(members.UsedAPI), nil, 1},
		"only the system":  {system.With("cursor", "").Or(cftest.Empty()), members.Sighting{CheckedAt: now}, nil, 2},
		"after the system": {system.With("cursor", "").Or(with()), seen(members.SignedIn), nil, 2},
		"by email alone":   {with("ann@", "ANN@", "5e", "00"), seen(members.SignedIn), nil, 1},
		"by user id alone": {with("ann@", "old@"), seen(members.SignedIn), nil, 1},
		"someone else":     {with("ann@", "bob@", "5e", "00"), none, ErrFilterIgnored, 1},
		"after a failure":  {failure.With("cursor", "").Or(with()), seen(members.SignedIn), nil, 2},
		"only a failure":   {failure.With("cursor", "").Or(cftest.Empty()), members.Sighting{CheckedAt: now}, nil, 2},
		"endless failures": {failure, none, ErrInconclusive, auditPages},
		"no result":        {with(`"result": "success",`, ""), none, ErrInconclusive, 1},
	} {
		api.SetFault(c.reply)
		before := len(api.Requests(""))
		got, err := NewAuditLog(client, "acc", now).LastSeen(t.Context(), ann)
		if calls := len(api.Requests("")) - before; got != c.want || !errors.Is(err, c.err) || calls != c.calls {
			t.Errorf("%s: %+v, %v, in %d calls", name, got, err, calls)
		}
	}

	since, err := time.Parse(time.RFC3339, api.Requests("")[0].Query.Get("since"))
	if err != nil || now.Sub(since) < members.NotSeenAfter {
		t.Errorf("asked since %v, %v", since, err)
	}
	api.SetFault(cftest.Refuse())
	_, err = NewAuditLog(client, "acc", now).LastSeen(t.Context(), ann)
	if !strings.Contains(fmt.Sprint(err), "Grant the credential the "+cf.AccountPermission) {
		t.Errorf("a refusal: %v", err)
	}
}
