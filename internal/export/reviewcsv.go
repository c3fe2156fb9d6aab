package export

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"cfmembers/internal/review"
)

// ReviewCSV writes the items of a saved review that match as CSV, one to a row.
func ReviewCSV(w io.Writer, a review.Answer) error {
	columns := slices.Concat(itemColumns(), decisionColumns(), reviewColumns(a))
	return writeCSV(w, ReviewOrigin(a), columns, unfailing(a.Rows(a.Page.Query, a.FollowUps)))
}

func itemColumns() []column[review.Row] {
	return []column[review.Row]{
		{"id", func(r review.Row) string { return r.ID }},
		{"kind", func(r review.Row) string { return string(r.Kind) }},
		{"cloudflare_id", func(r review.Row) string { return r.SubjectID }},
		{"email", func(r review.Row) string { return r.Email }},
		{"name", func(r review.Row) string { return r.Name }},
		{"status", func(r review.Row) string { return r.Status }},
		{"two_factor", func(r review.Row) string { return r.TwoFactor }},
		{"creator", func(r review.Row) string { return r.Creator }},
		{"expires_on", func(r review.Row) string { return optionalTime(r.ExpiresOn) }},
		{"last_seen", itemLastSeen},
		{"grants", func(r review.Row) string { return grantsCell(r.Holdings) }},
		{"findings", func(r review.Row) string { return strings.Join(r.Findings, "; ") }},
	}
}

// itemLastSeen is never empty, which would read as "never".
func itemLastSeen(r review.Row) string {
	switch {
	case !r.LastSeen.IsZero():
		return timestamp(r.LastSeen)
	case r.CheckedAt.IsZero():
		return "not checked"
	case r.Kind == review.Token:
		return "no use recorded"
	default:
		return "nothing logged"
	}
}

func decisionColumns() []column[review.Row] {
	return []column[review.Row]{
		{"decision", ofDecision(func(d *review.Decision) string { return string(d.Choice) })},
		{"note", ofDecision(func(d *review.Decision) string { return d.Note })},
		{"decided_by", ofDecision(func(d *review.Decision) string { return d.DecidedBy })},
		{"decided_at", ofDecision(func(d *review.Decision) string { return timestamp(d.DecidedAt) })},
		{"self_review", ofDecision(func(d *review.Decision) string { return strconv.FormatBool(d.SelfReview) })},
		{"earlier_decisions", ofDecision(earlierDecisions)},
		{"previous_decision", ofPrevious(func(p *review.Previous) string { return string(p.Choice) })},
		{"previous_decided_at", ofPrevious(func(p *review.Previous) string { return timestamp(p.DecidedAt) })},
		{"previous_note", ofPrevious(func(p *review.Previous) string { return p.Note })},
		{"changed", ofPrevious(func(p *review.Previous) string { return strconv.FormatBool(p.Changed) })},
		{"follow_up", func(r review.Row) string { return string(r.FollowUp.State) }},
		{"done_at", func(r review.Row) string { return optionalTime(r.FollowUp.DoneAt) }},
		{"follow_up_detail", func(r review.Row) string { return describeFollowUp(r.FollowUp) }},
	}
}

// ofDecision makes a cell that is empty for an undecided item.
func ofDecision(value func(*review.Decision) string) func(review.Row) string {
	return func(r review.Row) string {
		if r.Decision == nil {
			return ""
		}
		return value(r.Decision)
	}
}

// ofPrevious makes a cell that is empty for an item that no signed review held.
func ofPrevious(value func(*review.Previous) string) func(review.Row) string {
	return func(r review.Row) string {
		if r.Previous == nil {
			return ""
		}
		return value(r.Previous)
	}
}

func earlierDecisions(latest *review.Decision) string {
	var texts []string
	for _, d := range latest.Earlier.History() {
		text := string(d.Choice) + " by " + d.DecidedBy + " at " + timestamp(d.DecidedAt)
		if d.Note != "" {
			text += " (" + d.Note + ")"
		}
		texts = append(texts, text)
	}
	return strings.Join(texts, "; ")
}

// reviewColumns has the columns of [originColumns], but each account's own, as they were frozen.
func reviewColumns(a review.Answer) []column[review.Row] {
	return []column[review.Row]{
		{"account_id", func(r review.Row) string { return r.Account.ID }},
		{"account_name", func(r review.Row) string { return r.Account.Name }},
		{"as_of", func(r review.Row) string { return timestamp(r.Account.AsOf) }},
		{"stale", func(r review.Row) string { return strconv.FormatBool(r.Account.Stale) }},
		{"warnings", func(r review.Row) string { return strings.Join(a.RowWarnings(r), " ") }},
		{"rows_read", func(r review.Row) string { return strconv.Itoa(r.Account.RowsRead) }},
		{"total", cloudflaresTotal},
		constant[review.Row]("review_id", a.ID),
		constant[review.Row]("review_name", a.Name),
		constant[review.Row]("started_at", timestamp(a.StartedAt)),
		constant[review.Row]("started_by", a.StartedBy),
		constant[review.Row]("signed_off_at", optionalTime(a.SignedOffAt)),
		constant[review.Row]("signed_off_by", a.SignedOffBy),
	}
}

func cloudflaresTotal(r review.Row) string {
	if r.Account.Total == nil {
		return unknown
	}
	return strconv.Itoa(*r.Account.Total)
}
