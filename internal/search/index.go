package search

import (
	"cmp"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/caveat"
	"cfmembers/internal/findings"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
)

// Index answers questions about one snapshot. It is safe for concurrent use.
type Index struct {
	*members.Snapshot
	History *identity.History
	// Sightings is nil where last-seen times do not apply, as in a past view.
	Sightings *members.Sightings
	// Exceptions holds all that were ever made in the account, oldest first.
	Exceptions []members.Exception
	settings   findings.Domains
	resolver   members.Resolver
	// caveats holds those of every part, since finding some of them takes a walk through every grant.
	caveats caveat.List

	memberTable, tokenTable    table
	twoFactor, groups, domains category
	orders                     orders

	tokens []*members.TokenAccess

	checked  *findings.Account
	findings []findings.Finding
	// exceptionsOf holds the exceptions that a row shows, by its id.
	exceptionsOf map[string][]members.Exception
}

// table is what the filters know of members and of tokens alike, by their positions in the snapshot.
type table struct {
	everyone *bitset.BitSet
	// text is what a search looks in, folded. It leaves out the ids.
	text     []string
	statuses category
	access   accessIndex
}

func newTable(size uint, zones []members.Zone) table {
	return table{everyone: bitset.New(size), text: make([]string, size), access: newAccessIndex(size, zones)}
}

func (t *table) add(i uint, status string, searched ...string) {
	t.everyone.Set(i)
	t.text[i] = members.SearchText(searched...)
	t.statuses.add(status, i)
}

func (t *table) finish() {
	t.statuses.finish(t.size())
	t.access.finish()
}

func (t *table) emptySet() *bitset.BitSet { return bitset.New(t.size()) }

func (t *table) size() uint { return uint(len(t.text)) }

// NewIndex indexes a snapshot, which must not change afterwards. domains may be nil.
func NewIndex(s *members.Snapshot, domains *findings.Domains) *Index {
	x := &Index{Snapshot: s, History: identity.NewHistory(s), settings: *cmp.Or(domains, &findings.Domains{})}
	x.resolver = members.NewResolver(s.Account, s.Groups, s.Zones)
	x.caveats = caveat.OfParts(s, members.Parts()...)
	x.indexMembers()
	x.indexTokens()
	x.orders = newOrders(x)
	return x.WithSightings(nil)
}

// Caveats returns those of an answer that rests on some parts.
func (x *Index) Caveats(parts ...members.Part) caveat.List { return x.caveats.Affecting(parts...) }

// WithSightings returns the index with these last-seen times. The copy shares everything else with x.
func (x *Index) WithSightings(sightings *members.Sightings) *Index {
	next := *x
	next.Sightings = sightings
	next.orders = x.orders.withSightings(&next)
	next.runChecks()
	return &next
}

func (x *Index) indexMembers() {
	t := newTable(uint(len(x.Members)), x.Zones)
	for _, group := range x.Groups {
		x.groups.declare(group.Name)
	}
	for i := range t.size() {
		m := &x.Members[i]
		t.add(i, string(m.Status), m.FirstName, m.LastName, m.Email, m.ContactEmail)
		x.twoFactor.add(string(m.TwoFactor), i)
		x.domains.add(m.Domain(), i)
		for _, id := range m.GroupIDs {
			if g := x.Group(id); g != nil {
				x.groups.add(g.Name, i)
			}
		}
	}
	for _, c := range []*category{&x.twoFactor, &x.groups, &x.domains} {
		c.finish(t.size())
	}
	x.indexMemberAccess(&t.access)
	t.finish()
	x.memberTable = t
}

func (x *Index) indexMemberAccess(access *accessIndex) {
	withoutTable := func(g members.Grant) members.Role { return members.Role{Name: g.Role}.OrDocumented() }
	for _, role := range x.Roles {
		access.declare(role.OrDocumented())
	}
	for _, group := range x.Groups {
		access.declareRolesOf(group.Grants, withoutTable)
	}
	inGroup := map[string][]uint{}
	for i := range access.size {
		m := &x.Members[i]
		access.declareRolesOf(m.Grants, withoutTable)
		access.add(newRowList([]uint{i}, access.size), m.Grants)
		for _, role := range access.rolesLeftBy(append(x.Inherited(m), m.Grants...)) {
			role.effective.Set(i)
		}
		for _, id := range m.GroupIDs {
			inGroup[id] = append(inGroup[id], i)
		}
	}
	for _, group := range x.Groups {
		if positions := inGroup[group.ID]; positions != nil {
			access.add(newRowList(positions, access.size), group.Grants)
		}
	}
}

