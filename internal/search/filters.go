package search

import (
	"slices"
	"strings"

	"cfmembers/internal/caveat"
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

// The controls. Only Checkboxes takes several values, meaning "any of".
const (
	Tabs Control = iota
	SearchBox
	Checkboxes
	Select
	Lookup // a text box with suggestions
)

// filter is all that the product knows of one filter. Parsing, links, chips,
// titles, controls, counts and exports all follow from it.
type filter struct {
	param   Param
	label   string
	control Control
	// values lists the allowed values of a filter that has a fixed set.
	values []string
	// tidy, if set, returns a value's canonical form, or "" if it is not valid.
	tidy func(value string) string
	// expects describes the valid values of a filter that has no fixed set.
	expects string
	// name, if set, returns a value's label.
	name func(value string) string
	// phrase is a choice in a title or chip, with %s for the value's label.
	phrase string

	// choose returns the rows that the values match. A filter on access
	// narrows the inquiry's reach instead, and returns nil.
	choose func(s *inquiry, values []string) (set, error)
	// count adds up the values to offer, among the rows that pass the other filters.
	count    func(s *inquiry, within set, counts *tally)
	onAccess bool
}

// filters lists the subject's filters, in the order that pages give them.
func (s Subject) filters() []filter {
	status := filter{
		param: ParamStatus, label: "Status", control: Tabs, phrase: "%s", name: words.Capital,
		values: []string{string(members.Accepted), string(members.Pending), string(members.Rejected)},
		choose: func(s *inquiry, v []string) (set, error) { return s.table.statuses.anyOf(v...), nil },
		count:  func(s *inquiry, within set, counts *tally) { s.table.statuses.count(within, counts) },
	}
	text := filter{
		param: ParamSearch, label: "Search", control: SearchBox, phrase: "“%s”",
		expects: "words to find in a name, email or id", tidy: tidySearch,
		choose: chooseWords,
	}
	role := filter{
		param: ParamRole, label: "Role", control: Checkboxes, phrase: "%s",
		expects: "a whole role name",
		choose:  chooseRoles, count: countRoles, onAccess: true,
	}
	group := filter{
		param: ParamGroup, label: "Group", control: Checkboxes, phrase: "In %s",
		expects: "a whole user group name",
		choose:  chooseGroups,
		count:   func(s *inquiry, within set, counts *tally) { s.index.groups.count(within, counts) },
	}
	domain := filter{
		param: ParamDomain, label: "Domain", control: Checkboxes, phrase: "@%s",
		expects: "an email domain, such as example.com", tidy: tidyDomain,
		choose: chooseDomains,
		count:  func(s *inquiry, within set, counts *tally) { s.index.domains.count(within, counts) },
	}
	permission := filter{
		param: ParamPermission, label: "Permission", control: Select, phrase: "Can %s",
		expects: "key:verb, such as dns_records:edit", tidy: tidyPermission,
		name:   func(v string) string { return members.Permission(v).Words() },
		choose: choosePermission, count: countPermissions, onAccess: true,
	}
	zone := filter{
		param: ParamZone, label: "Zone", control: Lookup, phrase: "On %s",
		expects: "a zone's name or id", tidy: tidyZone,
		choose: chooseZone, count: countZones, onAccess: true,
	}
	twoFactor := filter{
		param: ParamTwoFactor, label: "2FA", control: Select, phrase: "2FA %s",
		values: []string{string(members.TwoFactorOn), string(members.TwoFactorOff), string(members.TwoFactorUnknown)},
		choose: func(s *inquiry, v []string) (set, error) { return s.index.twoFactor.anyOf(v...), nil },
		count:  func(s *inquiry, within set, counts *tally) { s.index.twoFactor.count(within, counts) },
	}
	checks := s.checks()
	findings := findingIDs(checks)
	finding := filter{
		param: ParamFinding, label: "Finding", control: Select, phrase: "%s",
		values: findings, name: func(id string) string { return checks[slices.Index(findings, id)].title },
		choose: chooseFinding, count: countFindings,
	}

	switch s {
	case Tokens:
		status.values = []string{
			string(members.TokenActive), string(members.TokenDisabled),
			string(members.TokenExpired), string(members.TokenRevoked),
		}
		status.tidy = func(v string) string { return string(members.TokenStatus(v).Plain()) }
		role.label, role.expects = "Permission group", "a permission group's whole name"
		return []filter{status, text, role, permission, zone, finding}
	case Zones:
		return []filter{text}
	default:
		return []filter{status, text, role, group, domain, permission, zone, twoFactor, finding}
	}
}

// canonical returns the form of a value that links use, or what was expected instead.
func (f *filter) canonical(value string) (string, *ParamError) {
	tidied := value
	if f.tidy != nil {
		tidied = f.tidy(value)
	}
	if f.values != nil {
		return oneOf(f.param, tidied, f.values)
	}
	if tidied == "" {
		return "", badValue(f.param, value, f.expects)
	}
	return tidied, nil
}

func (f *filter) labelOf(value string) string {
	if f.name == nil {
		return value
	}
	return f.name(value)
}

func tidyPermission(value string) string {
	key, verb := members.Permission(value).Split()
	key, verb = strings.TrimSpace(key), strings.TrimSpace(verb)
	if key == "" || verb == "" || strings.ContainsAny(key+verb, ": ") {
		return ""
	}
	return string(members.NewPermission(key, verb))
}

func chooseWords(s *inquiry, values []string) (set, error) {
	found := s.table.everyone.clone()
	for word := range strings.FieldsSeq(members.Fold(values[0])) {
		// A user id counts only whole: short words would match its digits by chance, with nothing to show for it.
		mayBeUserID := s.query.Subject == Members && isID(word)
		for i := range found.all() {
			if !strings.Contains(s.table.text[i], word) && (!mayBeUserID || s.index.Members[i].UserID != word) {
				found.remove(i)
			}
		}
	}
	return found, nil
}

func chooseGroups(s *inquiry, names []string) (set, error) {
	if !s.index.Account.Has(members.GroupsPart) {
		return nil, &Unanswerable{ParamGroup, caveat.OfParts(s.index.Snapshot, members.GroupsPart).String()}
	}
	for _, name := range names {
		if group := s.index.groups.find(name); group != nil {
			s.respell(ParamGroup, name, group.value)
		} else {
			s.notFound("The user group “" + name + "” was not found. " +
				"Check its spelling: a group filter takes the whole name.")
		}
	}
	return s.index.groups.anyOf(names...), nil
}

func chooseDomains(s *inquiry, domains []string) (set, error) {
	var known []string
	for _, domain := range domains {
		before, key := len(known), domainKey(domain)
		for _, b := range s.index.domains.sorted {
			if domainKey(b.value) == key {
				known = append(known, b.value)
			}
		}
		if len(known) == before {
			s.notFound("No member has an address at “" + domain + "”. " +
				"Check its spelling: a domain filter takes the whole domain.")
		}
	}
	return s.index.domains.anyOf(known...), nil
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
