package store

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"cfmembers/internal/members"
)

// tokensMadeBy returns the ids of the tokens, past and present, whose creator's address starts with a folded word.
func (s *Store) tokensMadeBy(ctx context.Context, accountIDs []string, word string) ([]string, error) {
	var args arguments
	query := "SELECT id, data FROM facts WHERE account_id IN " + oneOf(&args, accountIDs) +
		" AND kind = " + args.add(tokenFact)
	var ids []string
	err := eachRow(ctx, s.reader, func(row scanner) error {
		var id string
		var data []byte
		if err := row.Scan(&id, &data); err != nil {
			return err
		}
		var token struct {
			Creator string `json:"creator"`
		}
		err := json.Unmarshal(data, &token)
		if strings.HasPrefix(members.Fold(token.Creator), word) {
			ids = append(ids, id)
		}
		return err
	}, query, args...)
	slices.Sort(ids)
	return slices.Compact(ids), err
}
