package handlers_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// fewAddresses is short, so that addresses are reused often.
func fewAddresses() []string {
	return []string{"cy@example.com", "cy+cf@example.com", "mia@example.com", "owen@example.com", "zoe@example.com"}
}

// changeAtRandom makes one thing happen to an account, but never to its first member, and says what.
func changeAtRandom(random *rand.Rand, a *cftest.Account) string {
	name := fmt.Sprint("n", random.Uint32())
	address := fewAddresses()[random.IntN(len(fewAddresses()))]
	isFree := !slices.ContainsFunc(a.Members, func(m cftest.Member) bool { return m.Email == address })
	switch kind := random.IntN(6); {
	case kind == 0 && len(a.Tokens) > 0:
		token := &a.Tokens[random.IntN(len(a.Tokens))]
		token.Status = "disabled"
		return "disable " + token.Name
	case kind == 1 && len(a.Tokens) > 0:
		deleted := a.Tokens[0]
		a.Tokens = a.Tokens[1:]
		return "delete " + deleted.Name
	case isFree && kind < 4 && len(a.Members) > 1:
		m := &a.Members[1+random.IntN(len(a.Members)-1)]
		former := m.Email
		m.Email = address
		return former + " becomes " + address
	case isFree:
		m := cftest.NewMember(address, cftest.Allow(cftest.Billing))
		m.ID = cftest.ID(name)
		a.Members = append(a.Members, m)
		return address + " joins"
	case kind < 4:
		addToken(a, name, address)
		a.Token(name).IssuedOn = time.Now()
		return address + " makes " + name
	default:
		a.Remove(memberWith(a, address).ID)
		return address + " is removed"
	}
}

func TestEverySurfaceAgreesWithThePersonsPage(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		account := &cftest.Account{ID: cftest.ID("Lab"), Name: "Lab"}
		account.Members = []cftest.Member{cftest.NewMember(ann, cftest.Allow(cftest.SuperAdmin))}
		onFakeClock(t, func(t *testing.T, site *servertest.Site, admin *servertest.Visitor) {
			random, review := rand.New(rand.NewPCG(seed, 0)), ""
			for step := range 18 {
				time.Sleep(time.Minute)
				site.API.Edit(func(a *cftest.Account) { t.Log(seed, changeAtRandom(random, a)) })
				time.Sleep(time.Minute)
				admin.Refresh()
				if step == 8 {
					review = admin.StartReview("Q4", "all")
					admin.Decide(review, "remove", "")
				}
				if step > 8 && step%2 == 1 {
					expectAgreement(t, admin, review)
				}
			}
		}, account)
	}
}

func idsOf(rows []servertest.AnswerRow) (ids []string) {
	for _, row := range rows {
		ids = append(ids, row.ID)
	}
	return ids
}

func expectAgreement(t *testing.T, admin *servertest.Visitor, review string) {
	var present []string
	for _, m := range admin.Ask("/members.json").Members {
		present = append(present, m.Email)
	}
	var staff leaversAnswer
	reply := compareAs(admin, ".json", "text", strings.Join(present, "\n")).Expect(http.StatusOK)
	servertest.Check(t, json.Unmarshal([]byte(reply.Body), &staff))
	orphans := idsOf(admin.Ask("/tokens.json?finding=token-creator-gone").Tokens)
	if len(orphans) > 0 && staff.AllClear {
		t.Errorf("a list of the members is all clear, with the tokens %q left behind", orphans)
	}

	items := admin.Review(review).Items
	for _, email := range fewAddresses() {
		page := askAbout(t, admin, email)
		list := compareLeavers(t, admin, email)
		if got := list.People[0]; got.State != page.State || fmt.Sprint(got.RemovedAt) != fmt.Sprint(page.RemovedAt) ||
			list.AllClear && page.State == "has_access" || page.AllClear && !list.AllClear {
			t.Errorf("%s: a list of leavers says %+v, and the page %+v", email, list, page)
		}
		found := admin.Ask("/changes.json?q=" + url.QueryEscape(email)).Events()
		for _, event := range page.Events() {
			if !slices.Contains(found, event) {
				t.Errorf("%s: a search of the changes lacks %q", email, event)
			}
		}
		for _, token := range page.Tokens {
			isTheirs := token.Match == "certain" && token.Status == "active"
			if isTheirs && len(page.Members) == 0 && !slices.Contains(orphans, token.ID) {
				t.Errorf("%s has gone, and their token %s is no finding", email, token.Name)
			}
		}
		for _, item := range items {
			isTheirs := slices.Contains(idsOf(page.Members), item.CloudflareID)
			if isTheirs && item.FollowUp != "open" || item.Email == email && page.AllClear && item.FollowUp != "done" {
				t.Errorf("%s: the follow-up is %+v, and the page says %+v", email, item, page)
			}
		}
	}
}
