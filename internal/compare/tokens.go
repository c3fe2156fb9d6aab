package compare

import (
	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/stafflist"
	"cfmembers/internal/stafflist/marks"
	"cfmembers/internal/words"
)

// addTokens must follow the members, since a token may go by another of a member's addresses than the list does.
func (r *Result) addTokens(accounts *search.Collection, rows map[string]*stafflist.Row, near nearMatches) {
	r.TokensKnown = accounts.HasTokens()
	found := map[string]bool{}
	for _, f := range r.Findings() {
		found[key(f.Email)], found[key(f.ContactEmail)] = true, true
	}
	hasGone := func(address string) bool {
		row := rows[address]
		if r.Mode == Leavers {
			return row != nil || found[address] || near.explain(address) != ""
		}
		return row == nil || row.Meaning == marks.Gone
	}
	unattributed := 0
	for t := range accounts.AllTokens() {
		switch {
		case !t.Active:
		case t.Creator == "":
			unattributed++
		case hasGone(key(t.Creator)):
			r.Tokens = append(r.Tokens, t)
		}
	}
	if unattributed > 0 {
		cause := "Cloudflare names no creator for " + words.Count(unattributed, "active API token.", "active API tokens.")
		r.Source.Add(caveat.Caveat{Part: members.TokensPart, Kind: caveat.Limit, Cause: cause})
	}
	// A script may take "no members and no warnings" for an all-clear, and a token outlasts its creator's membership.
	if len(r.Tokens) > 0 {
		r.Source.Add(caveat.Caveat{Part: members.TokensPart, Kind: caveat.Uncertain, Cause: r.describeTokens()})
	}
}

func (r *Result) describeTokens() string {
	names := make([]string, len(r.Tokens))
	for i, t := range r.Tokens {
		names[i] = "“" + t.Title() + "” (" + t.Creator + ")"
	}
	maker := "someone who is not current staff"
	if r.Mode == Leavers {
		maker = "a leaver"
	}
	return words.Count(len(names), "active API token was", "active API tokens were") + " made by " + maker + ": " +
		words.Some(names, 50) + "."
}
