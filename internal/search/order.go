package search

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// Order is what a list is sorted by.
type Order string

// Cloudflare's own orders of members.
const (
	ByEmail     Order = "user.email"
	ByFirstName Order = "user.first_name"
	ByLastName  Order = "user.last_name"
	ByStatus    Order = "status"
)

// The orders of members that only a snapshot can give.
const (
	ByTwoFactor Order = "two_factor"
	ByLastSeen  Order = "last_seen"
)

// The other orders of tokens.
const (
	ByName    Order = "name"
	ByCreator Order = "creator"
	ByLastUse Order = "last_used_on"
	ByExpiry  Order = "expires_on"
)

// Orders lists the subject's orders, the default first.
func (s ListKind) Orders() []Order {
	switch s {
	case Tokens:
		return []Order{ByName, ByStatus, ByCreator, ByLastUse, ByExpiry}
	case Zones:
		return []Order{ByName}
	default:
		return []Order{ByEmail, ByFirstName, ByLastName, ByStatus, ByTwoFactor, ByLastSeen}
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
	case ByTwoFactor:
		return "2FA"
	case ByLastSeen:
		return "Last seen"
	case ByLastUse:
		return "Last used"
	case ByExpiry:
		return "Expires"
	default:
		return words.Capital(string(o))
	}
}

// Sort keys are text. "Never" is a value like any other, and only what is not known goes last in both directions.
const (
	keyUnknown = ""
	keyLongAgo = "0" // before every time
	keyForever = "z" // after every time
)

func timeKey(t time.Time, ifZero string) string {
	if t.IsZero() {
		return ifZero
	}
	return t.UTC().Format(time.DateTime)
}

func (o Order) memberKey(m *members.Member, sightings *members.Sightings) string {
	switch o {
	case ByFirstName:
		return m.FirstName
	case ByLastName:
		return m.LastName
	case ByStatus:
		return string(m.Status)
	case ByTwoFactor:
		if m.TwoFactor == members.TwoFactorUnknown {
			return keyUnknown
		}
		return string(m.TwoFactor) // "off" comes before "on"
	case ByLastSeen:
		if sightings == nil || sightings.ByMember[m.ID].CheckedAt.IsZero() {
			return keyUnknown
		}
		return timeKey(sightings.ByMember[m.ID].At, keyLongAgo)
	default:
		return m.Email
	}
}

func (o Order) tokenKey(t *members.TokenAccess) string {
	switch o {
	case ByStatus:
		return string(t.Status)
	case ByCreator:
		return t.Creator
	case ByLastUse:
		return timeKey(t.LastUsed, keyLongAgo)
	case ByExpiry:
		return timeKey(t.ExpiresOn, keyForever)
	default:
		return t.Name
	}
}

// rowRef locates a row: in which of a collection's snapshots, and where among its members or tokens.
type rowRef struct{ account, position int32 }

type sortOrder struct {
	subject    ListKind
	order      Order
	descending bool
}

// orders holds each order of some snapshots' rows, worked out when it is first asked for.
type orders map[sortOrder]func() []rowRef

func newOrders(indexes ...*Index) orders {
	all := orders{}
	for _, subject := range []ListKind{Members, Tokens} {
		for _, order := range subject.Orders() {
			all.set(subject, order, indexes)
		}
	}
	return all
}

// withSightings returns the orders for the same snapshots with other last-seen times.
func (all orders) withSightings(indexes ...*Index) orders {
	next := maps.Clone(all)
	next.set(Members, ByLastSeen, indexes)
	return next
}

func (all orders) set(subject ListKind, order Order, indexes []*Index) {
	for _, by := range []sortOrder{{subject, order, false}, {subject, order, true}} {
		all[by] = sync.OnceValue(func() []rowRef { return by.sortRows(indexes) })
	}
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
// In both directions unknown values come last, and ties go by email or name, then by account and id.
func (by sortOrder) sortRows(accounts []*Index) []rowRef {
	var keys []sortKey
	for account, x := range accounts {
		keys = by.appendKeys(keys, rowRef{account: int32(account)}, x)
	}
	if by.subject == Members && len(accounts) > 1 {
		by.groupByPerson(keys)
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

func (by sortOrder) appendKeys(keys []sortKey, at rowRef, x *Index) []sortKey {
	add := func(value, title string) {
		keys = append(keys, sortKey{at, members.Fold(value), members.Fold(title)})
		at.position++
	}
	if by.subject == Tokens {
		for _, t := range x.tokens {
			add(by.order.tokenKey(t), t.Name)
		}
		return keys
	}
	for i := range x.Members {
		add(by.order.memberKey(&x.Members[i], x.Sightings), x.Members[i].Email)
	}
	return keys
}

func (by sortOrder) compare(a, b string) int {
	if by.descending && a != keyUnknown && b != keyUnknown {
		a, b = b, a
	}
	return cmp.Or(members.CompareBools(a == keyUnknown, b == keyUnknown), cmp.Compare(a, b))
}

// groupByPerson gives all of one person's memberships the value of the one that sorts first.
func (by sortOrder) groupByPerson(keys []sortKey) {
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
