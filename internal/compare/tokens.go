package compare

import (
	"cmp"
	"slices"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
	"cfmembers/internal/stafflist/marks"
	"cfmembers/internal/words"
)

// addTokens must run after the members are compared, since a token may name another of a member's addresses than the
// list does.
func (r *Result) addTokens(accounts *search.Collection) {
	r.TokensKnown = accounts.HasTokens()
	found := map[string]bool{}
	for _, f := range r.Findings() {
		found[people.Key(f.Email)], found[people.Key(f.ContactEmail)] = true, true
	}
	var renamed []*members.MemberAccess
	for p := range accounts.Everyone() {
		if len(p.FormerEmails) > 0 {
			renamed = append(renamed, p)
		}
	}
	hasGone := func(t *members.TokenAccess) bool {
		then, now := people.Key(t.Creator), people.Key(t.Creator)
		if i := slices.IndexFunc(renamed, func(p *members.MemberAccess) bool { return p.Made(t.Token) }); i >= 0 {
			now = people.Key(renamed[i].Email)
		}
		listed := cmp.Or(r.listed[now], r.listed[then])
		if r.Mode == Leavers {
			isLeavers := listed != nil || found[now] || r.leavers.tokens[t]
			if hint := r.near.byAddress(t.Creator); !isLeavers && hint.text != "" {
				for _, leaver := range r.leavers.byRow[hint.row] {
					leaver.hintedToken = true
				}
				return true
			}
			return isLeavers
		}
		if listed != nil && listed.Meaning == marks.Unclear {
			r.unclear[listed] = true
		}
		return listed == nil || listed.Meaning == marks.Gone
	}
	unattributed := 0
	for t := range accounts.AllTokens() {
		switch {
		case !t.Active:
		case t.Creator == "":
			unattributed++
		case hasGone(t):
			r.Tokens = append(r.Tokens, t)
		}
	}
	if unattributed > 0 {
		cause := "Cloudflare names no creator for " +
			words.Count(unattributed, "active API token.", "active API tokens.")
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
