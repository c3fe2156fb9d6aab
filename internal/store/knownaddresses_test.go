package store

import (
	"fmt"
	"slices"
	"testing"

	"cfmembers/internal/members"
)

func TestKnownAddresses(t *testing.T) {
	onBoth(t, func(t *testing.T, s *Store) {
		ann := members.Member{ID: "a", Email: "ann@example.com", Status: members.Pending}
		joined := members.Member{ID: "a", Email: "ann@example.com", FirstName: "Ann", Status: members.Accepted}
		bo := members.Member{ID: "b", Email: "bo@example.com", ContactEmail: "bo@example.org"}
		renamed := members.Member{ID: "b", Email: "birch@example.com", ContactEmail: "bo@example.org"}
		var previous *members.Snapshot
		for i, people := range [][]members.Member{{ann, bo}, {joined, renamed}, {joined}, {joined, renamed}} {
			next := &members.Snapshot{Account: members.Account{ID: "acc"}, TakenAt: day(i + 2), Members: people}
			check(t, s.SaveSnapshot(t.Context(), previous, next, members.Diff(previous, next, members.Memory{})))
			previous = next
		}
		var got []string
		for _, k := range must(s.KnownAddresses(t.Context(), "acc")) {
			span := fmt.Sprintf("%s%s from %d", k.Name, "<"+k.Address+">", k.From.Day())
			if !k.Until.IsZero() {
				span += fmt.Sprintf(" until %d", k.Until.Day())
			}
			got = append(got, span)
		}
		want := []string{
			"Ann<ann@example.com> from 2", "<bo@example.com> from 2 until 3", "<bo@example.org> from 2 until 4",
			"<birch@example.com> from 3 until 4", "<birch@example.com> from 5", "<bo@example.org> from 5",
		}
		if !slices.Equal(got, want) || len(must(s.KnownAddresses(t.Context(), "other"))) > 0 {
			t.Errorf("got %q", got)
		}
	})
}
