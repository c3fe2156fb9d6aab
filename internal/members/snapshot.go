package members

import (
	"cmp"
	"slices"
	"sort"
	"time"
)

// Snapshot is an account as it was known at one time.
type Snapshot struct {
	Account Account
	// TakenAt orders the snapshot in the account's history. It only ever rises, even if the clock is set back.
	TakenAt time.Time
	// BeganAt and FetchedAt are when the fetch of its members began and ended, by the clock of that time. FetchedAt
	// equals TakenAt, except after a retry of failed parts or when the clock has been set back.
	BeganAt, FetchedAt time.Time
	// RecordsBegin is when the account's first snapshot was taken.
	RecordsBegin time.Time
	// Members and Tokens are sorted by id.
	Members []Member
	Tokens  []Token
	Groups  []Group
	Zones   []Zone
	Roles   []Role
	// TokenUse holds when each token, present or removed, was last used, by its id. Only the latest
	// is stored, so that use takes no space, and in a past snapshot it is nil.
	TokenUse map[string]time.Time
	// Roster is empty in a snapshot that was loaded with only one of its members.
	Roster Roster
}

// Account is an account's own details, and what could not be read of it.
type Account struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// EnforcesTwoFactor is nil when Cloudflare did not say.
	EnforcesTwoFactor *bool `json:"enforces_two_factor"`
	// Organization is the one that manages the account, if Cloudflare names one.
	Organization string `json:"organization,omitempty"`
	// Listed counts the members that we read from the unfiltered list, which may leave rejected ones out.
	Listed int `json:"listed"`
	// Total is the length that Cloudflare gave for that list, or nil if it gave none.
	Total *int `json:"total"`
	// TokensMayBePartial is set when the list of API tokens lacks our own, and so may lack others.
	TokensMayBePartial bool `json:"tokens_in_doubt,omitempty"`
	// TokensLimitedTo is the address of the one person whose tokens may be all that the list holds, or "".
	TokensLimitedTo string `json:"tokens_limited_to,omitempty"`
	// OwnTokenID is the id of the dashboard's token, if the account owns it.
	OwnTokenID string `json:"own_token_id,omitempty"`
	// Asked lists the parts that this snapshot's release knew of. It is nil before format 4.
	Asked []Part `json:"asked,omitempty"`
	// Gaps holds the parts that were not read for this snapshot.
	Gaps map[Part]Gap `json:"gaps"`
	// FromFormat1 is set when the snapshot was stored by a release with database format 1.
	FromFormat1 bool `json:"-"`
}

// Title is the account's name, or failing that its id.
func (a Account) Title() string { return cmp.Or(a.Name, a.ID) }

// Group is a user group.
type Group struct {
	ID     string `json:"id"`
	Name   string `json:"name"`
	Grants Grants `json:"grants,omitempty"`
	// PolicyIDs tells the group's policies from a member's own, where the member's record repeats them.
	PolicyIDs []string `json:"policy_ids,omitempty"`
	// Unmatched holds the group's entries that match no member, by email or else by id.
	Unmatched []string `json:"unmatched,omitempty"`
	// ByUserID is set, only in a snapshot that has just been fetched, when an entry matched by nothing but a user id.
	// Format 1 missed those.
	ByUserID bool `json:"-"`
}

// Zone is a domain in the account.
type Zone struct {
	ID       string `json:"id"`
	Name     string `json:"name"`
	Internal bool   `json:"internal,omitempty"`
}

// Progress is how far the fetch of a snapshot has come.
type Progress struct {
	PagesRead int `json:"pages_read"`
	// Pages is 0 until it is known.
	Pages int `json:"pages"`
}

// Member returns the member with that id, or nil.
func (s *Snapshot) Member(id string) *Member {
	return find(s.Members, id, func(m *Member) string { return m.ID })
}

// Token returns the token with that id, or nil.
func (s *Snapshot) Token(id string) *Token {
	return find(s.Tokens, id, func(t *Token) string { return t.ID })
}

