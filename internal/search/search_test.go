package search

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"

	"pgregory.net/rapid"
)

// naiveMatch restates the filters' rules one member at a time, with none of the index.
func naiveMatch(s *members.Snapshot, m members.Member, q Query) bool {
	grants, groups := slices.Clone(m.Grants), []string{}
	for _, g := range s.Groups {
		if slices.Contains(m.GroupIDs, g.ID) {
			grants, groups = append(grants, g.Grants...), append(groups, g.Name)
		}
	}
	holds := func(test func(members.Grant) bool) bool {
		return slices.ContainsFunc(grants, func(g members.Grant) bool { return !g.Deny && test(g) })
	}
	passes := func(param Param, test func(string) bool) bool {
		return q.Values(param) == nil || slices.ContainsFunc(q.Values(param), test)
	}
	covers := func(g members.Grant, zone string) bool {
		return g.Scope == members.ScopeAccount || slices.Contains(g.ResourceIDs, zone) ||
			slices.Contains(g.ResourceIDs, members.AllZones)
	}
	// The account, or an unknown place, has no id.
	leftAnywhere := func(g members.Grant) bool {
		ids := g.ResourceIDs
		if len(ids) == 0 {
			ids = []string{""}
		}
		return slices.ContainsFunc(ids, func(id string) bool {
			return !slices.ContainsFunc(grants, func(d members.Grant) bool {
				return d.Deny && d.Role == g.Role &&
					(d.Scope == members.ScopeAccount || d.Scope == g.Scope && covers(d, id))
			})
		})
	}
	reaches := func(g members.Grant) bool {
		return leftAnywhere(g) && passes(ParamRole, func(v string) bool { return v == g.Role }) &&
			passes(ParamPermission, func(v string) bool {
				permitsAll := g.Role == "Mystery" || g.Role == members.SuperAdminRole
				return permitsAll || slices.ContainsFunc(s.Roles, func(r members.Role) bool {
					return r.Name == g.Role && slices.Contains(r.Permissions, members.Permission(v))
				})
			}) &&
			passes(ParamZone, func(v string) bool {
				return slices.ContainsFunc(append(slices.Clone(s.Zones), members.Zone{ID: zoneID(4)}),
					func(z members.Zone) bool {
						return (z.Name == v || z.ID == v) && (g.Scope == members.ScopeUnknown || covers(g, z.ID)) &&
							!slices.ContainsFunc(grants, func(d members.Grant) bool {
								return d.Deny && d.Role == g.Role && covers(d, z.ID)
							})
					})
			})
	}
	unaccented := strings.NewReplacer("ë", "e", "É", "e", "Ø", "o")
	text := strings.ToLower(unaccented.Replace(m.FirstName + " " + m.LastName + " " + m.Email))
	return (slices.Concat(q.Values(ParamRole), q.Values(ParamZone), q.Values(ParamPermission)) == nil ||
		holds(reaches)) &&
		passes(ParamStatus, func(v string) bool { return v == string(m.Status) }) &&
		passes(ParamTwoFactor, func(v string) bool { return v == string(m.TwoFactor) }) &&
		passes(ParamGroup, func(v string) bool { return slices.Contains(groups, v) }) &&
		passes(ParamDomain, func(v string) bool { return strings.HasSuffix(text, "@"+v) }) &&
		passes(ParamSearch, func(v string) bool {
			return !slices.ContainsFunc(strings.Fields(strings.ToLower(v)), func(word string) bool {
				return !strings.Contains(text, word)
			})
		}) &&
		passes(ParamFinding, func(v string) bool {
			return v == "super-admin" && holds(func(g members.Grant) bool { return g.TopRole }) ||
				v == "no-2fa" && m.TwoFactor == members.TwoFactorOff ||
				v == "no-access" && m.Status == members.Accepted && !holds(func(members.Grant) bool { return true })
		})
}

func naiveIDs(s *members.Snapshot, q Query) []string {
	var ids []string
	for _, m := range s.Members {
		if naiveMatch(s, m, q) {
			ids = append(ids, m.ID)
		}
	}
	return ids
}

type question struct {
	index *Index
	query Query
}

func anyQuestion() *rapid.Generator[question] {
	return rapid.Custom(func(t *rapid.T) question { return question{NewIndex(anySnapshot(t), nil), anyQuery(t)} })
}

