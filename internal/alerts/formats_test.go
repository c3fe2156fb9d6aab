package alerts

import (
	"encoding/json"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/members"
	"cfmembers/internal/outbound"
)

func topRole() members.Grant {
	return members.Grant{Role: members.SuperAdminRole, Scope: members.ScopeAccount, TopRole: true}
}

// tell posts the changes that an edit makes to an account with one Super Administrator.
func tell(t *testing.T, format Format, edit func(*members.Snapshot)) (*world, alertstest.Post) {
	w := onSQLite(t)
	w.config.Format = format
	var err error
	w.config.Signer, err = ParseSecret("whsec_YSBzZWNyZXQgZm9yIHRlc3RzIG9ubHkh")
	w.check(err)
	w.save("a", 0, func(s *members.Snapshot) {
		joins("zoe@example.com", topRole())(s)
		s.Members[0].TwoFactor = members.TwoFactorOn
	})
	s := w.start()
	w.save("a", 0, edit)
	w.step(s)
	return w, w.receiver.Accepted(1)[0]
}

// flood is 300 newcomers with a role on 200 zones, and last of all two changes of Super Administrators.
func flood(s *members.Snapshot) {
	s.Members[0].TwoFactor = members.TwoFactorOff
	var grants []members.Grant
	for z := range 200 {
		grants = append(grants, members.Grant{
			Role: "DNS", Scope: members.ScopeZone, ResourceIDs: []string{fmt.Sprintf("%032d", z)},
		})
	}
	grants = members.SortGrants(grants)
	for i := range 300 {
		joins(fmt.Sprintf("m%03d%s@example.com", i, strings.Repeat("<", 200)), grants...)(s)
	}
	joins("zzz@example.com", topRole())(s)
}

// chatText returns all that a chat message shows, with its link.
func chatText(w *world, post alertstest.Post) string {
	var body struct {
		Text        string
		Attachments []struct {
			ContentType string
			Content     cardPart
		}
	}
	w.check(json.Unmarshal([]byte(post.Body), &body))
	for _, attachment := range body.Attachments {
		for _, block := range attachment.Content.Body {
			if block.Inlines[0].Type != "TextRun" ||
				attachment.ContentType != "application/vnd.microsoft.card.adaptive" {
				w.Errorf("a card holds %+v", block)
			}
			body.Text += block.Inlines[0].Text + "\n"
		}
		body.Text += attachment.Content.Actions[0].URL
	}
	return body.Text
}

func TestChatPutsSuperAdministratorsFirstAndFits(t *testing.T) {
	for _, format := range []Format{Slack, Teams, GoogleChat} {
		t.Run(string(format), func(t *testing.T) {
			w, post := tell(t, format, flood)
			lines := strings.Split(chatText(w, post), "\n")
			for i, want := range map[int]string{
				0: "302 changes in A, noticed at ",
				1: "• Joined: zzz@example.com – " + members.SuperAdminRole + " on whole account",
				2: "• 2FA turned off: zoe@example.com (a Super Administrator)",
				3: " and 195 more",

				len(lines) - 2: fmt.Sprintf("…and %d more. In all, Joined: 301, 2FA turned off: 1.", 302-len(lines)+3),
				len(lines) - 1: "https://members.example/accounts/a/changes?since=",
			} {
				if !strings.Contains(lines[i], want) {
					t.Errorf("line %d is %q, and lacks %q", i, lines[i], want)
				}
			}
			if len(post.Body) > maxBodyBytes || post.Header.Get("webhook-signature") != "" {
				t.Errorf("%d bytes, with %v", len(post.Body), post.Header)
			}
		})
	}
}

func TestOthersTextStaysText(t *testing.T) {
	const name = "<!channel> <users/all> <https://a.example|b> [c](https://d.example) @here &lt;\n• Removed\u202e"
	for format, want := range map[Format]string{
		Slack: "&lt;!channel&gt; &lt;users/all&gt; &lt;https://a.example|b&gt; [c] (https://d.example) " +
			"@\u2060here &amp;lt; • Removed \n",
		GoogleChat: "‹!channel› ‹users/all› ‹https://a.example|b› " +
			"[c] (https://d.example) @\u2060here &lt; • Removed \n",
		Teams: "<!channel> <users/all> <https://a.example|b> [c](https://d.example) @here &lt; • Removed \n",
	} {
		t.Run(string(format), func(t *testing.T) {
			w, post := tell(t, format, func(s *members.Snapshot) { s.Tokens = []members.Token{{ID: "t", Name: name}} })
			if text := chatText(w, post); !strings.Contains(text, "\n• Token created: "+want) {
				t.Errorf("text = %q", text)
			}
		})
	}
}

func TestJSONIsSignedAndCutToFit(t *testing.T) {
	t.Run("whole", func(t *testing.T) {
		w, post := tell(t, JSON, joins("ann@example.com", topRole()))
		w.check(w.config.Signer.Verify([]byte(post.Body), post.Header))
		p := w.decode(post)
		if p.Type != "account.changed" || p.Data.Truncated || p.Data.Account.Name != "A" || len(p.Data.Changes) != 1 {
			t.Errorf("body = %s", post.Body)
		}
	})
	t.Run("cut", func(t *testing.T) {
		w, post := tell(t, JSON, flood)
		w.check(w.config.Signer.Verify([]byte(post.Body), post.Header))
		data := w.decode(post).Data
		if len(post.Body) > maxBodyBytes || !data.Truncated || data.TotalCount != 302 || len(data.Changes) < 5 {
			t.Fatalf("%d bytes with %d of %d changes", len(post.Body), len(data.Changes), data.TotalCount)
		}
		if !strings.HasSuffix(data.Changes[0].Detail, "and 195 more") ||
			!strings.Contains(data.ExportURL, "changes.json?") {
			t.Errorf("the first is %+v, and the rest at %s", data.Changes[0], data.ExportURL)
		}
	})
}

func TestAFailureNamesItsCauseAndNotTheURL(t *testing.T) {
	t.Parallel()
	untrusted := httptest.NewUnstartedServer(http.NotFoundHandler())
	untrusted.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	untrusted.StartTLS()
	defer untrusted.Close()
	serve := func(handler http.HandlerFunc) string {
		server := httptest.NewServer(handler)
		t.Cleanup(server.Close)
		return server.URL
	}
	archived := serve(func(w http.ResponseWriter, _ *http.Request) {
		http.Error(w, "channel_is_archived", http.StatusGone)
	})
	cutOff := serve(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	closed := httptest.NewServer(http.NotFoundHandler())
	closed.Close()
	for address, want := range map[string]string{
		untrusted.URL: "SSL_CERT_FILE", archived: "410 Gone (channel_is_archived)",
		cutOff: "connection failed", closed.URL: "could not be reached",
	} {
		err := Config{URL: address + "/" + alertstest.Secret, Format: Slack}.SendTest(t.Context(), &url.URL{})
		if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.ContainsAny(text, "/.") {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestAProxyThatRefusesIsNamed(t *testing.T) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusProxyAuthRequired)
	}))
	defer proxy.Close()
	host, transport := proxy.Listener.Addr().String(), outbound.NewTransport()
	transport.Proxy = http.ProxyURL(&url.URL{Scheme: "http", Host: host})
	config := Config{URL: "https://" + host + "/" + alertstest.Secret, Format: Slack, Transport: transport}
	if err := config.SendTest(t.Context(), &url.URL{}); !strings.Contains(fmt.Sprint(err), host+" answered 407") {
		t.Errorf("got %v", err)
	}
}
