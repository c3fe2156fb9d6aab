package export

import (
	"strings"
	"testing"
)

func TestANewMemberColumnGoesAfterTheComparisonsReleasedOnes(t *testing.T) {
	const members, own = "match last_seen last_seen_by last_seen_checked_at ", "reason detail compared_at list_read"
	names := strings.Fields(members + "new " + own)
	if got := strings.Join(reorder(names, releasedOrder(names)), " "); got != members+own+" new" {
		t.Error(got)
	}
}
