package export

import (
	"strings"
	"testing"

	"cfmembers/internal/search"
)

func TestANewMemberColumnGoesAfterAComparisonsOwn(t *testing.T) {
	var names []string
	withNew := append(memberColumns(Origin{}), constant[search.MemberRow]("new", ""))
	for _, c := range comparisonColumns(withNew, "", "") {
		names = append(names, c.name)
	}
	got := strings.Join(names, " ")
	const released = "last_seen_checked_at reason detail compared_at list_read"
	if !strings.Contains(got, released) || !strings.HasSuffix(got, " new") {
		t.Error(got)
	}
}
