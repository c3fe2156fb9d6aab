package alerts

import (
	"strings"
	"testing"

	"cfmembers/internal/search"
)

func TestAnAlertLinksToThePageOfItsChange(t *testing.T) {
	for _, format := range []Format{Slack, Teams, GoogleChat, JSON} {
		t.Run(string(format), func(t *testing.T) {
			w, post := tell(t, format, joins("ann@example.com"))
			changes, _, err := w.db.Changes(t.Context(), []string{"a"}, search.ChangeQuery{})
			w.check(err)
			if page := "/accounts/a/changes/" + changes[0].ID(); !strings.Contains(post.Body, page) {
				t.Errorf("no link to %s in %s", page, post.Body)
			}
		})
	}
}
