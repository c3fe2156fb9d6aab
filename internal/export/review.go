package export

import (
	"io"
	"slices"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/search"
)

type reviewJSON struct {
	ID          string              `json:"id"`
	Name        string              `json:"name"`
	StartedAt   string              `json:"started_at"`
	StartedBy   string              `json:"started_by"`
	SignedOffAt *string             `json:"signed_off_at"`
	SignedOffBy *string             `json:"signed_off_by"`
	Digest      *string             `json:"digest"`
	Revision    int                 `json:"revision"`
	Stale       bool                `json:"stale"`
	Warnings    []string            `json:"warnings"`
	TotalCount  int                 `json:"total_count"`
	Accounts    []reviewAccountJSON `json:"accounts"`
}

type reviewAccountJSON struct {
	accountJSON
	AsOf     string              `json:"as_of"`
	RowsRead int                 `json:"rows_read"`
	Total    *int                `json:"total"`
	Stale    bool                `json:"stale"`
	Warnings []string            `json:"warnings"`
	Findings []reviewFindingJSON `json:"findings"`
}

type reviewFindingJSON struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	// Count is null where 0 would be a false all-clear.
	Count      *int    `json:"count"`
	NotChecked *string `json:"not_checked"`
	Excepted   int     `json:"with_exception"`
}

type itemJSON struct {
	ID           string        `json:"id"`
	Kind         review.Kind   `json:"kind"`
	Account      accountJSON   `json:"account"`
	CloudflareID string        `json:"cloudflare_id"`
	Email        *string       `json:"email"`
	Name         *string       `json:"name"`
	Status       string        `json:"status"`
	TwoFactor    *string       `json:"two_factor"`
	Creator      *string       `json:"creator"`
	ExpiresOn    *string       `json:"expires_on"`
	LastSeen     *string       `json:"last_seen"`
	CheckedAt    *string       `json:"last_seen_checked_at"`
	Grants       []grantJSON   `json:"grants"`
	Findings     []string      `json:"findings"`
	Exceptions   []inForceJSON `json:"exceptions"`
	decisionJSON
	Earlier        []decisionJSON `json:"earlier_decisions"`
	Previous       *previousJSON  `json:"previous"`
	FollowUp       *string        `json:"follow_up"`
	DoneAt         *string        `json:"done_at"`
	FollowUpDetail *string        `json:"follow_up_detail"`
}

type decisionJSON struct {
	Decision   *string `json:"decision"`
	Note       string  `json:"note"`
	DecidedBy  *string `json:"decided_by"`
	DecidedAt  *string `json:"decided_at"`
	SelfReview bool    `json:"self_review"`
}

type previousJSON struct {
	Decision  review.Choice `json:"decision"`
	DecidedAt string        `json:"decided_at"`
	Changed   bool          `json:"changed"`
	Note      string        `json:"note"`
	DecidedBy string        `json:"decided_by"`
	Review    string        `json:"review"`
}

// ReviewOrigin describes the export of a saved review, which goes by the review's name.
func ReviewOrigin(a review.Answer) Origin {
	source := search.Source{FetchedAt: a.StartedAt}
	for _, warning := range a.Verdict().Warnings() {
		source.Warn(warning)
	}
	return Origin{Account: members.Account{ID: a.AccountID, Name: a.Name}, Source: source, Total: a.Page.Total}
}

// ReviewJSON writes a saved review, with the items that match, as JSON.
func ReviewJSON(w io.Writer, a review.Answer) error {
	verdict := a.Verdict()
	fields := reviewJSON{
		ID: a.ID, Name: a.Name, StartedAt: timestamp(a.StartedAt), StartedBy: a.StartedBy,
		SignedOffAt: timeOrNull(a.SignedOffAt), SignedOffBy: orNull(a.SignedOffBy),
		Digest: orNull(a.Digest), Revision: a.Revision,
		Stale: verdict.Stale, Warnings: verdict.Warnings(), TotalCount: a.Page.Total,
		Accounts: convert(a.Accounts, reviewAccountToJSON),
	}
	return writeJSON(w, fields, "items", withoutErrors(a.Rows(a.Page.Query, a.FollowUps)), itemToJSON)
}

func reviewAccountToJSON(a review.FrozenAccount) reviewAccountJSON {
	encoded := reviewAccountJSON{
		accountJSON: accountJSON{a.ID, a.Name}, AsOf: timestamp(a.AsOf), RowsRead: a.RowsRead, Total: a.Total,
		Stale: a.Stale, Warnings: append([]string{}, a.Warnings...),
	}
	for _, f := range a.Findings {
		finding := reviewFindingJSON{ID: f.ID, Title: f.Title, NotChecked: orNull(f.NotChecked), Excepted: f.Excepted}
		if f.Sentence != "" {
			finding.Count = &f.Count
		}
		encoded.Findings = append(encoded.Findings, finding)
	}
	return encoded
}

func itemToJSON(row review.ItemRow) itemJSON {
	item := itemJSON{
		ID: row.ID, Kind: row.Kind, Account: accountJSON{row.Account.ID, row.Account.Name}, CloudflareID: row.SubjectID,
		Email: orNull(row.Email), Name: orNull(row.Name), Status: row.Status, TwoFactor: orNull(row.TwoFactor),
		Creator: orNull(row.Creator), ExpiresOn: timeOrNull(row.ExpiresOn),
		LastSeen: timeOrNull(row.LastSeen), CheckedAt: timeOrNull(row.CheckedAt),
		Grants: grantsToJSON(row.Holdings), Findings: append([]string{}, row.Findings...), Earlier: []decisionJSON{},
		Exceptions: frozenInForceToJSON(row.Exceptions),
		FollowUp:   orNull(string(row.FollowUp.State)), DoneAt: timeOrNull(row.FollowUp.DoneAt),
		FollowUpDetail: orNull(describeFollowUp(row.FollowUp)),
	}
	if row.Decision != nil {
		item.decisionJSON = decisionToJSON(row.Decision)
		item.Earlier = convert(row.Decision.Earlier.History(), decisionToJSON)
	}
	if p := row.Previous; p != nil {
		item.Previous = &previousJSON{p.Choice, timestamp(p.DecidedAt), p.Changed, p.Note, p.DecidedBy, p.ReviewName}
	}
	return item
}

func decisionToJSON(d *review.Decision) decisionJSON {
	return decisionJSON{orNull(string(d.Choice)), d.Note, orNull(d.DecidedBy), timeOrNull(d.DecidedAt), d.SelfReview}
}

func describeFollowUp(f review.FollowUp) string {
	parts := []string{f.Detail}
	for _, r := range slices.Backward(f.Earlier) {
		parts = append(parts, r.Text())
	}
	for _, c := range f.Changes {
		parts = append(parts, strings.TrimSpace(timestamp(c.At)+" "+c.Kind.Label()+" "+c.Detail()))
	}
	return strings.Join(parts, "; ")
}
