package store

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"cfmembers/internal/members"
)

func TestTheHistoryOfSomeMembersAndTokens(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		both := []members.Member{{ID: "a", Email: "ann@example.com"}, {ID: "b", Email: "bo@example.com"}}
		active := members.Token{ID: "t", Name: "deploy", Creator: "bo@example.com", Status: members.TokenActive}
		disabled := active
		disabled.Status = members.TokenDisabled
		for _, id := range []string{"acc", "other"} {
			at := func(n int, people []members.Member, tokens ...members.Token) *members.Snapshot {
				return &members.Snapshot{
					Account: members.Account{ID: id}, TakenAt: day(n), Members: people, Tokens: tokens,
				}
			}
			record(t, s, at(2, both, active), at(3, nil, active), at(4, nil, disabled), at(5, nil), at(6, nil))
		}

		var got []string
		subjects := map[string][]members.Subject{"acc": {{MemberID: "b"}, {TokenID: "t"}}, "other": {{MemberID: "a"}}}
		for _, c := range must(s.ChangesOf(t.Context(), subjects, time.Time{})) {
			got = append(got, fmt.Sprintf("%d %s %s %s", c.At.Day(), c.AccountID, c.Kind, c.Title()))
		}
		want := []string{
			"5 acc token_removed deploy", "4 acc token_changed deploy",
			"3 acc removed bo@example.com", "3 other removed ann@example.com",
		}
		if !slices.Equal(got, want) {
			t.Errorf("the changes are %q", got)
		}

		tokens := must(s.LatestSnapshot(t.Context(), "acc")).Roster.Tokens
		if len(tokens) != 1 || tokens[0].Creator != active.Creator || !tokens[0].From.Equal(day(2)) ||
			!tokens[0].EndedAt.Equal(day(4)) || tokens[0].Ended != "Disabled" {
			t.Errorf("the tokens are %+v", tokens)
		}
	})
}
