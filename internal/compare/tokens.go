package compare

import (
	"cmp"

	"cfmembers/internal/caveat"
	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

func (r *Result) addTokens(accounts *search.Collection, finder identity.Finder) {
	r.TokensKnown = accounts.HasTokens()
	histories := map[string]*identity.History{}
	for _, h := range finder {
		histories[h.AccountID] = h
	}
	unattributed := 0
	for t := range accounts.AllTokens() {
		switch _, mayBeLeavers := r.leavers.tokens[t]; {
		case !t.Active:
		case mayBeLeavers, r.Mode == Staff && r.makerIsNotStaff(t, finder.Maker(histories[t.Account.ID].Token(t.ID))):
			r.Tokens = append(r.Tokens, t)
		case t.Creator == "":
			unattributed++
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

// IsLikely reports whether one of the result's tokens is only a possible match of a leaver's.
func (r *Result) IsLikely(t *members.TokenAccess) bool {
	return r.Mode == Leavers && !r.leavers.tokens[t]
}

// makerIsNotStaff reports whether a token's creator is known, and is not current staff.
func (r *Result) makerIsNotStaff(t *members.TokenAccess, maker *identity.Identity) bool {
	var listed *stafflist.ListedPerson
	for _, own := range maker.Addresses {
		if own.Until.IsZero() { // an address that they gave up may be somebody else's
			listed = cmp.Or(listed, r.listed[identity.Key(own.Address)])
		}
	}
	if listed == nil {
		return t.Creator != ""
	}
	r.creators[listed] = true
	if listed.Meaning == marks.Unclear {
		r.unclear[listed] = true
	}
	return listed.Meaning == marks.Gone
}

func (r *Result) describeTokens() string {
	names := make([]string, len(r.Tokens))
	for i, t := range r.Tokens {
		creator := t.Creator
		if r.IsLikely(t) {
			creator += ", a likely match"
		}
		names[i] = "“" + t.Title() + "” (" + creator + ")"
	}
	maker := "someone who is not current staff"
	if r.Mode == Leavers {
		maker = "a leaver"
	}
	return words.Count(len(names), "active API token was", "active API tokens were") + " made by " + maker + ": " +
		words.Some(names, 50) + "."
}
