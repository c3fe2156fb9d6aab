package export

import (
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func TestChangesOfSeveralAccountsNameEachRowsOwn(t *testing.T) {
	timeline := search.Timeline{
		Account:  members.Account{ID: "all", Name: "All accounts"},
		Accounts: []members.Account{{ID: "a", Name: "Alpha"}, {ID: "b", Name: "Beta"}},
	}
	changes := withoutErrors(slices.Values([]members.Change{{AccountID: "b", Kind: members.Joined}}))
	var asJSON, asCSV strings.Builder
	err := ChangesJSON(&asJSON, timeline, changes)
	if err != nil || !strings.Contains(asJSON.String(), `"grants":[],"account":{"id":"b","name":"Beta"}}`) {
		t.Errorf("%s, %v", &asJSON, err)
	}
	err = ChangesCSV(&asCSV, timeline, changes)
	if err != nil || !strings.Contains(asCSV.String(), ",joined,,b,Beta,") {
		t.Errorf("%s, %v", &asCSV, err)
	}
}
