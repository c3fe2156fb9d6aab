package members

import "slices"

// TokensLimitedTo returns the address of the one person whose API tokens may be all that Cloudflare lists, or "".
// Only Super Administrators and Administrators see every token. Anyone else sees their own, and so may a token that
// they made. So a list may be limited if all of it is by one creator who holds neither role. A token that names no
// creator may be theirs too.
func (s *Snapshot) TokensLimitedTo() string {
	named := slices.DeleteFunc(slices.Clone(s.Tokens), func(t Token) bool { return t.Creator == "" })
	if len(named) == 0 {
		return ""
	}
	first := &named[0]
	maker := &Member{Email: first.Creator} // someone who has left holds no role
	if i := slices.IndexFunc(s.Members, func(m Member) bool { return m.Made(first) }); i >= 0 {
		maker = &s.Members[i]
	}
	if slices.ContainsFunc(named, func(t Token) bool { return !maker.Made(&t) }) || s.seesAllTokens(maker) {
		return ""
	}
	return first.Creator
}

func (s *Snapshot) seesAllTokens(m *Member) bool {
	seesAll := func(g Grant) bool {
		return !g.Deny && (g.TopRole || NameKey(g.Role) == NameKey("Administrator"))
	}
	holdsRoles := m.Status != Pending && m.Status != Rejected
	return holdsRoles && (slices.ContainsFunc(m.Grants, seesAll) || slices.ContainsFunc(s.Inherited(m), seesAll))
}
