package cf

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
)

func TestAllReadsPagesSideBySideInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		api, c, account := inMemory(t, 3001)
		api.SetFault(cftest.Delay(50 * time.Millisecond))
		var meter Meter
		all, err := c.With(Sync).Metered(&meter).Members(account, MemberQuery{Order: "user.email"}).All(t.Context())
		if err != nil || len(all) != 3001 {
			t.Fatalf("%d members, %v", len(all), err)
		}
		if !slices.IsSortedFunc(all, func(a, b Member) int { return strings.Compare(a.Email, b.Email) }) {
			t.Error("pages came out of order")
		}
		if peak := api.PeakInFlight(); peak < 2 || peak > 48 || meter.Sent() != 61 {
			t.Errorf("%d at once, %d calls", peak, meter.Sent())
		}
	})
}

// oddServer serves n ids, size to a page. info is the result_info field, if any.
func oddServer(n, size int, ignorePage bool, info string) cftest.Fault {
	return func(w http.ResponseWriter, r *http.Request) bool {
		page, _ := strconv.Atoi(r.URL.Query().Get("page"))
		if ignorePage {
			page = 1
		}
		var items []string
		for i := (page - 1) * size; i < min(page*size, n); i++ {
			items = append(items, fmt.Sprintf(`{"id":"%d"}`, i))
		}
		result := "[" + strings.Join(items, ",") + "]"
		if items == nil {
			result = "null"
		}
		return cftest.Reply(200, `{"success":true,"result":`+result+info+`}`)(w, r)
	}
}

func TestListIsWholeOrAnError(t *testing.T) {
	const fails = -1
	total := func(n int) string { return fmt.Sprintf(`,"result_info":{"per_page":50,"total_count":%d}`, n) }
	for name, tc := range map[string]struct {
		fault cftest.Fault
		want  int
	}{
		"smaller pages than asked":  {oddServer(70, 20, false, total(70)), 70},
		"no totals":                 {oddServer(70, 20, false, ""), 70},
		"no totals, null result":    {oddServer(0, 20, false, ""), 0},
		"no totals, no paging":      {oddServer(7, 50, true, ""), 7},
		"no totals, full repeat":    {oddServer(70, 50, true, ""), fails},
		"same page for ever":        {oddServer(5000, 50, true, total(5000)), fails},
		"fewer than the total":      {oddServer(60, 50, false, total(70)), fails},
		"empty despite a total":     {oddServer(0, 50, false, total(70)), fails},
		"absurd total":              {oddServer(50, 50, false, total(1<<62)), fails},
		"a page fails":              {cftest.Refuse().With("page", "2"), fails},
		"the total moves":           {oddServer(121, 50, false, total(121)).With("page", "3"), fails},
		"sample: same page forever": {cftest.Reply(200, sample(t, "accounts-same-page-forever.json")), 1},
		"sample: empty":             {cftest.Reply(200, sample(t, "accounts-empty.json")), 0},
	} {
		t.Run(name, func(t *testing.T) {
			api, c, account := standIn(t, 120)
			api.SetFault(tc.fault)
			all, err := c.Members(account, MemberQuery{}).All(t.Context())
			if (err != nil) != (tc.want == fails) || err == nil && len(all) != tc.want {
				t.Errorf("%d items, %v", len(all), err)
			}
			if calls := len(api.Requests("")); calls > 48 { // the first page, and one round of the rest
				t.Errorf("%d calls", calls)
			}
		})
	}
}
