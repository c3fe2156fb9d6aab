package caveat

import (
	"net/url"
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// OfParts returns the caveats of an answer that rests on these parts of a snapshot.
func OfParts(s *members.Snapshot, parts ...members.Part) List {
	var caveats List
	for _, part := range parts {
		if c, ok := ofGap(s, part); ok {
			caveats = append(caveats, c)
		}
		if cause := whyIncomplete(s, part); cause != "" {
			caveats = append(caveats, Caveat{Part: part, Kind: Uncertain, Cause: cause})
		}
	}
	return caveats
}

func ofGap(s *members.Snapshot, part members.Part) (Caveat, bool) {
	gap := s.Account.Gaps[part]
	c := Caveat{Part: part, Fallback: gap.Fallback, FetchedAt: gap.FetchedAt, Cause: gap.Cause}
	switch {
	case gap.Kind == "" && part == members.ZonesPart && s.ZonesHidden():
		// Without the permission, Cloudflare may answer with an empty list instead of refusing.
		c.Kind, c.Cause = NotGranted, "Cloudflare lists no zones, though policies name some."
	case gap.Kind == "":
		return Caveat{}, false
	case gap.Kind == members.Failed:
		c.Kind = PartFailed
	case part == members.InternalZonesPart && !hasInternalZones(s):
		// Most accounts cannot have any, and Cloudflare refuses the question to those.
		return Caveat{}, false
	case gap.Kind == members.Unasked:
		c.Kind = PartUnasked
	case gap.Fallback:
		c.Kind = PartRefused
	default:
		c.Kind = NotGranted
		c.ExportOnly = part == members.ZonesPart && !s.NamesZones()
	}
	return c, true
}

func hasInternalZones(s *members.Snapshot) bool {
	return slices.ContainsFunc(s.Zones, func(z members.Zone) bool { return z.Internal })
}

// whyIncomplete says why a part that Cloudflare gave without an error may still not be all there is, or returns "".
func whyIncomplete(s *members.Snapshot, part members.Part) string {
	switch {
	case part == members.GroupsPart:
		return unmatchedGroupEntries(s.Groups)
	case part == members.TokensPart && s.Account.TokensMayBePartial:
		return whyTokensMayBePartial(s) + " Have a Super Administrator make the dashboard's token."
	default:
		return ""
	}
}

func whyTokensMayBePartial(s *members.Snapshot) string {
	switch creator := s.Account.TokensLimitedTo; {
	case creator != "":
		which := "that Cloudflare lists"
		if slices.ContainsFunc(s.Tokens, func(t members.Token) bool { return t.Creator == "" }) {
			which = "that names its creator"
		}
		why := "who is not known to be a Super Administrator or an Administrator, " +
			"or was neither when the dashboard's token was made"
		if s.OwnTokenByOAuth() {
			why = "and the dashboard's own was made through OAuth"
		}
		return "Every API token " + which + " was made by " + creator + ", " + why +
			", so the list may be limited to their tokens."
	case len(s.Tokens) == 0:
		return "Cloudflare lists no API tokens, but it may show this dashboard only those of one person."
	case s.Account.Asked == nil: // an earlier release did not record why
		return "Cloudflare's list of API tokens may have been limited to those of one person."
	default:
		return "Cloudflare's list of API tokens lacks this dashboard's own, so it may lack others."
	}
}

func unmatchedGroupEntries(groups []members.Group) string {
	var entries []string
	for _, g := range groups {
		for _, entry := range g.Unmatched {
			entries = append(entries, entry+" in “"+g.Name+"”")
		}
	}
	if entries == nil {
		return ""
	}
	return words.Count(len(entries), "entry of a user group matches", "entries of user groups match") +
		" no member, so someone's inherited access may be missing: " + words.Some(entries, 5) + "."
}

// TokenFormURL returns the address of Cloudflare's form for a new account-owned token, filled in with the permissions
// of every part: Account Settings Read, Zone Read and Account API Tokens Read.
func TokenFormURL() string {
	const permissions = `[{"key":"account_settings","type":"read"},{"key":"zone","type":"read"},` +
		`{"key":"account_api_tokens","type":"read"}]`
	return "https://dash.cloudflare.com/?to=/:account/api-tokens&permissionGroupKeys=" + url.QueryEscape(permissions) +
		"&name=cfmembers"
}
