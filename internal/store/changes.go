package store

import (
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

const (
	changeColumns = "account_id, noticed_at, window_start, position, kind, " +
		"member_id, email, token_id, token_name, particulars, detail"
	newestFirst = " ORDER BY noticed_at DESC, account_id, position"
	// batchSize is how many changes, or lists of places, one query asks for by their keys.
	batchSize = 200
)

// Changes returns the query's page of some accounts' history, newest first, and the total on all pages.
func (s *Store) Changes(ctx context.Context, accountIDs []string, q search.ChangeQuery) ([]members.Change, int, error) {
	var args arguments
	from := matching(&args, accountIDs, q)
	total, err := one[int](ctx, s.reader, "SELECT COUNT(*)"+from, args...)
	if err != nil {
		return nil, 0, err
	}
	from += newestFirst
	if q.PerPage > 0 {
		from += " LIMIT " + args.add(q.PerPage) + " OFFSET " + args.add((q.Page-1)*q.PerPage)
	}
	changes, err := s.readChanges(ctx, from, args)
	return changes, total, err
}

// ChangeTimes returns the times of an account's snapshots that had changes, after a time and oldest first.
func (s *Store) ChangeTimes(ctx context.Context, accountID string, after time.Time) ([]time.Time, error) {
	return list(ctx, s.reader, func(row scanner) (at time.Time, err error) {
		err = row.Scan(millis{&at})
		return at, err
	}, "SELECT DISTINCT noticed_at FROM changes WHERE account_id = $1 AND noticed_at > $2 ORDER BY noticed_at",
		accountID, millisOrZero(after))
}

// ChangeSelection is a fixed set of recorded changes, however large, of which only the keys are in memory.
type ChangeSelection struct {
	Total   int
	store   *Store
	batches []changeBatch
}

// changeBatch is some of one snapshot's changes.
type changeBatch struct {
	accountID string
	noticedAt int64
	positions []int
}

// SelectChanges finds all of some accounts' changes that match a query, whatever its page.
func (s *Store) SelectChanges(ctx context.Context, accountIDs []string, q search.ChangeQuery) (ChangeSelection, error) {
	var args arguments
	from := matching(&args, accountIDs, q)
	selection := ChangeSelection{store: s}
	err := eachRow(ctx, s.reader, func(row scanner) error {
		var accountID string
		var noticedAt int64
		var position int
		err := row.Scan(&accountID, &noticedAt, &position)
		selection.add(accountID, noticedAt, position)
		return err
	}, "SELECT account_id, noticed_at, position"+from+newestFirst, args...)
	return selection, err
}

func (sel *ChangeSelection) add(accountID string, noticedAt int64, position int) {
	hasRoom := func(b changeBatch) bool {
		return b.accountID == accountID && b.noticedAt == noticedAt && len(b.positions) < batchSize
	}
	if len(sel.batches) == 0 || !hasRoom(sel.batches[len(sel.batches)-1]) {
		sel.batches = append(sel.batches, changeBatch{accountID: accountID, noticedAt: noticedAt})
	}
	last := &sel.batches[len(sel.batches)-1]
	last.positions = append(last.positions, position)
	sel.Total++
}

// All reads the changes, newest first. It holds no connection while it yields, so the reader may be slow.
func (sel ChangeSelection) All(ctx context.Context) iter.Seq2[members.Change, error] {
	return func(yield func(members.Change, error) bool) {
		for _, batch := range sel.batches {
			var args arguments
			// Without the range, PostgreSQL may go through all of a large snapshot's changes for each batch.
			from := " FROM changes WHERE account_id = " + args.add(batch.accountID) +
				" AND noticed_at = " + args.add(batch.noticedAt) +
				" AND position BETWEEN " + args.add(slices.Min(batch.positions)) +
				" AND " + args.add(slices.Max(batch.positions)) +
				" AND position IN " + oneOf(&args, batch.positions) + " ORDER BY position"
			changes, err := sel.store.readChanges(ctx, from, args)
			if err != nil {
				yield(members.Change{}, err)
				return
			}
			for _, c := range changes {
				if !yield(c, nil) {
					return
				}
			}
		}
	}
}

// oneOf returns the list of an IN. An empty one matches nothing.
func oneOf[T any](args *arguments, values []T) string {
	if len(values) == 0 {
		return "(NULL)"
	}
	placeholders := make([]string, len(values))
	for i, value := range values {
		placeholders[i] = args.add(value)
	}
	return "(" + strings.Join(placeholders, ", ") + ")"
}

// matching returns the FROM and WHERE of a query's changes.
func matching(args *arguments, accountIDs []string, q search.ChangeQuery) string {
	inAccounts := "account_id IN " + oneOf(args, accountIDs)
	conditions := []string{inAccounts}
	if len(q.Kinds) > 0 {
		conditions = append(conditions, "kind IN "+oneOf(args, q.Kinds))
	}
	if len(q.Roles) > 0 {
		var either []string
		for _, role := range q.Roles {
			either = append(either, movesRole(args, role))
		}
		conditions = append(conditions, "("+strings.Join(either, " OR ")+")")
	}
	if q.MemberID != "" {
		conditions = append(conditions, "member_id = "+args.add(text(q.MemberID)))
	}
	if q.TokenID != "" { // the first half lets SQLite use the partial index
		conditions = append(conditions, "token_id <> '' AND token_id = "+args.add(text(q.TokenID)))
	}
	if q.Since != "" {
		first, _ := q.Since.Span()
		conditions = append(conditions, "noticed_at >= "+args.add(first.UnixMilli()))
	}
	if q.Until != "" {
		_, last := q.Until.Span()
		conditions = append(conditions, "noticed_at <= "+args.add(last.UnixMilli()))
	}
	for _, term := range members.SearchTerms(q.Search) {
		var either []string
		for _, word := range term {
			either = append(either, hasWord(args, inAccounts, word))
			if ids := q.SubjectsByWord[word]; ids != nil { // a change has just one of the two ids
				either = append(either, "member_id || token_id IN "+oneOf(args, ids))
			}
		}
		conditions = append(conditions, "("+strings.Join(either, " OR ")+")")
	}
	return " FROM changes WHERE " + strings.Join(conditions, " AND ")
}

// movesRole returns the condition that a change gave or took an allow of a role. The two databases share no JSON
// functions, so it looks in the text, where a denied [members.ChangedGrant] has "deny" right after its role.
func movesRole(args *arguments, role string) string {
	quoted, _ := json.Marshal(role) // a string always encodes
	field := `"role":` + string(quoted)
	allows := "REPLACE(LOWER(particulars), LOWER(" + args.add(field+`,"deny"`) + "), '')"
	// A row of format 1 has only its sentence.
	return allows + " LIKE LOWER(" + args.add("%"+likeLiteral(field)+"%") + ") ESCAPE '!'" +
		" OR LOWER(detail) LIKE LOWER(" + args.add(likeLiteral(role)+" on %") + ") ESCAPE '!'"
}

// likeLiteral escapes a text for LIKE with ESCAPE '!'.
func likeLiteral(s string) string {
	return strings.NewReplacer("!", "!!", "%", "!%", "_", "!_").Replace(text(s))
}

// hasWord returns the condition that a change, or one of its lists of places, holds a search word.
func hasWord(args *arguments, inAccounts, word string) string {
	literal := likeLiteral(word)
	like := " LIKE " + args.add("%"+literal+"%") + " ESCAPE '!'"
	inChange, inList := "folded"+like, "folded"+like
	if !members.MayMatchPartOfID(word) {
		const withoutIDs = "REPLACE(REPLACE(folded, ' ' || member_id || ' ', ' '), ' ' || token_id || ' ', ' ')"
		asWholeWord := " OR ' ' || folded || ' ' LIKE " + args.add("% "+literal+" %") + " ESCAPE '!'"
		inChange, inList = withoutIDs+like+asWholeWord, "folded_names"+like+asWholeWord
	}
	// Rows of format 1 have a detail and no lists, and may be very many.
	return `(` + inChange + ` OR detail = '' AND EXISTS (SELECT 1 FROM change_places used
		WHERE used.account_id = changes.account_id AND used.noticed_at = changes.noticed_at
		AND used.position = changes.position
		AND used.list_id IN (SELECT id FROM place_lists WHERE ` + inAccounts + ` AND (` + inList + `))))`
}

// listKey names a list of places.
type listKey struct{ accountID, id string }

// readChanges returns changes with their places. from is the rest of the query, starting at FROM.
func (s *Store) readChanges(ctx context.Context, from string, args arguments) ([]members.Change, error) {
	grantsByList := map[listKey][]*members.ChangedGrant{}
	changes, err := list(ctx, s.reader, func(row scanner) (c members.Change, err error) {
		var stored storedDetails
		err = row.Scan(&c.AccountID, millis{&c.At}, millis{&c.WindowStart}, &c.Position, &c.Kind,
			&c.MemberID, &c.Email, &c.TokenID, &c.TokenName, fromJSON{&stored}, &c.Sentence)
		c.Details = stored.Details
		for i, id := range stored.PlaceLists {
			key := listKey{c.AccountID, id}
			grantsByList[key] = append(grantsByList[key], &c.Grants[i])
		}
		return c, err
	}, "SELECT "+changeColumns+from, args...)
	if err != nil {
		return nil, err
	}
	return changes, s.fillPlaces(ctx, grantsByList)
}

// fillPlaces gives each list of places to the grants that have it.
func (s *Store) fillPlaces(ctx context.Context, grantsByList map[listKey][]*members.ChangedGrant) error {
	for keys := range slices.Chunk(slices.Collect(maps.Keys(grantsByList)), batchSize) {
		var args arguments
		wanted := make([]string, len(keys))
		for i, key := range keys {
			wanted[i] = "account_id = " + args.add(key.accountID) + " AND id = " + args.add(key.id)
		}
		err := eachRow(ctx, s.reader, func(row scanner) error {
			var key listKey
			var places []members.Place
			err := row.Scan(&key.accountID, &key.id, fromJSON{&places})
			for _, grant := range grantsByList[key] {
				grant.Places = places
			}
			delete(grantsByList, key)
			return err
		}, "SELECT account_id, id, places FROM place_lists WHERE "+strings.Join(wanted, " OR "), args...)
		if err != nil {
			return err
		}
	}
	if len(grantsByList) > 0 {
		return fmt.Errorf("the history lacks %d of its lists of places", len(grantsByList))
	}
	return nil
}
