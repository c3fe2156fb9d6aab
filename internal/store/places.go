package store

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	"cfmembers/internal/members"
)

// placeList is a row of place_lists: the places of a changed grant, stored once however many changes have them.
type placeList struct {
	id     string
	places string
	// folded holds the places' names and ids for searching, and foldedNames the names alone.
	folded, foldedNames string
}

func encodePlaces(places []members.Place) (placeList, error) {
	encoded, err := json.Marshal(places)
	sum := sha256.Sum256(encoded)
	names := members.PlaceNames(places)
	var ids []string
	for _, p := range places {
		if p.Scope == members.ScopeZone {
			ids = append(ids, p.ID)
		}
	}
	return placeList{
		id: hex.EncodeToString(sum[:12]), places: string(encoded),
		folded: searchable(append(names, ids...)...), foldedNames: searchable(names...),
	}, err
}

func (l placeList) insert(ctx context.Context, tx querier, accountID string) error {
	return exec(ctx, tx, `INSERT INTO place_lists (account_id, id, places, folded, folded_names)
		VALUES ($1, $2, $3, $4, $5) ON CONFLICT DO NOTHING`, accountID, l.id, l.places, l.folded, l.foldedNames)
}

// nameRecordedZones fills in the names of zones that the history has only by id, because the zones could not be read
// when the change was noticed. It also completes the lists of format 2.
func nameRecordedZones(ctx context.Context, tx querier, accountID string) error {
	// A zone without a name is called "zone <id>".
	lists, err := byID(ctx, tx, jsonField[[]members.Place], `SELECT id, places FROM place_lists
		WHERE account_id = $1 AND (folded_names = '' OR folded_names LIKE '%zone %')`, accountID)
	if err != nil || len(lists) == 0 {
		return err
	}
	// Every zone that the account has had, under its last name.
	zones, err := byID(ctx, tx, jsonField[members.Zone],
		"SELECT id, data FROM facts WHERE account_id = $1 AND kind = $2 ORDER BY valid_from", accountID, zoneFact)
	if err != nil {
		return err
	}
	for id, places := range lists {
		for i, p := range places {
			if p.Scope == members.ScopeZone && p.Name == "" {
				places[i].Name = zones[p.ID].Name
			}
		}
		named, err := encodePlaces(places)
		if err != nil {
			return err
		}
		// The list keeps its id, which changes refer to.
		err = exec(ctx, tx, `UPDATE place_lists SET places = $3, folded = $4, folded_names = $5
			WHERE account_id = $1 AND id = $2`, accountID, id, named.places, named.folded, named.foldedNames)
		if err != nil {
			return err
		}
	}
	return nil
}

// completeFormat2Places runs [nameRecordedZones] for each account whose lists were written by format 2.
func (s *Store) completeFormat2Places(ctx context.Context) error {
	accountIDs, err := list(ctx, s.reader, scanValue[string],
		"SELECT DISTINCT account_id FROM place_lists WHERE folded_names = ''")
	if err != nil {
		return err
	}
	for _, id := range accountIDs {
		if err := s.inTx(ctx, func(tx querier) error { return nameRecordedZones(ctx, tx, id) }); err != nil {
			return err
		}
	}
	return nil
}
