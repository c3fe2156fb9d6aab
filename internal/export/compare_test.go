package export

import (
	"strings"
	"testing"

	"cfmembers/internal/search"
)

func TestANewMemberColumnGoesAfterAComparisonsOwn(t *testing.T) {
	var names []string
	for _, c := range comparisonColumns(append(memberColumns(Origin{}), constant[search.Row]("new", "")), "", "") {
		names = append(names, c.name)
	}
	got := strings.Join(names, " ")
	const released = "last_seen_checked_at reason detail compared_at list_read"
	if !strings.Contains(got, released) || !strings.HasSuffix(got, " new") {
		t.Error(got)
	}
}
