package alerts

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"unicode/utf16"

	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/members"
)

func TestChatTextIsAtMost4000Characters(t *testing.T) {
	for _, format := range []Format{Slack, Teams, GoogleChat} {
		for _, letter := range []string{"a", "&", "😀"} {
			t.Run(string(format)+letter, func(t *testing.T) {
				w, post := tell(t, format, func(s *members.Snapshot) {
					for i := range 25 {
						joins(fmt.Sprint(i, strings.Repeat(letter, 100), "@example.com"), topRole())(s)
					}
				})
				text := chatText(w, post)
				shown := strings.Count(text, "• Joined")
				if n := len(utf16.Encode([]rune(text))); n > 4000 || n < 3000 ||
					!strings.Contains(text, fmt.Sprintf("…and %d more", 25-shown)) {
					t.Errorf("%d characters: %s", n, text)
				}
			})
		}
	}
}

func TestNoMentionSurvives(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"@channel", "@@channel", "@@@here", "a@@all", "a @ @channel", ".@.@channel"} {
		got := defuse(name)
		if strings.Count(got, "@\u2060") != strings.Count(name, "@") {
			t.Errorf("%q becomes %q", name, got)
		}
	}
	if got := defuse("ann@example.com"); got != "ann@example.com" {
		t.Errorf("an address becomes %q", got)
	}
}

func TestChatWarnsOfAPartThatFailed(t *testing.T) {
	w, post := tell(t, Slack, func(s *members.Snapshot) {
		joins("ann@example.com")(s)
		s.Account.Gaps = map[members.Part]members.Gap{
			members.GroupsPart: {Kind: members.Failed, Fallback: true}, members.ZonesPart: {Kind: members.Refused},
		}
	})
	if text := chatText(w, post); !strings.Contains(text, "\nWarning: User groups") || strings.Contains(text, "Zone") {
		t.Errorf("text = %s", text)
	}
}

func TestTeamsCanReportAFailureInsideA200(t *testing.T) {
	t.Parallel()
	const failed = "Webhook message delivery failed with error: Microsoft Teams endpoint returned HTTP error "
	for reply, want := range map[string]*failure{
		"1":                                   nil,
		failed + "429 with ContextId tcid=0":  {kind: transient, cause: "429 Too Many Requests"},
		failed + "413 with ContextId tcid=0":  {kind: invalid, cause: "413"},
		"Webhook message delivery failed: no": {kind: rejected, cause: "delivery to Teams failed"},
	} {
		receiver := alertstest.InMemory(t)
		receiver.SetAnswer(func(w http.ResponseWriter, _ *http.Request, _ string) int {
			_, _ = io.WriteString(w, reply)
			return http.StatusOK
		})
		config := Config{URL: receiver.URL, Format: Teams, Transport: receiver}
		got := config.post(t.Context(), serverMessage(event{Type: testMessage}, &url.URL{}))
		if (got == nil) != (want == nil) || got != nil && (got.kind != want.kind ||
			!strings.Contains(got.cause, want.cause) || strings.Contains(got.cause, alertstest.Secret)) {
			t.Errorf("%q gives %+v", reply, got)
		}
	}
}

func TestTruncatedJSONKeepsTheNewSuperAdministrator(t *testing.T) {
	w, post := tell(t, JSON, func(s *members.Snapshot) {
		for i := range 300 {
			joins(fmt.Sprintf("m%03d@example.com", i))(s)
		}
		// So many roles that this change would not fit even by itself.
		grants := []members.Grant{topRole()}
		for i := range 300 {
			grants = append(grants, members.Grant{Role: fmt.Sprint("Role ", i), Scope: members.ScopeAccount})
		}
		joins("zzz@example.com", grants...)(s)
	})
	data := w.decode(post).Data
	last := data.Changes[len(data.Changes)-1]
	if !data.Truncated || last.Email != "zzz@example.com" || !strings.Contains(last.Detail, members.SuperAdminRole) {
		t.Errorf("the last of %d changes is %+v", len(data.Changes), last)
	}
}
