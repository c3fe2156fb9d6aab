package directory

import (
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer"
)

func TestWhyAnAnswerIsStale(t *testing.T) {
	now := time.Now()
	failedPart := func(part members.Part, kind members.GapKind) func(*freshness) {
		return func(f *freshness) {
			f.snapshot.Account.Gaps = map[members.Part]members.Gap{
				part: {Kind: kind, Cause: "HTTP 500", Fallback: true, FetchedAt: now},
			}
		}
	}
	syncingSince := func(d time.Duration) syncer.Schedule {
		lease := job.Lease{Holder: "me", LeaseUntil: now.Add(time.Second)}
		return syncer.Schedule{Phase: syncer.Syncing, Lease: lease, ProgressAt: now.Add(-d)}
	}
	for name, c := range map[string]struct {
		change func(*freshness)
		want   string
	}{
		"all is well":      {func(*freshness) {}, ""},
		"it is a fallback": {func(f *freshness) { f.fallbackFor = cf.TimedOut() }, "in time"},
		"a sync failed":    {func(f *freshness) { f.failure.Cause = "refused" }, "refused"},
		"a viewer's call did": {
			func(f *freshness) { f.failure, _ = syncer.Explain(cf.TimedOut()) }, "in time",
		},
		"a sync is running": {func(f *freshness) { f.schedule = syncingSince(time.Second) }, ""},
		"a sync stalls": {
			func(f *freshness) { f.schedule = syncingSince(time.Minute) }, "waiting for Cloudflare",
		},
		"it waits for budget": {func(f *freshness) { f.snapshot.FetchedAt = now.Add(-30 * time.Minute) }, ""},
		"it is overdue": {func(f *freshness) {
			f.snapshot.FetchedAt, f.due = now.Add(-7*time.Minute), now.Add(-2*time.Minute)
		}, "overdue"},
		"it is an hour late": {
			func(f *freshness) { f.snapshot.FetchedAt = now.Add(-2 * time.Hour) }, "over an hour late",
		},
		"the clock was set back": {
			func(f *freshness) { f.snapshot.FetchedAt = now.Add(time.Hour) }, "clock was set back",
		},
		"a replica's clock differs": {func(f *freshness) { f.snapshot.FetchedAt = now.Add(time.Second) }, ""},
		"a part failed":             {failedPart(members.ZonesPart, members.Failed), "HTTP 500"},
		"a part is refused":         {failedPart(members.ZonesPart, members.Refused), ""},
		"another part failed":       {failedPart(members.TokensPart, members.Failed), ""},
	} {
		f := freshness{
			snapshot: &search.Index{Snapshot: &members.Snapshot{FetchedAt: now.Add(-time.Minute)}},
			now:      now, interval: 5 * time.Minute, due: now.Add(time.Minute),
		}
		c.change(&f)
		f.snapshot = search.NewIndex(f.snapshot.Snapshot, nil)
		got := f.source(members.MemberParts()).Verdict().Outdated.String()
		if !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}
