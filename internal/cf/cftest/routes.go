package cftest

import (
	"cmp"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	inAccount := func(path string, handle func(http.ResponseWriter, *http.Request, *Account)) {
		mux.HandleFunc("GET "+path, func(w http.ResponseWriter, r *http.Request) {
			id := cmp.Or(r.PathValue("account"), r.URL.Query().Get("account.id"))
			if i := slices.IndexFunc(s.accounts, func(a *Account) bool { return a.ID == id }); i >= 0 {
				handle(w, r, s.accounts[i])
				return
			}
			writeError(w, http.StatusForbidden, 9109, "Invalid account identifier")
		})
	}
	inGroup := func(path string, handle func(http.ResponseWriter, *http.Request, *Account, Group)) {
		inAccount("/accounts/{account}/iam/user_groups/{group}"+path, func(w http.ResponseWriter, r *http.Request, a *Account) {
			if i := slices.IndexFunc(a.Groups, func(g Group) bool { return g.ID == r.PathValue("group") }); i >= 0 {
				handle(w, r, a, a.Groups[i])
				return
			}
			writeError(w, http.StatusNotFound, 1003, "User group not found")
		})
	}

	mux.HandleFunc("GET /accounts", func(w http.ResponseWriter, r *http.Request) {
		writePage(w, r, s.accounts, encodeAccount)
	})
	inAccount("/accounts/{account}", func(w http.ResponseWriter, _ *http.Request, a *Account) {
		writeResult(w, encodeAccount(a), nil)
	})
	inAccount("/accounts/{account}/members", s.listMembers)
	inAccount("/accounts/{account}/members/{member}", s.getMember)
	inAccount("/accounts/{account}/roles", func(w http.ResponseWriter, r *http.Request, _ *Account) {
		writePage(w, r, s.roles, func(r role) json.RawMessage { return r.json })
	})
	inAccount("/accounts/{account}/iam/user_groups", func(w http.ResponseWriter, r *http.Request, a *Account) {
		writePage(w, r, a.Groups, func(g Group) wireEntry { return s.encodeGroup(a, g) })
	})
	inGroup("", func(w http.ResponseWriter, _ *http.Request, a *Account, g Group) {
		writeResult(w, s.encodeGroup(a, g), nil)
	})
	inGroup("/members", func(w http.ResponseWriter, r *http.Request, a *Account, g Group) {
		writePage(w, r, g.MemberIDs, func(id string) wireGroupMember {
			return wireGroupMember{id, cmp.Or(a.Member(id), &Member{}).Email}
		})
	})
	inAccount("/zones", func(w http.ResponseWriter, r *http.Request, a *Account) {
		writePage(w, r, a.Zones, func(z Zone) wireEntry { return wireEntry{ID: z.ID, Name: z.Name} })
	})
	mux.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		writeError(w, http.StatusNotFound, 7003, "No route for that address")
	})
	return mux
}

func (s *Server) getMember(w http.ResponseWriter, r *http.Request, a *Account) {
	m := a.Member(r.PathValue("member"))
	if m == nil {
		writeError(w, http.StatusNotFound, 1003, "Member not found")
		return
	}
	writeResult(w, s.encodeMember(a, *m), nil)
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
	writePage(w, r, members, func(m *Member) wireMember { return s.encodeMember(a, *m) })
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
