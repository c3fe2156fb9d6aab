package servertest

import (
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"testing"
	"time"
)

// StartReview starts a saved review, and returns its path.
func (v *Visitor) StartReview(name, accountID string) string {
	v.Site.t.Helper()
	reply := v.Send(http.MethodPost, "/reviews", url.Values{"name": {name}, "account": {accountID}})
	return reply.Expect(http.StatusSeeOther).Header.Get("Location")
}

// Decide records a decision about the items with these addresses or token names, or with none about every item.
func (v *Visitor) Decide(review, decision, note string, titles ...string) {
	v.Site.t.Helper()
	var ids []string
	for _, item := range v.Review(review).Items {
		if len(titles) == 0 || slices.Contains(titles, item.Title()) {
			ids = append(ids, item.ID)
		}
	}
	for batch := range slices.Chunk(ids, 1000) {
		form := url.Values{"item": batch, "decision": {decision}, "note": {note}}
		v.Send(http.MethodPost, review+"/decisions", form).Expect(http.StatusSeeOther)
	}
}

// SignOff signs off a review in which every item is decided.
func (v *Visitor) SignOff(review string) {
	v.Site.t.Helper()
	v.Send(http.MethodPost, review+"/sign-off", nil).Expect(http.StatusSeeOther)
}

// Review is a saved review's JSON export.
type Review struct {
	Name        string
	StartedBy   string     `json:"started_by"`
	SignedOffAt *time.Time `json:"signed_off_at"`
	SignedOffBy *string    `json:"signed_off_by"`
	Digest      string
	Revision    int
	Warnings    []string
	Accounts    []struct {
		ID       string
		RowsRead int `json:"rows_read"`
		Total    *int
		Stale    bool
		Warnings []string
	}
	Items []ReviewItem

	t testing.TB
}

// ReviewItem is an item of a [Review]. A field that is null there is empty here.
type ReviewItem struct {
	ID, Kind, Email, Name string
	CloudflareID          string `json:"cloudflare_id"`
	Account               struct{ ID string }
	Grants                []struct{ Role, Via string }
	Findings              []string
	Decision, Note        string
	DecidedBy             string                            `json:"decided_by"`
	SelfReview            bool                              `json:"self_review"`
	Earlier               []struct{ Decision, Note string } `json:"earlier_decisions"`
	Previous              *struct {
		Decision, Note string
		Changed        bool
	}
	FollowUp       string    `json:"follow_up"`
	DoneAt         time.Time `json:"done_at"`
	FollowUpDetail string    `json:"follow_up_detail"`
}

// Title is a member's address, or a token's name.
func (i ReviewItem) Title() string {
	if i.Kind == "token" {
		return i.Name
	}
	return i.Email
}

// Review reads the JSON export of the review at a path.
func (v *Visitor) Review(review string) Review {
	r := Review{t: v.Site.t}
	r.t.Helper()
	Check(r.t, json.Unmarshal([]byte(v.Get(review+"/items.json").Expect(http.StatusOK).Body), &r))
	return r
}

// Item returns the first item with that title, which must be there.
func (r Review) Item(title string) ReviewItem {
	r.t.Helper()
	i := slices.IndexFunc(r.Items, func(item ReviewItem) bool { return item.Title() == title })
	if i < 0 {
		r.t.Fatalf("the review has no item %s", title)
	}
	return r.Items[i]
}
