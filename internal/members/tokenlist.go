package members

import (
	"slices"
	"strings"
)

// TokensLimitedTo returns the address of the one person whose API tokens may be all that Cloudflare lists, or "".
// Only Super Administrators and Administrators see every token. Anyone else sees their own, and so may a token that
// they made. So a list may be limited if all of it is by one creator who holds neither role.
func (s *Snapshot) TokensLimitedTo() string {
	if len(s.Tokens) == 0 {
		return ""
	}
	creator := s.Tokens[0].Creator
	if slices.ContainsFunc(s.Tokens, func(t Token) bool { return !strings.EqualFold(t.Creator, creator) }) {
		return ""
	}
	seesAll := func(g Grant) bool {
		return !g.Deny && (g.TopRole || NameKey(g.Role) == NameKey("Administrator"))
	}
	for i := range s.Members {
		m := &s.Members[i]
		isCreator := strings.EqualFold(m.Email, creator) || strings.EqualFold(m.ContactEmail, creator)
		holdsRoles := m.Status != Pending && m.Status != Rejected
		if isCreator && holdsRoles && slices.ContainsFunc(slices.Concat(m.Grants, s.Inherited(m)), seesAll) {
			return ""
		}
	}
	return creator
}
