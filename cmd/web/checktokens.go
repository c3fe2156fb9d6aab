package main

import (
	"context"
	"errors"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
)

// checkTokens reads every API token. It also fails if the list may be limited to one person's tokens.
func checkTokens(
	ctx context.Context, api *fetch.API, accountID string, people memberRecords, found *fetch.Unfamiliar,
) error {
	var listed []cf.APIToken
	for token, err := range api.Client.APITokens(accountID).All(ctx) {
		if err != nil {
			return err
		}
		listed = append(listed, token)
		found.AddToken(token)
	}
	snapshot, err := api.JudgeTokens(ctx, accountID, listed, people.list, people.complete)
	if err != nil {
		return err
	}
	if doubts := caveat.OfParts(snapshot, members.TokensPart); doubts != nil {
		return errors.New(doubts.String())
	}
	return nil
}
