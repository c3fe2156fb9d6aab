package e2e

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

//nolint:gochecknoglobals // a test flag
var rounds = flag.Int("rounds", 1, "how many times the load test goes through the faults")

const (
	viewers = 50
	// The stable members never change. One more, who sorts first or last, is replaced at each fault.
	stable = 110
)

var rowID = regexp.MustCompile(`data-member-id="(\w+)"`)

// crowd is viewers who check every answer.
type crowd struct {
	t      *testing.T
	site   *servertest.Site
	stable []string // ids, in order of email
	seen   atomic.Int64
}

func (c *crowd) browse(ctx context.Context, v *servertest.Visitor, random *rand.Rand) {
	defer v.Disconnect()
	for ctx.Err() == nil && !c.t.Failed() {
		page := 1 + random.IntN(3)
		switch list := c.site.Account + "/members"; random.IntN(5) {
		case 0:
			ids := v.Get(list + ".json").Answer().MemberIDs()
			kept := slices.DeleteFunc(slices.Clone(ids), func(id string) bool { return !slices.Contains(c.stable, id) })
			if !slices.Equal(kept, c.stable) || len(ids) != stable+1 {
				c.t.Errorf("an export has %d members, %d of them stable", len(ids), len(kept))
			}
		case 1:
			c.expectPage(v.Get(fmt.Sprintf("%s?q=stable&page=%d", list, page)), page, stable)
		case 2:
			c.expectPage(v.Get(fmt.Sprintf("%s?page=%d", list, page)), page, stable+1)
		case 3:
			c.expectParts(v)
		default:
			reply := v.Get(list + "/" + c.stable[page])
			if reply.Status != http.StatusOK || strings.Contains(reply.Body, "Former") {
				c.t.Errorf("a member's page: status %d", reply.Status)
			}
		}
		c.seen.Add(1)
		// Whole seconds make several viewers ask at the same instant.
		time.Sleep(time.Duration(1+random.IntN(4)) * time.Second)
	}
}

// expectParts asks what only the groups, the role tables, both kinds of zone, the settings and the tokens can tell.
func (c *crowd) expectParts(v *servertest.Visitor) {
	for _, zone := range []string{"example.com", "corp.example"} {
		const editors = "stable-000 stable-001"
		got := v.Ask("/members.json?permission=waf:edit&zone=" + zone)
		if got.Names() != editors {
			c.t.Errorf("the firewall of %s is edited by %q", zone, got.Names())
		}
	}
	got := v.Get(c.site.Account + "/tokens.json?q=certbot")
	if got.Answer().Names() != "certbot" || got.Answer().Account.Name != "Load" {
		c.t.Errorf("tokens: %s", got.Body)
	}
}

// failEachPart makes each part fail in turn, and then come back empty once.
func failEachPart(t *testing.T, admin *servertest.Visitor, accountID string) {
	api := admin.Site.API
	stale := func() bool { return admin.Ask("/members.json?q=none").Stale || admin.Ask("/tokens.json").Stale }
	for _, part := range []struct{ path, zoneType string }{
		{"/user_groups", ""}, {"/firewall/members", ""}, {"/zones", ""}, {"/zones", "internal"}, {"/roles", ""},
		{accountID, ""}, {"/tokens", ""},
	} {
		api.SetFault(cftest.Down().With("type", part.zoneType).On(part.path))
		admin.Refresh()
		if !stale() {
			t.Errorf("%v fails, and no answer is stale", part)
		}
		api.SetFault(cftest.Empty().Times(1).With("type", part.zoneType).On(part.path))
		servertest.Eventually(t, part.path+" recovers by itself", func() bool { return !stale() })
	}
}

func (c *crowd) expectPage(reply servertest.Reply, page, total int) {
	rows := rowID.FindAllStringSubmatch(reply.Body, -1)
	if reply.Status != http.StatusOK || len(rows) != 20 ||
		!strings.Contains(reply.Body, fmt.Sprintf("–%d of %d<", 20*page, total)) {
		c.t.Errorf("%s: status %d with %d rows", reply.URL, reply.Status, len(rows))
		return
	}
	// The changing member may push the others down by one.
	first := slices.Index(c.stable, rows[1][1]) - 1
	for i, row := range rows[1:] {
		if shift := 20*(page-1) - first; shift < 0 || shift > 1 || row[1] != c.stable[first+1+i] {
			c.t.Errorf("%s: row %d is wrong", reply.URL, i+2)
			return
		}
	}
}

