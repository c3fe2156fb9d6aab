package handlers_test

import (
	"net/http"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestADamagedReviewSaysSoAndHarmsNoOther(t *testing.T) {
	const ofQ4 = " WHERE review_id = (SELECT id FROM reviews WHERE name = 'Q4')"
	for name, damage := range map[string]string{
		"a missing item":       "DELETE FROM review_items" + ofQ4 + " AND number = 0",
		"an unreadable item":   "UPDATE review_items SET data = '{'" + ofQ4,
		"an unreadable grant":  "UPDATE review_grants SET data = '{'" + ofQ4,
		"unreadable places":    "UPDATE review_place_lists SET data = '{'" + ofQ4,
		"unreadable accounts":  "UPDATE reviews SET accounts = '{' WHERE name = 'Q4'",
		"none of its accounts": "UPDATE reviews SET accounts = '[]' WHERE name = 'Q4'",
	} {
		t.Run(name, func(t *testing.T) {
			site, admin := start(t, cftest.Team())
			admin.Decide(admin.StartReview("Q3", "all"), "remove", "", ed)
			damaged := admin.StartReview("Q4", "all")
			admin.Decide(damaged, "keep", "")
			site.Exec(damage)
			site.Start()
			admin.Get("/reviews").Expect(http.StatusOK, "1 still open", "its record is damaged")
			admin.Get(damaged).Expect(http.StatusInternalServerError, "record is damaged")
		})
	}
}

func TestARepairedReviewIsFollowedUpAgain(t *testing.T) {
	site, admin := start(t, cftest.Team())
	admin.Decide(admin.StartReview("Q4", "all"), "remove", "", ed)
	site.Exec("CREATE TABLE saved AS SELECT accounts FROM reviews; UPDATE reviews SET accounts = '[]'")
	site.Start()
	admin.Get("/reviews").Expect(http.StatusOK, "its record is damaged")
	site.Exec("UPDATE reviews SET accounts = (SELECT accounts FROM saved)")
	admin.Get("/reviews") // may still meet what the background job read before the repair
	admin.Get("/reviews").Expect(http.StatusOK, "1 still open").Lacks("damaged")
}

func TestAReopeningThatTheDatabaseLostIsRecordedAgain(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	admin.Decide(review, "remove", "", "certbot")
	for _, status := range []string{"disabled", "active"} {
		site.API.Edit(func(a *cftest.Account) { a.Tokens[0].Status = status })
		admin.Refresh()
		admin.Get(review)
	}
	site.Exec("DELETE FROM review_follow_ups WHERE number = 2; UPDATE reviews SET follow_ups = 1")
	admin.Get("/reviews").Expect(http.StatusOK, "1 still open")
	expectFollowUps(t, admin.Review(review), map[string]string{"certbot": "open"})
}

func TestADecisionInPlaceOfALostOneIsFollowedUp(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review, colleague := admin.StartReview("Q4", "all"), admin.Copy()
	colleague.Site = site.Replica()
	admin.Decide(review, "keep", "", ann)
	admin.Decide(review, "keep", "", ed)
	admin.Get(review)
	site.Exec("DELETE FROM review_decisions WHERE revision = 2; UPDATE reviews SET revision = 1, decided = 1")
	colleague.Decide(review, "remove", "", di)
	admin.Get("/reviews").Expect(http.StatusOK, "1 still open")
	expectFollowUps(t, admin.Review(review), map[string]string{di: "open"})
}