func mustSearch(t *testing.T, x *Index, q Query) *Result {
	t.Helper()
	r, err := x.AsCollection().Search(q)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestFiltersAndCountsAgreeWithANaiveReference(t *testing.T) {
	matched := 0
	forAll(t, anyQuestion(), func(t *testing.T, c question) {
		r, s := mustSearch(t, c.index, c.query), c.index.Snapshot
		got, want := slices.Sorted(slices.Values(ids(r))), naiveIDs(s, c.query)
		if !slices.Equal(got, want) || r.Total != len(want) {
			t.Errorf("%s: got %v, want %v", c.query.Encode(), got, want)
		}
		matched += r.Total
		for _, facet := range r.Facets() {
			for _, o := range facet.Options {
				if want := len(naiveIDs(s, c.query.With(facet.Param, o.Value))); o.Count != want {
					t.Errorf("%s: %s=%s counts %d, want %d", c.query.Encode(), facet.Param, o.Value, o.Count, want)
				}
			}
		}
		for _, row := range r.Listing(Source{}).Rows {
			if r.evaluations[0].access.isSet() && len(row.Reasons()) == 0 {
				t.Errorf("%s: %s matches for no reason", c.query.Encode(), row.ID)
			}
		}
	})
	if matched < 1000 {
		t.Errorf("only %d matches: the generators prove little", matched)
	}
}

func TestPagesJoinUpToTheExport(t *testing.T) {
	forAll(t, anyQuestion(), func(t *testing.T, c question) {
		whole := mustSearch(t, c.index, c.query)
		var paged []string
		for page := 1; page <= LastPage(whole.Total, c.query.PerPage); page++ {
			for _, row := range mustSearch(t, c.index, c.query.OnPage(page)).Listing(Source{}).Rows {
				paged = append(paged, row.ID)
			}
		}
		if !slices.Equal(paged, ids(whole)) {
			t.Errorf("%s: pages give %v, the export %v", c.query.Encode(), paged, ids(whole))
		}
	})
}

func TestSortingIgnoresAccentsAndPutsMissingNamesLast(t *testing.T) {
	s := account()
	for id, name := range map[string]string{"bob": "Zed", "cat": "émile", "dan": "Frank", "eve": "Emile"} {
		s.Member(id).FirstName = name
	}
	for direction, want := range map[string]string{"asc": "cat eve dan bob ann", "desc": "bob dan cat eve ann"} {
		r := mustSearch(t, NewIndex(s, nil), mustParse(t, "order=user.first_name&direction="+direction))
		if got := strings.Join(ids(r), " "); got != want {
			t.Errorf("%s: %s, want %s", direction, got, want)
		}
	}
}

func TestAnswersSayHowTheyMayFallShort(t *testing.T) {
	for _, tc := range []struct{ query, want, warning string }{
		{"zone=one.example&permission=dns_records:write", "ann bob cat dan", "marked “possible”: cat@example.com"},
		{"zone=two.example&role=dns", "", "denies them this: ann@example.com"},
		{"zone=two.example", "bob cat dan", "does not say where"},
		{"zone=nowhere.example", "", "“nowhere.example” was not found"},
		{"zone=" + zoneID(9) + "&role=DNS", "ann", "No zone with the id"},
		{"role=Administrator", "", "“Administrator” was not found"},
		{"group=Nobody&group=admins", "dan", "“Nobody” was not found"},
		{"permission=dns:fly&role=DNS", "", "“dns:fly” was not found"},
	} {
		r := mustSearch(t, NewIndex(account(), nil), mustParse(t, tc.query))
		warnings := r.Caveats.String()
		got := strings.Join(ids(r), " ")
		if got != tc.want || !strings.Contains(warnings, tc.warning) || tc.warning == "" && warnings != "" {
			t.Errorf("%s: got %q with %q", tc.query, got, warnings)
		}
	}
}

func TestASuperAdministratorCanDoWhatTheirTableLacks(t *testing.T) {
	s := account()
	labelled := members.Grant{Role: "Owner", Scope: members.ScopeAccount, TopRole: true}
	s.Members = []members.Member{member("ann", labelled), member("bob", everywhere("Billing")), *s.Member("dan")}
	s.Roles = append(s.Roles, members.Role{Name: "Owner", HasTable: true})
	for query, warning := range map[string]string{
		"permission=r2_bucket:edit":   "“r2_bucket” was not found in any role",
		"permission=teleport:edit":    "“teleport:edit” was not found in any role",
		"permission=dns_records:read": "",
	} {
		r := mustSearch(t, NewIndex(s, nil), mustParse(t, query))
		warnings := r.Caveats.String()
		if !slices.Equal(ids(r), []string{"ann", "dan"}) || r.evaluations[0].possible.Any() ||
			!strings.Contains(warnings, warning) || warning == "" && warnings != "" {
			t.Errorf("%s: got %v with %q", query, ids(r), warnings)
		}
	}
}

func TestADenyCountsWithoutAZone(t *testing.T) {
	s := account()
	s.Groups[0].Grants = members.Grants{denied(everywhere("DNS"))}
	s.Member("bob").GroupIDs = []string{"g1"}
	for _, query := range []string{"role=DNS", "role=DNS&permission=dns_records:edit"} {
		r := mustSearch(t, NewIndex(s, nil), mustParse(t, query))
		if !slices.Equal(ids(r), []string{"ann"}) || !strings.Contains(r.Caveats.String(), "denies them this: bob@") {
			t.Errorf("%s: got %v with %q", query, ids(r), r.Caveats)
		}
	}
}

func TestFilterOnWhatCouldNotBeReadIsAnError(t *testing.T) {
	s := account()
	s.Groups, s.Zones = nil, nil
	s.Account.Gaps = map[members.Part]members.Gap{
		members.GroupsPart: {Kind: members.Refused}, members.ZonesPart: {Kind: members.Refused},
	}
	x := NewIndex(s, nil)
	for query, want := range map[string]string{
		"group=Admins":           "Account Settings Read",
		"finding=no-access":      "Account Settings Read",
		"zone=one.example":       "Zone Read",
		"finding=outside-domain": "CFMEMBERS_COMPANY_DOMAINS",
	} {
		_, err := x.AsCollection().Search(mustParse(t, query))
		if _, ok := errors.AsType[*Unanswerable](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", query, err)
		}
	}
	r := mustSearch(t, x, mustParse(t, "role=DNS&zone="+zoneID(1)))
	if r.Total != 2 || len(caveat.OfParts(x.Snapshot, members.MemberParts()...)) != 2 {
		t.Errorf("by id: %v with %v", ids(r), r.Caveats)
	}
}

func TestGrantFromTwoSourcesIsOneHolding(t *testing.T) {
	s := account()
	s.Member("dan").Grants = []members.Grant{everywhere(members.SuperAdminRole)}
	p := NewIndex(s, nil).Resolve(*s.Member("dan"))
	if len(p.Holdings) != 1 || !p.Holdings[0].Direct || !slices.Equal(p.Holdings[0].Groups, []string{"Admins"}) {
		t.Errorf("%+v", p.Holdings)
	}
}
