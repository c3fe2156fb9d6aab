package export

import (
	"io"
	"slices"
	"strconv"
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
)

// ReviewCSV writes the items of a saved review that match as CSV, one to a row.
func ReviewCSV(w io.Writer, a review.Answer) error {
	columns := slices.Concat(itemColumns(), decisionColumns(), reviewColumns(a), []column[review.ItemRow]{
		{exceptionsColumn, func(r review.ItemRow) string { return inForceCell(frozenInForceToJSON(r.Exceptions)) }},
	})
	return writeCSV(w, ReviewOrigin(a), columns, withoutErrors(a.Rows(a.Page.Query, a.FollowUps)))
}

func itemColumns() []column[review.ItemRow] {
	return []column[review.ItemRow]{
		{"id", func(r review.ItemRow) string { return r.ID }},
		{"kind", func(r review.ItemRow) string { return string(r.Kind) }},
		{"cloudflare_id", func(r review.ItemRow) string { return r.SubjectID }},
		{"email", func(r review.ItemRow) string { return r.Email }},
		{"name", func(r review.ItemRow) string { return r.Name }},
		{"status", func(r review.ItemRow) string { return r.Status }},
		{"two_factor", func(r review.ItemRow) string { return r.TwoFactor }},
		{"creator", func(r review.ItemRow) string { return r.Creator }},
		{"expires_on", func(r review.ItemRow) string { return optionalTime(r.ExpiresOn) }},
		{"last_seen", itemLastSeen},
		{"grants", func(r review.ItemRow) string { return grantsCell(r.Holdings) }},
		{"findings", func(r review.ItemRow) string { return strings.Join(r.Findings, "; ") }},
	}
}

func itemLastSeen(r review.ItemRow) string {
	seen := members.Sighting{At: r.LastSeen, CheckedAt: r.CheckedAt}
	if r.Kind == review.Token {
		return lastSeenCell(seen, "no use recorded")
	}
	return lastSeenCell(seen, "nothing logged")
}

func decisionColumns() []column[review.ItemRow] {
	return []column[review.ItemRow]{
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
		{"follow_up", func(r review.ItemRow) string { return string(r.FollowUp.State) }},
		{"done_at", func(r review.ItemRow) string { return optionalTime(r.FollowUp.DoneAt) }},
		{"follow_up_detail", func(r review.ItemRow) string { return describeFollowUp(r.FollowUp) }},
	}
}

// ofDecision makes a cell that is empty for an undecided item.
func ofDecision(value func(*review.Decision) string) func(review.ItemRow) string {
	return func(r review.ItemRow) string {
		if r.Decision == nil {
			return ""
		}
		return value(r.Decision)
	}
}

// ofPrevious makes a cell that is empty for an item that no signed review held.
func ofPrevious(value func(*review.Previous) string) func(review.ItemRow) string {
	return func(r review.ItemRow) string {
		if r.Previous == nil {
			return ""
		}
		return value(r.Previous)
	}
}

func earlierDecisions(latest *review.Decision) string {
	return listCell(latest.Earlier.History(), func(d *review.Decision) string {
		text := string(d.Choice) + " by " + d.DecidedBy + " at " + timestamp(d.DecidedAt)
		if d.Note != "" {
			text += " (" + d.Note + ")"
		}
		return text
	})
}

// reviewColumns has the columns of [originColumns], but each account's own, as they were frozen.
func reviewColumns(a review.Answer) []column[review.ItemRow] {
	return []column[review.ItemRow]{
		{"account_id", func(r review.ItemRow) string { return r.Account.ID }},
		{"account_name", func(r review.ItemRow) string { return r.Account.Name }},
		{"as_of", func(r review.ItemRow) string { return timestamp(r.Account.AsOf) }},
		{"stale", func(r review.ItemRow) string { return strconv.FormatBool(r.Account.Stale) }},
		{"warnings", func(r review.ItemRow) string { return strings.Join(a.RowWarnings(r), " ") }},
		{"rows_read", func(r review.ItemRow) string { return strconv.Itoa(r.Account.RowsRead) }},
		{"total", cloudflaresTotal},
		constant[review.ItemRow]("review_id", a.ID),
		constant[review.ItemRow]("review_name", a.Name),
		constant[review.ItemRow]("started_at", timestamp(a.StartedAt)),
		constant[review.ItemRow]("started_by", a.StartedBy),
		constant[review.ItemRow]("signed_off_at", optionalTime(a.SignedOffAt)),
		constant[review.ItemRow]("signed_off_by", a.SignedOffBy),
		constant[review.ItemRow]("digest", a.Digest),
	}
}

func cloudflaresTotal(r review.ItemRow) string {
	if r.Account.Total == nil {
		return unknown
	}
	return strconv.Itoa(*r.Account.Total)
}
