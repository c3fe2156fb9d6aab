package search

import (
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// The filters' parameters.
const (
	ParamStatus     Param = "status"
	ParamSearch     Param = "q"
	ParamRole       Param = "role"
	ParamGroup      Param = "group"
	ParamZone       Param = "zone"
	ParamPermission Param = "permission"
	ParamTwoFactor  Param = "two_factor"
	ParamDomain     Param = "domain"
	ParamFinding    Param = "finding"
)

// Control is how a filter is offered on the page.
type Control int

// The controls. Only AnyOf takes several values.
const (
	Tabs Control = iota
	SearchBox
	AnyOf
	OneOf
	Lookup   // one value, which is picked or typed
	Date     // a [Moment]
	LinkOnly // set by a link from another page, and only removed here
)

// filter is all that the product knows of one filter. Parsing, links, chips,
// titles, controls, counts and exports all follow from it.
type filter struct {
	param   Param
	label   string
	control Control
	// values lists the allowed values of a filter that has a fixed set.
	values []string
	// normalize, if set, returns a value's canonical form, or "" if it is not valid.
	normalize func(value string) string
	// expects describes the valid values, where normalize may refuse one and there is no fixed set.
	expects string
	// name, if set, returns a value's label.
	name func(value string) string
	// phrase is a choice in a title or chip, with %s for the value's label.
	phrase string
	// secondary is set for a filter that the page offers only under "More".
	secondary bool

	// apply returns the rows that the values match. A filter on access
	// narrows the evaluation's accessFilter instead, and returns nil.
	apply func(e *evaluation, values []string) (*bitset.BitSet, error)
	// count adds up the values to offer, among the rows that pass the other filters.
	count    func(e *evaluation, within *bitset.BitSet, counts *optionCounts)
	onAccess bool
}

// filters lists the subject's filters, in the order that pages give them.
func (s ListKind) filters() []filter {
	status := filter{
		param: ParamStatus, label: "Status", control: Tabs, phrase: "%s", name: words.Capital,
		values: []string{string(members.Accepted), string(members.Pending), string(members.Rejected)},
		apply:  func(e *evaluation, v []string) (*bitset.BitSet, error) { return e.table.statuses.anyOf(v...), nil },
		count: func(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
			e.table.statuses.count(within, counts)
		},
	}
	text := filter{
		param: ParamSearch, label: "Search", control: SearchBox, phrase: "“%s”",
		expects: "words to find in a name, email or id", normalize: normalizeSearch,
		apply: filterByWords,
	}
	if s == Members {
		text.normalize = onlyAddresses
	}
	role := filter{
		param: ParamRole, label: "Role", control: AnyOf, phrase: "%s",
		apply: filterByRoles, count: countRoles, onAccess: true,
	}
	group := filter{
		param: ParamGroup, label: "Group", control: AnyOf, phrase: "In %s", secondary: true,
		apply: filterByGroups,
		count: func(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
			e.index.groups.count(within, counts)
		},
	}
	domain := filter{
		param: ParamDomain, label: "Email domain", control: AnyOf, phrase: "@%s", secondary: true,
		expects: "an email domain, such as example.com", normalize: normalizeDomain,
		apply: filterByDomains,
		count: func(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
			e.index.domains.count(within, counts)
		},
	}
	permission := filter{
		param: ParamPermission, label: "Permission", control: OneOf, phrase: "Can %s",
		expects: "key:verb, such as dns_records:edit", normalize: normalizePermission,
		name:  func(v string) string { return members.Permission(v).Words() },
		apply: filterByPermission, count: countPermissions, onAccess: true,
	}
	zone := filter{
		param: ParamZone, label: "Zone", control: Lookup, phrase: "On %s",
		expects: "a zone's name or id", normalize: normalizeZone,
		name:  func(v string) string { return strings.Replace(v, EveryZone, "all zones", 1) },
		apply: filterByZone, count: countZones, onAccess: true,
	}
	twoFactor := filter{
		param: ParamTwoFactor, label: "2FA", control: OneOf, phrase: "2FA %s", secondary: true,
		values: []string{string(members.TwoFactorOn), string(members.TwoFactorOff), string(members.TwoFactorUnknown)},
		apply:  func(e *evaluation, v []string) (*bitset.BitSet, error) { return e.index.twoFactor.anyOf(v...), nil },
		count: func(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
			e.index.twoFactor.count(within, counts)
		},
	}
	finding := filter{
		param: ParamFinding, label: "Finding", control: OneOf, phrase: "%s", secondary: true,
		values: s.findingIDs(), name: func(id string) string { return findings.Lookup(id).Title },
		apply: filterByFinding, count: countFindings,
	}

	switch s {
	case Tokens:
		status.values = []string{
			string(members.TokenActive), string(members.TokenDisabled),
			string(members.TokenExpired), string(members.TokenRevoked),
		}
		status.normalize = func(v string) string { return string(members.TokenStatus(v).Plain()) }
		role.label, role.secondary = "Permission group", true
		return []filter{status, text, permission, zone, role, finding}
	case Zones:
		return []filter{text}
	default:
		return []filter{status, text, role, permission, zone, group, domain, twoFactor, finding}
	}
}

// canonical returns the form of a value that links use, or what was expected instead.
func (f *filter) canonical(value string) (string, *ParamError) {
	normalized := value
	if f.normalize != nil {
		normalized = f.normalize(value)
	}
	if f.values != nil {
		return oneOf(f.param, normalized, f.values)
	}
	if normalized == "" {
		return "", badValue(f.param, value, f.expects)
	}
	return normalized, nil
}

func (f *filter) labelOf(value string) string {
	if f.name == nil {
		return value
	}
	return f.name(value)
}

func normalizePermission(value string) string {
	key, verb := members.Permission(value).Split()
	key, verb = strings.TrimSpace(key), strings.TrimSpace(verb)
	if key == "" || verb == "" || strings.ContainsAny(key+verb, ": ") {
		return ""
	}
	return string(members.NewPermission(key, verb))
}

func filterByGroups(e *evaluation, names []string) (*bitset.BitSet, error) {
	if !e.index.Account.Has(members.GroupsPart) {
		return nil, e.index.Lacking(members.GroupsPart, ParamGroup)
	}
	for _, name := range names {
		if group := e.index.groups.find(name); group != nil {
			e.useSpelling(ParamGroup, name, group.value)
		} else {
			e.notFound("The user group “" + name + "” was not found. " +
				"Check its spelling: a group filter takes the whole name.")
		}
	}
	return e.index.groups.anyOf(names...), nil
}

func filterByDomains(e *evaluation, domains []string) (*bitset.BitSet, error) {
	for _, domain := range domains {
		if e.index.atDomains(domain).None() {
			e.notFound("No member has an address at “" + domain + "”. " +
				"Check its spelling: a domain filter takes the whole domain.")
		}
	}
	return e.index.atDomains(domains...), nil
}

// atDomains returns the members whose address is at one of the domains, in its Unicode form or its xn-- form.
func (x *Index) atDomains(domains ...string) *bitset.BitSet {
	wanted := map[string]bool{}
	for _, domain := range domains {
		wanted[members.DomainKey(domain)] = true
	}
	var spellings []string
	for _, b := range x.domains.sorted {
		if wanted[members.DomainKey(b.value)] {
			spellings = append(spellings, b.value)
		}
	}
	return x.domains.anyOf(spellings...)
}

func isID(value string) bool {
	return len(value) == 32 && strings.Trim(value, "0123456789abcdef") == ""
}

func oneOf[T ~string](param Param, value string, allowed []T) (T, *ParamError) {
	if choice := T(strings.ToLower(value)); slices.Contains(allowed, choice) {
		return choice, nil
	}
	names := make([]string, len(allowed))
	for i, a := range allowed {
		names[i] = string(a)
	}
	return "", badValue(param, value, "one of "+strings.Join(names, ", "))
}