// OwnTokenByOAuth reports whether the dashboard's token was made through OAuth, and so has only the scopes granted.
func (s *Snapshot) OwnTokenByOAuth() bool {
	own := s.Token(s.Account.OwnTokenID)
	return own != nil && own.ByOAuth
}

// Group returns the user group with that id, or nil.
func (s *Snapshot) Group(id string) *Group {
	return find(s.Groups, id, func(g *Group) string { return g.ID })
}

func find[T any](sorted []T, id string, idOf func(*T) string) *T {
	i, found := sort.Find(len(sorted), func(i int) int { return cmp.Compare(id, idOf(&sorted[i])) })
	if !found {
		return nil
	}
	return &sorted[i]
}

// Sort puts the members, tokens and groups in the order that the snapshot's methods rely on.
func (s *Snapshot) Sort() {
	slices.SortFunc(s.Members, func(a, b Member) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortFunc(s.Tokens, func(a, b Token) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortFunc(s.Groups, func(a, b Group) int { return cmp.Compare(a.ID, b.ID) })
}

// Follow copies into a new snapshot what only earlier ones know: RecordsBegin, the roster, and each member's
// PendingSince. For an account's first snapshot, prev is nil.
func (s *Snapshot) Follow(prev *Snapshot) {
	if prev == nil {
		prev = &Snapshot{RecordsBegin: s.TakenAt}
	}
	s.RecordsBegin, s.Roster = prev.RecordsBegin, NewRosterBuilder(prev.Roster).Finish(s)
	newcomer := &Member{}
	for i := range s.Members {
		m := &s.Members[i]
		switch since := cmp.Or(prev.Member(m.ID), newcomer).PendingSince; m.Status {
		case Pending:
			m.PendingSince = cmp.Or(since, s.TakenAt)
		case "": // missing from this reply
			m.PendingSince = since
		default:
		}
		m.LastTwoFactor, m.LastGrants = "", nil // a record that was carried over may still have them
	}
}

// WithoutInherited removes from a member's record the grants that only repeat their groups', which Cloudflare's call
// for one member may include. It uses the groups that the snapshot has them in.
func (s *Snapshot) WithoutInherited(m Member) Member {
	known := s.Member(m.ID)
	if known == nil || len(known.GroupIDs) == 0 {
		return m
	}
	m.Grants = WithoutRepeats(m.Grants, s.Inherited(known), known.Grants)
	return m
}

// Inherited returns the grants of a member's groups.
func (s *Snapshot) Inherited(m *Member) []Grant {
	var grants []Grant
	for _, id := range m.GroupIDs {
		if g := s.Group(id); g != nil {
			grants = append(grants, g.Grants...)
		}
	}
	return grants
}

// NamesZones reports whether any grant is on particular zones. If none is, no answer about access shows a zone's name.
func (s *Snapshot) NamesZones() bool {
	onZones := func(g Grant) bool { return len(g.ZoneIDs()) > 0 }
	return s.anyMemberGrant(onZones) ||
		slices.ContainsFunc(s.Tokens, func(t Token) bool { return slices.ContainsFunc(t.Grants, onZones) })
}

// anyMemberGrant reports whether some grant of a member or of a user group passes a test.
func (s *Snapshot) anyMemberGrant(pass func(Grant) bool) bool {
	return slices.ContainsFunc(s.Groups, func(g Group) bool { return slices.ContainsFunc(g.Grants, pass) }) ||
		slices.ContainsFunc(s.Members, func(m Member) bool { return slices.ContainsFunc(m.Grants, pass) })
}

// ZonesHidden reports whether the list of zones is empty though policies name zones.
func (s *Snapshot) ZonesHidden() bool {
	if slices.ContainsFunc(s.Zones, func(z Zone) bool { return !z.Internal }) {
		return false
	}
	listed := make(map[string]bool, len(s.Zones))
	for _, z := range s.Zones {
		listed[z.ID] = true
	}
	return s.anyMemberGrant(func(g Grant) bool {
		return slices.ContainsFunc(g.ZoneIDs(), func(id string) bool { return !listed[id] })
	})
}
