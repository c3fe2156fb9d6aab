package store

import (
	"encoding/json"
	"fmt"
	"reflect"

	"cfmembers/internal/members"
)

// A snapshot is stored as facts: one for each thing in it, written only when that thing changes.
type factKind string

const (
	accountFact factKind = "account"
	memberFact  factKind = "member"
	groupFact   factKind = "group"
	zoneFact    factKind = "zone"
	roleFact    factKind = "role"
	tokenFact   factKind = "token"
)

type fact struct {
	kind factKind
	id   string
	data string
}

// factChanges is what turns one snapshot's facts into the next one's.
type factChanges struct {
	ended, begun []fact
	err          error
}

func diffFacts(prev, next *members.Snapshot) factChanges {
	var accountBefore []members.Account
	if prev == nil {
		prev = &members.Snapshot{}
	} else {
		accountBefore = []members.Account{prev.Account}
	}
	var c factChanges
	diffKind(&c, accountFact, accountBefore, []members.Account{next.Account},
		func(a *members.Account) string { return a.ID })
	diffKind(&c, memberFact, prev.Members, next.Members, func(m *members.Member) string { return m.ID })
	diffKind(&c, groupFact, prev.Groups, next.Groups, func(g *members.Group) string { return g.ID })
	diffKind(&c, zoneFact, prev.Zones, next.Zones, func(z *members.Zone) string { return z.ID })
	diffKind(&c, roleFact, prev.Roles, next.Roles, func(r *members.Role) string { return r.Name })
	diffKind(&c, tokenFact, prev.Tokens, next.Tokens, func(t *members.Token) string { return t.ID })
	return c
}

func diffKind[T any](c *factChanges, kind factKind, before, after []T, id func(*T) string) {
	encode := func(item *T) string {
		data, err := json.Marshal(item)
		if err != nil {
			c.err = err
		}
		return string(data)
	}
	unmatched := make(map[string]*T, len(before))
	for i := range before {
		unmatched[id(&before[i])] = &before[i]
	}
	for i := range after {
		item := &after[i]
		// Two facts are the same if their JSON is. DeepEqual comes first only because it is cheaper.
		if old := unmatched[id(item)]; old != nil && (reflect.DeepEqual(old, item) || encode(old) == encode(item)) {
			delete(unmatched, id(item))
		} else {
			c.begun = append(c.begun, fact{kind, text(id(item)), encode(item)})
		}
	}
	for id := range unmatched {
		c.ended = append(c.ended, fact{kind: kind, id: text(id)})
	}
}

func addFact(s *members.Snapshot, kind factKind, data []byte) error {
	switch kind {
	case accountFact:
		return json.Unmarshal(data, &s.Account)
	case memberFact:
		return appendDecoded(&s.Members, data)
	case groupFact:
		return appendDecoded(&s.Groups, data)
	case zoneFact:
		return appendDecoded(&s.Zones, data)
	case roleFact:
		return appendDecoded(&s.Roles, data)
	case tokenFact:
		return appendDecoded(&s.Tokens, data)
	default:
		return fmt.Errorf("a snapshot holds a fact of unknown kind %q", kind)
	}
}

func appendDecoded[T any](list *[]T, data []byte) error {
	var item T
	err := json.Unmarshal(data, &item)
	*list = append(*list, item)
	return err
}
