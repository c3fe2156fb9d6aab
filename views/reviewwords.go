package views

import (
	"strings"

	"cfmembers/internal/members"
	"cfmembers/internal/review"
	"cfmembers/internal/words"
)

// coverage names the accounts that a review is of.
func coverage(h *review.Header) string {
	if len(h.Accounts) == 1 {
		return h.Accounts[0].Label()
	}
	return words.Count(len(h.Accounts), "account", "accounts")
}

func decidedOf(decided, total int) string {
	return words.Number(decided) + " of " + words.Number(total) + " decided"
}

func signOffText(h *review.Header) string {
	return "Signed off by " + h.SignedOffBy + " on " + date(h.SignedOffAt)
}

// itemFacts is the small print under an item's name.
func itemFacts(h *review.Header, row review.ItemRow) string {
	var facts []string
	if row.Kind == review.Member && row.Name != "" {
		facts = append(facts, row.Name)
	}
	if row.Creator != "" {
		facts = append(facts, "made by "+row.Creator)
	}
	if len(h.Accounts) > 1 {
		facts = append(facts, row.Account.Label())
	}
	if row.Status != string(members.Pending) {
		facts = append(facts, lastSeenText(row.Item))
	}
	return strings.Join(facts, " · ")
}

func lastSeenText(item *review.Item) string {
	verb, never := "seen", "nothing in the audit log"
	if item.Kind == review.Token {
		verb, never = "used", "no use recorded"
	}
	switch {
	case !item.LastSeen.IsZero():
		return "last " + verb + " " + date(item.LastSeen)
	case item.CheckedAt.IsZero():
		return "last " + verb + ": not checked"
	default:
		return never
	}
}

// previousText says what the last signed review decided.
func previousText(p *review.Previous) string {
	text := "Kept"
	switch p.Choice {
	case review.Change:
		text = "Marked for a change"
	case review.Remove:
		text = "Marked for removal"
	case review.Keep:
	}
	text += " in " + p.ReviewName
	switch {
	case !p.Changed:
		return text + ", unchanged"
	case p.NewFinding:
		return text + ", with the same access"
	case p.Uncertain:
		return text
	case p.Roles == "":
		return text + ", with no access"
	default:
		return text + ", as " + p.Roles
	}
}

func choiceTone(choice review.Choice) string {
	switch choice {
	case review.Keep:
		return "good"
	case review.Change:
		return "warn"
	default:
		return "bad"
	}
}

func followUpTone(state review.FollowUpState) string {
	switch state {
	case review.Done:
		return "good"
	case review.StillOpen:
		return "bad"
	default:
		return "warn"
	}
}

// holdingSource follows a holding's places. The usual, a direct grant, is silent.
func holdingSource(h members.Holding) string {
	if len(h.Groups) == 0 {
		return ""
	}
	return " · " + sourcePhrase(h) + strings.Join(h.Groups, ", ")
}

// holdingPlaces follows a holding's role. The usual, the whole account, is silent.
func holdingPlaces(h members.Holding) string {
	if h.Scope == members.ScopeAccount {
		return ""
	}
	labels := make([]string, min(len(h.Places), placesPerRole))
	for i := range labels {
		labels[i] = h.Places[i].Label() + afterName(i, len(h.Places), placesPerRole)
	}
	return "on " + strings.Join(labels, "")
}
