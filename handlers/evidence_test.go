package handlers_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestAPageThatMissedAColleaguesDecisionLeavesItAlone(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	site.AddUser(cy, false)
	before := admin.Review(review)
	ticked := admin.Get(review).Form("#ticked")
	site.SignIn(cy).Decide(review, "remove", "left in May", ed)

	ticked.Fields["item"] = []string{before.Item(di).ID, before.Item(ed).ID}
	ticked.Fields.Set("decision", "keep")
	ticked.Fields.Set("note-"+before.Item(ed).ID, "still here?")
	page := admin.Submit(ticked).Expect(http.StatusConflict, ed+": Remove by "+cy, "left in May", "still here?")
	got := admin.Review(review)
	if got.Item(ed).Decision != "remove" || got.Item(di).Decision != "keep" || got.Revision != before.Revision+2 {
		t.Errorf("%+v", got)
	}

	override := page.Form("#item-4 form")
	override.Fields.Set("decision", "keep")
	admin.Submit(override).Expect(http.StatusOK)
	site.SignIn(cy).Decide(review, "keep", "", ann, bo, cy, "certbot", "cfmembers")
	question := admin.Get(review+"/sign-off").Expect(http.StatusOK, "Keep by admin@example.com (over Remove by "+cy)
	if own := question.Text("#self-reviews a"); own != cy+"certbot" {
		t.Errorf("self-reviews: %s", own)
	}
	admin.Post(review+"/decisions", url.Values{"item": {got.Items[0].ID}, "decision": {"keep"}, "revision": {"x"}}).
		Expect(http.StatusUnprocessableEntity, "must be a whole number")
}

func TestAReviewIsFilteredByRole(t *testing.T) {
	_, admin := start(t, cftest.Team())
	review := admin.StartReview("Q4", "all")
	const role = "Super Administrator - All Privileges"
	admin.Get(review).Attr(`a[href$="?role=`+url.QueryEscape(role)+`"]`, "href")
	if got := listedItems(admin.Get(review + "?role=" + url.QueryEscape(strings.ToLower(role)))); got != ann+bo {
		t.Errorf("%s: %s", role, got)
	}
	admin.Get(review+"?role=Nobody").Expect(http.StatusBadRequest, "names no role")
}

// A failover can lose the last commits, and the next decision then gets the revision of a lost one.
func TestALostDecisionIsNeitherShownNorSigned(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review, colleague := admin.StartReview("Q4", "all"), admin.Copy()
	colleague.Site = site.Replica()
	admin.Decide(review, "keep", "", ann, bo, cy, di, "certbot", "cfmembers")
	admin.Decide(review, "keep", "", ed)
	admin.Get(review).Expect(http.StatusOK, "7 of 7 decided")

	site.Exec("DELETE FROM review_decisions WHERE revision = 2")
	site.Exec("UPDATE reviews SET revision = 1, decided = 6")
	colleague.Decide(review, "remove", "", di)
	admin.Post(review+"/sign-off", url.Values{"revision": {"2"}}).Expect(http.StatusConflict, "undecided: "+ed)
	if admin.Get(review+"/items.json").Body != colleague.Get(review+"/items.json").Body {
		t.Error("the replicas disagree")
	}
}

func TestAnAlteredRecordNoLongerGivesItsDigest(t *testing.T) {
	site, admin := start(t, cftest.Team())
	for _, alteration := range []string{
		"UPDATE review_decisions SET choice = 'remove' WHERE item = 0 AND review_id = '$1'",
		"DELETE FROM review_decisions WHERE item = 1 AND review_id = '$1'",
		"UPDATE review_items SET data = REPLACE(data, 'ann@', 'nan@') WHERE review_id = '$1'",
		"UPDATE review_grants SET data = REPLACE(data, 'Super', 'Lesser') WHERE review_id = '$1'",
		"UPDATE review_place_lists SET data = REPLACE(data, 'example', 'other') WHERE review_id = '$1'",
		"UPDATE reviews SET signed_off_by = 'bo@example.com' WHERE id = '$1'",
	} {
		review := admin.StartReview("Q4", "all")
		admin.Decide(review, "keep", "")
		unsigned := admin.Review(review).Digest
		admin.SignOff(review)
		digest := admin.Review(review).Digest
		if unsigned != "" || len(digest) != 64 {
			t.Fatalf("the digest went from %q to %q", unsigned, digest)
		}
		admin.Get(review+"/report").Expect(http.StatusOK, digest).Lacks("altered")

		site.Exec(strings.ReplaceAll(alteration, "$1", strings.TrimPrefix(review, "/reviews/")))
		for _, path := range []string{"/report", "/items.json", "/items.csv", ""} {
			if !strings.Contains(admin.Get(review+path).Body, "no longer gives the digest "+digest) {
				t.Errorf("%s says nothing after %s", path, alteration)
			}
		}
	}
	site.Exec("DELETE FROM review_grants")
	admin.Get(admin.Get("/reviews").Attr("[data-review-id] th a", "href")+"/report").
		Expect(http.StatusInternalServerError, "record is damaged")
}
