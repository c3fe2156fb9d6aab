package store

import (
	"context"
	"encoding/json"
	"slices"

	"cfmembers/internal/members"
)

// storedDetails is a change's JSON. PlaceLists holds the id of each grant's places.
type storedDetails struct {
	members.Details
	PlaceLists []string `json:"place_lists,omitempty"`
}

// historyRows is what one snapshot adds to the history. It is encoded before the
// transaction, which on SQLite holds up every other write.
type historyRows struct {
	accountID     string
	changes, uses [][]any
	lists         map[string]placeList
	// listIDs spares encoding a list again for each member of a group, whose changes share it.
	listIDs   map[*members.Place]string
	memory    []byte
	headcount members.Headcount
}

func encodeHistory(next *members.Snapshot, diff members.Differences) (*historyRows, error) {
	h := &historyRows{
		accountID: next.Account.ID, headcount: next.Headcount(),
		lists: map[string]placeList{}, listIDs: map[*members.Place]string{},
	}
	for _, c := range diff.Changes {
		if err := h.addChange(c); err != nil {
			return nil, err
		}
	}
	var err error
	if diff.Memory != nil {
		h.memory, err = json.Marshal(diff.Memory)
	}
	return h, err
}

func (h *historyRows) isEmpty() bool { return len(h.changes) == 0 && h.memory == nil }

func (h *historyRows) addChange(c members.Change) error {
	stored, at := storedDetails{Details: c.Details}, c.At.UnixMilli()
	withoutPlaces := c
	withoutPlaces.Grants = slices.Clone(c.Grants)
	for i, g := range c.Grants {
		id, err := h.addPlaces(g.Places)
		if err != nil {
			return err
		}
		if !slices.Contains(stored.PlaceLists, id) {
			h.uses = append(h.uses, []any{h.accountID, at, c.Position, id})
		}
		stored.PlaceLists = append(stored.PlaceLists, id)
		withoutPlaces.Grants[i].Places = nil
	}
	details, err := json.Marshal(stored)
	h.changes = append(h.changes, []any{
		h.accountID, at, millisOrZero(c.WindowStart), c.Position, c.Kind, text(c.MemberID), text(c.Email),
		text(c.TokenID), text(c.TokenName), string(details), text(c.Sentence),
		searchable(c.Email, c.MemberID, c.TokenName, c.TokenID, withoutPlaces.Describe(0)), c.ID(),
	})
	return err
}

// addPlaces returns the id of a list, which must not be empty.
func (h *historyRows) addPlaces(places []members.Place) (string, error) {
	if id, known := h.listIDs[&places[0]]; known {
		return id, nil
	}
	l, err := encodePlaces(places)
	h.listIDs[&places[0]], h.lists[l.id] = l.id, l
	return l.id, err
}

func searchable(terms ...string) string { return text(members.SearchText(terms...)) }

func (h *historyRows) insert(ctx context.Context, tx querier) error {
	for _, l := range h.lists {
		if err := l.insert(ctx, tx, h.accountID); err != nil {
			return err
		}
	}
	if err := insertAll(ctx, tx, "changes ("+changeColumns+", folded, change_id)", h.changes); err != nil {
		return err
	}
	if err := insertAll(ctx, tx, "change_places (account_id, noticed_at, position, list_id)", h.uses); err != nil {
		return err
	}
	if h.memory != nil {
		err := exec(ctx, tx, `INSERT INTO memories (account_id, data) VALUES ($1, $2)
			ON CONFLICT (account_id) DO UPDATE SET data = $2`, h.accountID, string(h.memory))
		if err != nil {
			return err
		}
	}
	return addHeadcount(ctx, tx, h.accountID, h.headcount)
}

// Memory returns the memory that goes with an account's latest snapshot.
func (s *Store) Memory(ctx context.Context, accountID string) (members.Memory, error) {
	row := s.reader.QueryRowContext(ctx, "SELECT data FROM memories WHERE account_id = $1", accountID)
	return scanJSON[members.Memory](row)
}
