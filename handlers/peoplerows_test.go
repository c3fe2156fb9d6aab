package handlers_test

import (
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/PuerkitoBio/goquery"

	"cfmembers/internal/cf/cftest"
)

// agency has 12 people in 6 accounts. Each account lacks another two, and has another one without 2FA.
func agency() []*cftest.Account {
	var accounts []*cftest.Account
	for n := range 6 {
		account := smallAccount(fmt.Sprint("Client ", n))
		account.Zones = []cftest.Zone{cftest.NewZone(fmt.Sprintf("client%d.example", n))}
		for i := range 12 {
			role := []string{cftest.SuperAdmin, cftest.Billing, cftest.DNS}[i*(1+n/5)%3]
			m := cftest.NewMember(fmt.Sprintf("p%02d@example.com", i), cftest.Allow(role))
			m.TwoFactor = i != (n+1)*2%12
			if i/2 != n {
				account.Members = append(account.Members, m)
			}
		}
		accounts = append(accounts, account)
	}
	return accounts
}

func TestAllAccountsArePagedAndCountedByPeople(t *testing.T) {
	_, admin := startAll(t, agency()...)
	const list = "/accounts/all/members"
	for _, order := range []string{"user.email", "two_factor", "status&direction=desc"} {
		var emails []string
		for page := 1; page <= 3; page++ {
			reply := admin.Get(fmt.Sprintf("%s?per_page=5&page=%d&order=%s", list, page, order)).
				Expect(http.StatusOK, "12 people, with 60 memberships", "of 12")
			emails = append(emails, reply.Attrs("tbody tr", "data-email")...)
			if got, want := reply.Find(".account a").Length(), 5*reply.Find("tbody tr").Length(); got != want {
				t.Errorf("%s has %d memberships, want %d", reply.URL, got, want)
			}
		}
		if distinct := slices.Compact(slices.Sorted(slices.Values(emails))); len(emails) != 12 || len(distinct) != 12 {
			t.Errorf("by %s the pages have %q", order, emails)
		}
	}
	if rows := readCSV(t, admin.Get(list+".csv")); len(rows) != 1+60 {
		t.Errorf("the CSV has %d lines", len(rows))
	}

	page, checked := admin.Get(list), 0
	page.Expect(http.StatusOK, "5 accounts")
	page.Find(".tabs a, .options > a").Each(func(_ int, link *goquery.Selection) {
		count, err := strconv.Atoi(link.Find("span").Text())
		if err != nil {
			return
		}
		checked++
		address, _ := page.URL.Parse(link.AttrOr("href", ""))
		if rows := admin.Get(address.RequestURI()).Find("tbody tr").Length(); rows != count {
			t.Errorf("%s counts %d, and leads to %d rows", address, count, rows)
		}
	})
	if checked < 20 {
		t.Errorf("only %d counts were checked", checked)
	}
}

func TestOneUserWithTwoAddressesHasOneRow(t *testing.T) {
	ann := cftest.NewMember("ann@example.com", cftest.Allow(cftest.Billing))
	renamed := ann
	renamed.Email = "zoe@example.com"
	_, admin := startAll(t, smallAccount("Alpha", ann, cftest.NewMember("bo@example.com")), smallAccount("Beta", renamed))
	page := admin.Get("/accounts/all/members").Expect(http.StatusOK, "2 people")
	if row := page.Text("tbody tr:first-child"); !strings.Contains(row, "Beta as zoe@example.com") {
		t.Errorf("her row reads %q", row)
	}
}
