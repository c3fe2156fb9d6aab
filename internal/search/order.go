package search

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// Order is what a list is sorted by. The values are Cloudflare's.
type Order string

// The orders of members.
const (
	ByEmail     Order = "user.email"
	ByFirstName Order = "user.first_name"
	ByLastName  Order = "user.last_name"
	ByStatus    Order = "status"
)

// The other orders of tokens.
const (
	ByName    Order = "name"
	ByCreator Order = "creator"
	ByLastUse Order = "last_used_on"
	ByExpiry  Order = "expires_on"
)

// Orders lists the subject's orders, the default first.
func (s Subject) Orders() []Order {
	switch s {
	case Tokens:
		return []Order{ByName, ByStatus, ByCreator, ByLastUse, ByExpiry}
	case Zones:
		return []Order{ByName}
	default:
		return []Order{ByEmail, ByFirstName, ByLastName, ByStatus}
	}
}

// Label is the order's column heading.
func (o Order) Label() string {
	switch o {
	case ByEmail:
		return "Email"
	case ByFirstName:
		return "First name"
	case ByLastName:
		return "Last name"
	case ByLastUse:
		return "Last used"
	case ByExpiry:
		return "Expires"
	default:
		return words.Capital(string(o))
	}
}

func (o Order) memberKey(m *members.Member) string {
	switch o {
	case ByFirstName:
		return m.FirstName
	case ByLastName:
		return m.LastName
	case ByStatus:
		return string(m.Status)
	default:
		return m.Email
	}
}

func (o Order) tokenKey(t *members.Token, s *members.Snapshot) string {
	sortable := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.UTC().Format(time.DateTime)
	}
	switch o {
	case ByStatus:
		return string(t.StatusAt(s.ReadAt))
	case ByCreator:
		return t.Creator
	case ByLastUse:
		return sortable(s.TokenUse[t.ID])
	case ByExpiry:
		return sortable(t.ExpiresOn)
	default:
		return t.Name
	}
}

// rowRef locates a row: in which of a collection's snapshots, and where among its members or tokens.
type rowRef struct{ account, position int32 }

type sortOrder struct {
	subject    Subject
	order      Order
	descending bool
}

// orders holds each order of some snapshots' rows, worked out when it is first asked for.
type orders map[sortOrder]func() []rowRef

func newOrders(snapshots []*members.Snapshot) orders {
	all := orders{}
	for _, subject := range []Subject{Members, Tokens} {
		for _, order := range subject.Orders() {
			for _, by := range []sortOrder{{subject, order, false}, {subject, order, true}} {
				all[by] = sync.OnceValue(func() []rowRef { return by.sortRows(snapshots) })
			}
		}
	}
	return all
}

func (all orders) of(q Query) []rowRef {
	return all[sortOrder{q.Subject, q.Order, q.Direction == Descending}]()
}

// sortKey is a row's value in an order, and the email or name that breaks ties. Both are folded.
type sortKey struct {
	rowRef
	value, title string
}

// sortRows returns the rows in a total order, so that paging never repeats or skips one.
// In both directions missing values come last, and ties go by email or name, then by account and id.
func (by sortOrder) sortRows(snapshots []*members.Snapshot) []rowRef {
	var keys []sortKey
	for account, s := range snapshots {
		keys = by.appendKeys(keys, int32(account), s)
	}
	if by.subject == Members && len(snapshots) > 1 {
		by.keepPeopleTogether(keys)
	}
	slices.SortFunc(keys, func(a, b sortKey) int {
		return cmp.Or(by.compare(a.value, b.value), cmp.Compare(a.title, b.title),
			cmp.Compare(a.account, b.account), cmp.Compare(a.position, b.position))
	})
	rows := make([]rowRef, len(keys))
	for i, key := range keys {
		rows[i] = key.rowRef
	}
	return rows
}

func (by sortOrder) appendKeys(keys []sortKey, account int32, s *members.Snapshot) []sortKey {
	at := rowRef{account: account}
	add := func(value, title string) {
		keys = append(keys, sortKey{at, members.Fold(value), members.Fold(title)})
		at.position++
	}
	if by.subject == Tokens {
		for i := range s.Tokens {
			add(by.order.tokenKey(&s.Tokens[i], s), s.Tokens[i].Name)
		}
		return keys
	}
	for i := range s.Members {
		add(by.order.memberKey(&s.Members[i]), s.Members[i].Email)
	}
	return keys
}

func (by sortOrder) compare(a, b string) int {
	if by.descending && a != "" && b != "" {
		a, b = b, a
	}
	return cmp.Or(members.CompareBools(a == "", b == ""), cmp.Compare(a, b))
}

// keepPeopleTogether gives all of one person's memberships the value of the one that sorts first.
func (by sortOrder) keepPeopleTogether(keys []sortKey) {
	first := map[string]string{}
	for _, key := range keys {
		if by.compare(key.value, first[key.title]) < 0 {
			first[key.title] = key.value
		}
	}
	for i, key := range keys {
		if key.title != "" {
			keys[i].value = first[key.title]
		}
	}
}