func heapInUse() uint64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return stats.HeapAlloc
}

// The bubble also fails the test if any goroutine outlives the server.
func TestFiftyViewersSeeOnlyRightListsWhileCloudflareFails(t *testing.T) {
	synctest.Test(t, browseThroughFaults)
}

func browseThroughFaults(t *testing.T) {
	changing := cftest.NewMember("a-0@example.com")
	account, c := &cftest.Account{ID: cftest.ID("load"), Members: []cftest.Member{changing}}, &crowd{t: t}
	for i := range stable {
		m := cftest.NewMember(fmt.Sprintf("stable-%03d@example.com", i), cftest.Allow(cftest.DNS))
		account.Members, c.stable = append(account.Members, m), append(c.stable, m.ID)
	}
	internal := cftest.NewInternalZone("corp.example")
	firewall := cftest.Allow(cftest.Firewall, "example.com")
	firewall.ZoneIDs = append(firewall.ZoneIDs, internal.ID)
	account.Name = "Load"
	account.Zones = []cftest.Zone{cftest.NewZone("example.com"), internal}
	account.Tokens = cftest.Team().Tokens
	account.Groups = []cftest.Group{
		{ID: "firewall", Name: "Firewall", MemberIDs: slices.Clone(c.stable[:2]), Policies: []cftest.Policy{firewall}},
	}
	site := servertest.PrepareInMemory(t, account)
	// A shorter cache would spend the budget, which hides the faults behind the fallback on the snapshot.
	site.Config.CacheTTL, site.Log.Muted, c.site = 8*time.Second, true, site
	idle := runtime.NumGoroutine()
	admin := site.Start().Admin().AwaitSnapshot()
	heap := heapInUse()

	ctx, stop := context.WithCancel(t.Context())
	var browsing sync.WaitGroup
	defer browsing.Wait()
	defer stop()
	for seed := range uint64(viewers) {
		v := admin.Copy()
		browsing.Go(func() { c.browse(ctx, v, rand.New(rand.NewPCG(seed, 1))) })
	}

	var truth []string
	for round := range *rounds {
		failEachPart(t, admin, account.ID)
		for i, fault := range []cftest.Fault{
			nil, cftest.Down(), cftest.RateLimit("1"), cftest.Hang(), cftest.CutOff(), cftest.Refuse(),
		} {
			site.API.SetFault(fault)
			if fault != nil {
				servertest.Eventually(t, "the fault shows", func() bool {
					return strings.Contains(admin.Get("/").Body, "may be out of date")
				})
			}
			// The fault ends with a swap in mid-read, which keeps the total and shifts every page.
			leaver, joiner := changing, cftest.NewMember(fmt.Sprintf("%c-%d-%d@example.com", "za"[i%2], round, i))
			swap := sync.OnceFunc(func() {
				site.API.Edit(func(a *cftest.Account) { a.Remove(leaver.ID); a.Members = append(a.Members, joiner) })
			})
			site.API.SetFault(cftest.Do(swap).With("page", "2").With("per_page", "50"))
			changing, truth = joiner, append(truth, "removed "+leaver.Email, "joined "+joiner.Email)
			servertest.Eventually(t, "it recovers", func() bool {
				admin.Refresh()
				export := admin.Get(site.Account + "/members.json").Answer()
				return !export.Stale && slices.Contains(export.MemberIDs(), joiner.ID)
			})
		}
	}
	stop()
	browsing.Wait()

	events := admin.Get(site.Account + "/changes.json").Answer().Events()
	slices.Sort(events)
	if !slices.Equal(events, slices.Sorted(slices.Values(truth))) {
		t.Errorf("history = %q, want %q", events, truth)
	}
	admin.Disconnect()
	// Each of up to 48 idle connections to the stand-in has three.
	servertest.Eventually(t, "only the server's own goroutines are left", func() bool {
		return runtime.NumGoroutine() < idle+3*48+20
	})
	grown := int64(heapInUse()-heap) >> 10
	t.Logf("%d answers checked, %d upstream calls, heap grew by %d KiB",
		c.seen.Load(), len(site.API.Requests("")), grown)
	if grown > 8<<10 {
		t.Error("memory leaks")
	}
}
