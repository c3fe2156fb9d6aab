package cftest

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

func (s *Server) routes() http.Handler {
	const account, groups = "GET /accounts/{account}", "/iam/user_groups"
	mux := http.NewServeMux()
	mux.HandleFunc("GET /accounts", s.listAccounts)
	mux.HandleFunc("GET /zones", s.inAccount(listZones))
	mux.HandleFunc(account, s.inAccount(getAccount))
	mux.HandleFunc(account+"/members", s.inAccount(s.listMembers))
	mux.HandleFunc(account+"/members/{member}", s.inAccount(s.getMember))
	mux.HandleFunc(account+"/roles", s.inAccount(s.listRoles))
	mux.HandleFunc(account+groups, s.inAccount(s.listGroups))
	mux.HandleFunc(account+groups+"/{group}", s.inGroup(s.getGroup))
	mux.HandleFunc(account+groups+"/{group}/members", s.inGroup(listGroupMembers))
	mux.HandleFunc(account+"/tokens", s.inAccount(listTokens))
	mux.HandleFunc(account+"/tokens/verify", s.inAccount(verifyToken))
	mux.HandleFunc(account+"/logs/audit", s.inAccount(listAudit))
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		writeError(w, http.StatusNotFound, 7003, "No route for that address")
	})
	return mux
}

func (s *Server) inAccount(handle func(http.ResponseWriter, *http.Request, *Account)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		a := s.account(cmp.Or(r.PathValue("account"), r.URL.Query().Get("account.id")))
		if a == nil || !s.tokens[bearer(r)].sees(a) {
			writeError(w, http.StatusForbidden, 9109, "Invalid account identifier")
			return
		}
		handle(w, r, a)
	}
}

func (s *Server) inGroup(handle func(http.ResponseWriter, *http.Request, *Account, Group)) http.HandlerFunc {
	return s.inAccount(func(w http.ResponseWriter, r *http.Request, a *Account) {
		g := find(a.Groups, func(g Group) bool { return g.ID == r.PathValue("group") })
		if g == nil {
			writeError(w, http.StatusNotFound, 1003, "User group not found")
			return
		}
		handle(w, r, a, *g)
	})
}

func (s *Server) listAccounts(w http.ResponseWriter, r *http.Request) {
	token := s.tokens[bearer(r)]
	if token.accountOwned {
		// Cloudflare gives such a token the first page, whichever it asks for.
		query := r.URL.Query()
		query.Del("page")
		r.URL.RawQuery = query.Encode()
	}
	seen := slices.DeleteFunc(slices.Clone(s.accounts), func(a *Account) bool { return !token.sees(a) })
	writePage(w, r, seen, encodeAccount)
}

func getAccount(w http.ResponseWriter, _ *http.Request, a *Account) { writeResult(w, encodeAccount(a)) }

func listZones(w http.ResponseWriter, r *http.Request, a *Account) {
	internal := r.URL.Query().Get("type") == "internal"
	zones := slices.DeleteFunc(slices.Clone(a.Zones), func(z Zone) bool { return z.Internal != internal })
	writePage(w, r, zones, func(z Zone) wireEntry { return wireEntry{ID: z.ID, Name: z.Name} })
}

// listRoles leaves the domain roles out, as Cloudflare seems to.
func (s *Server) listRoles(w http.ResponseWriter, r *http.Request, _ *Account) {
	roles := slices.DeleteFunc(slices.Clone(s.roles), func(r role) bool { return strings.HasPrefix(r.name, "Domain ") })
	writePage(w, r, roles, func(r role) json.RawMessage { return r.json })
}

func (s *Server) listGroups(w http.ResponseWriter, r *http.Request, a *Account) {
	writePage(w, r, a.Groups, func(g Group) wireGroup { return s.encodeGroup(a, g) })
}

func (s *Server) getGroup(w http.ResponseWriter, _ *http.Request, a *Account, g Group) {
	writeResult(w, s.encodeGroup(a, g))
}

func listGroupMembers(w http.ResponseWriter, r *http.Request, a *Account, g Group) {
	encode := func(id string) wireGroupMember { return encodeGroupMember(a, g, id) }
	writeSizedPage(w, r, pageSizes{100, 500}, g.MemberIDs, encode)
}

func (s *Server) getMember(w http.ResponseWriter, r *http.Request, a *Account) {
	m := a.Member(r.PathValue("member"))
	if m == nil {
		writeError(w, http.StatusNotFound, 1003, "Member not found")
		return
	}
	writeResult(w, s.encodeMember(a, *m, a.RepeatInherited || a.ListsInherited))
}

type memberView struct{ account, order, direction, status string }

func (s *Server) listMembers(w http.ResponseWriter, r *http.Request, a *Account) {
	q := r.URL.Query()
	view := memberView{a.ID, q.Get("order"), q.Get("direction"), q.Get("status")}
	if !slices.Contains([]string{"", "user.email", "user.first_name", "user.last_name", "status"}, view.order) ||
		!slices.Contains([]string{"", "asc", "desc"}, view.direction) ||
		!slices.Contains([]string{"", "accepted", "pending", "rejected"}, view.status) {
		writeError(w, http.StatusBadRequest, 1001, "Invalid order, direction or status")
		return
	}
	cached, _ := s.sorted.Load(view)
	members, ok := cached.([]*Member)
	if !ok {
		members = view.of(a)
		s.sorted.Store(view, members)
	}
	writePage(w, r, members, func(m *Member) wireMember { return s.encodeMember(a, *m, a.ListsInherited) })
}

func (v memberView) of(a *Account) []*Member {
	var members []*Member
	for i, m := range a.Members {
		if m.Status == v.status || v.status == "" && (m.Status != "rejected" || !a.HideRejected) {
			members = append(members, &a.Members[i])
		}
	}
	slices.SortFunc(members, func(x, y *Member) int {
		return cmp.Or(cmp.Compare(v.sortKey(x), v.sortKey(y)), cmp.Compare(x.ID, y.ID))
	})
	if v.direction == "desc" {
		slices.Reverse(members)
	}
	return members
}

func (v memberView) sortKey(m *Member) string {
	// As in PostgreSQL, a null sorts after any text.
	const null = "\U0010FFFF"
	switch v.order {
	case "user.email":
		return strings.ToLower(m.Email)
	case "user.first_name":
		return cmp.Or(strings.ToLower(m.FirstName), null)
	case "user.last_name":
		return cmp.Or(strings.ToLower(m.LastName), null)
	case "status":
		return m.Status
	default:
		return ""
	}
}
