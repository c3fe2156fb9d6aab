package bench

import (
	"fmt"
	"net/http"
	"slices"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// cost is what the real program has spent on one account.
type cost struct{ cpuSeconds, peakMiB, largestPageKB float64 }

// startAndBrowse runs the real program on an empty database.
// It signs in, waits for the first snapshot and gets some pages.
func startAndBrowse(b *testing.B, program string, account *cftest.Account, pages ...string) cost {
	site := servertest.Prepare(b, account)
	process := site.StartProcess(program)
	admin := site.Admin().AwaitSnapshot()
	var spent cost
	for _, path := range pages {
		page := admin.Get(site.Account + path)
		if page.Status != http.StatusOK {
			b.Fatalf("%s: status %d", path, page.Status)
		}
		spent.largestPageKB = max(spent.largestPageKB, float64(len(page.Body))/1000)
	}
	spent.peakMiB = peakMiB(b, process)
	servertest.Check(b, process.Process.Kill())
	_ = process.Wait() // it reports the kill
	spent.cpuSeconds = (process.ProcessState.UserTime() + process.ProcessState.SystemTime()).Seconds()
	return spent
}

// withZones adds n zones to an account, and returns their ids.
func withZones(account *cftest.Account, n int) []string {
	ids := make([]string, n)
	for i := range ids {
		zone := cftest.NewZone(fmt.Sprintf("customer-%04d.example", i))
		account.Zones, ids[i] = append(account.Zones, zone), zone.ID
	}
	return ids
}

// permissionGroups returns 30 real names of permission groups.
func permissionGroups() []string {
	var names []string
	for _, stem := range []string{
		"DNS", "Zone", "Zone Settings", "Zone WAF", "SSL and Certificates", "Page Rules", "Origin Rules",
		"Config Rules", "Load Balancers", "Workers Routes", "Health Checks", "Logs", "Firewall Services",
		"Bot Management", "Zaraz",
	} {
		names = append(names, stem+" Read", stem+" Write")
	}
	return names
}

const onOneZone = "?permission=dns_records:edit&zone=customer-0007.example"

// compareByZones reports the cost of an account with 1,000 zones against that of one with 100.
func compareByZones(b *testing.B, measure func(zones int) cost) {
	for b.Loop() {
		few, many := measure(100), measure(1000)
		b.ReportMetric(many.cpuSeconds/few.cpuSeconds, "1000/100")
		many.report(b)
	}
}

func (c cost) report(b *testing.B) {
	b.ReportMetric(c.cpuSeconds, "CPU-s")
	b.ReportMetric(c.peakMiB, "peak-MiB")
	b.ReportMetric(c.largestPageKB, "page-KB")
	b.ReportMetric(0, "ns/op")
}

func BenchmarkShapeOfOneWideToken(b *testing.B) {
	program := build(b)
	compareByZones(b, func(zones int) cost {
		account := cftest.Generate(10)
		token := cftest.NewToken("wide", account.Members[0].Email,
			cftest.TokenPolicy{Permissions: permissionGroups()[:20], ZoneIDs: withZones(account, zones)})
		account.Tokens = append(account.Tokens, token)
		return startAndBrowse(b, program, account, "/members", "/members"+onOneZone, "/members/"+account.Members[0].ID,
			"/tokens", "/tokens"+onOneZone, "/tokens/"+token.ID, "/zones")
	})
}

func BenchmarkShapeOfOneWideGroup(b *testing.B) {
	program := build(b)
	compareByZones(b, func(zones int) cost {
		account := cftest.Generate(2000)
		policy := cftest.Policy{Roles: []string{"Domain DNS", "Cache Domain Purge"}, ZoneIDs: withZones(account, zones)}
		group := cftest.Group{ID: cftest.ID("wide"), Name: "Wide", Policies: []cftest.Policy{policy}}
		for _, m := range account.Members[:1000] {
			group.MemberIDs = append(group.MemberIDs, m.ID)
		}
		account.Groups = append(account.Groups, group)
		return startAndBrowse(b, program, account, "/members", "/members?group=Wide", "/members"+onOneZone,
			"/members/"+account.Members[0].ID, "/tokens", "/zones", "/review")
	})
}

// Each policy is on other zones, so that no two share a list. It is set against an account with the usual few tokens.
func BenchmarkShapeOfManyWideTokens(b *testing.B) {
	program := build(b)
	measure := func(tokens int) cost {
		account := cftest.Generate(10)
		zones := withZones(account, 600)
		for i := range tokens {
			token := cftest.NewToken(fmt.Sprintf("token %03d", i), account.Members[0].Email)
			for groups := range slices.Chunk(permissionGroups(), 10) {
				first := i + 17*len(token.Policies)
				token.Policies = append(token.Policies,
					cftest.TokenPolicy{Permissions: groups, ZoneIDs: zones[first : first+50]})
			}
			account.Tokens = append(account.Tokens, token)
		}
		return startAndBrowse(b, program, account, "/tokens")
	}
	for b.Loop() {
		none, many := measure(0), measure(500)
		b.ReportMetric(many.cpuSeconds/none.cpuSeconds, "500/0")
		many.report(b)
	}
}