func (x *Index) indexTokens() {
	t := newTable(uint(len(x.Tokens)), x.Zones)
	for i := range t.size() {
		token := x.resolver.Token(&x.Tokens[i], x.Snapshot)
		x.addCreator(token)
		x.tokens = append(x.tokens, token)
		status, grants := token.Status.Plain(), token.GrantsOrUnknown()
		if token.Active { // which includes a status that we do not know
			status = members.TokenActive
		}
		t.add(i, string(status), token.Name, token.Creator)
		t.access.declareRolesOf(grants, members.TokenRole)
		if token.Active {
			t.access.add(newRowList([]uint{i}, t.size()), grants)
		}
		for _, role := range t.access.rolesLeftBy(grants) {
			role.effective.SetTo(i, token.Active)
			role.inactive.SetTo(i, !token.Active)
		}
	}
	t.finish()
	x.tokenTable = t
}

func (x *Index) table(subject ListKind) *table {
	if subject == Tokens {
		return &x.tokenTable
	}
	return &x.memberTable
}

// Resolve adds what the snapshot knows, groups and zone names, to a member
// that has just been read from Cloudflare.
func (x *Index) Resolve(m members.Member) *members.MemberAccess {
	known := x.Member(m.ID)
	if known != nil {
		m = x.WithoutInherited(m)
		m.GroupIDs, m.PendingSince = known.GroupIDs, known.PendingSince
	}
	return x.memberAccess(&m, known != nil)
}

func (x *Index) memberAccess(m *members.Member, inSnapshot bool) *members.MemberAccess {
	p := x.resolver.Member(m, inSnapshot && x.Account.Has(members.GroupsPart))
	p.Account, p.SSO, p.Exceptions = &x.Account, x.settings.UsesSSO(m), x.exceptionsOf[m.ID]
	if x.Sightings != nil {
		p.LastSeen = new(x.Sightings.ByMember[m.ID])
	}
	return p
}

func (x *Index) memberAt(i int) *members.MemberAccess { return x.memberAccess(&x.Members[i], true) }

// Role returns what is known of the named role.
func (x *Index) Role(name string) members.Role {
	if r := x.memberTable.access.role(name); r != nil {
		return r.Role
	}
	return members.Role{Name: name}.OrDocumented()
}

// ExpectedTotal returns the total that Cloudflare should give for a status, or for "" its unfiltered list.
func (x *Index) ExpectedTotal(status members.Status) int {
	if status == "" {
		return x.Account.Listed
	}
	return int(x.memberTable.statuses.anyOf(string(status)).Count())
}

// addCreator names a token's creator, also if Cloudflare has stopped doing so, and finds their membership.
func (x *Index) addCreator(t *members.TokenAccess) {
	known := x.History.Token(t.ID)
	if known.Creator != t.Creator {
		named := *t.Token
		named.Creator, t.Token = known.Creator, &named
	}
	t.CreatedBy = identity.Finder{x.History}.Maker(known).Membership()
}

// FormerToken returns a removed token as an earlier snapshot had it, with its creator as they stand in this one.
func (x *Index) FormerToken(id string, last *members.Snapshot) *members.TokenAccess {
	t := members.NewResolver(last.Account, nil, last.Zones).Token(last.Token(id), last)
	x.addCreator(t)
	return t
}

// TokenAccess returns the token with that id, or nil.
func (x *Index) TokenAccess(id string) *members.TokenAccess {
	if i := slices.IndexFunc(x.tokens, func(t *members.TokenAccess) bool { return t.ID == id }); i >= 0 {
		return x.tokens[i]
	}
	return nil
}

// TokensMadeBy returns the active tokens that a member made, by name.
// For a member who is newer than the snapshot, it goes by their address.
func (x *Index) TokensMadeBy(m *members.Member) []*members.TokenAccess {
	finder := identity.Finder{x.History}
	person := finder.Owner(m.Email)
	if known := x.History.Member(m.ID); known != nil {
		person = finder.Holder(identity.Membership{In: x.History, KnownMember: known})
	}
	theirs := person.SubjectIDs()
	var made []*members.TokenAccess
	for token := range x.AsCollection().AllTokens() {
		if token.Active && slices.Contains(theirs, token.ID) {
			made = append(made, token)
		}
	}
	return made
}
