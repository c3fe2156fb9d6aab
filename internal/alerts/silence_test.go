package alerts

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/members"
)

func TestSilenceIsSentThoughTheClockIsBehindTheRecords(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.save("a", -24*time.Hour, nothing)
		s := w.start()
		w.step(s)
		w.expect()
		w.stepAfter(66*time.Minute, s)
		w.expect("account.silent a")
	})
}

func TestSilenceIsSentOnceAndSoIsRecovery(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.save("late", 64*time.Minute, nothing)
		w.save("quiet", 66*time.Minute, nothing)
		s := w.startAndWait()
		w.step(s)
		w.startAndWait()
		w.expect("account.silent quiet")
		data := w.decode(w.receiver.Posts()[0]).Data
		if !data.Stale || !strings.Contains(data.Warnings[0], "no snapshot since") {
			w.Errorf("data = %+v", data)
		}
		// A replica that has yet to see the new snapshot must not call the account silent again.
		outdated := w.latest["quiet"].TakenAt
		w.save("quiet", 0, joins("ann"))
		w.step(s)
		w.step(s)
		w.expect("account.silent quiet", "account.recovered quiet", "ann")
		st := w.state()
		st.addNotices([]observation{{feed: feed{accountID: "quiet"}, fetchedAt: outdated, overdue: true}})
		if len(st.Notices) > 0 {
			w.Errorf("notices = %+v", st.Notices)
		}
	})
}

func TestASilenceOutlastsAReceiverThatIsDown(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.save("a", 3*time.Hour, nothing)
		w.receiver.SetAnswer(alertstest.Always(http.StatusBadGateway))
		w.startAndWait()
		w.save("a", time.Second, joins("ann")) // taken before the silence was noticed, and committed after
		w.receiver.SetAnswer(alertstest.Always(http.StatusOK))
		w.step(w.start())
		w.expect("ann", "account.silent a", "account.recovered a")
	})
}

func TestTheGraceAtAStartOutlastsTheSyncsOfManyAccounts(t *testing.T) {
	const accounts, callsEach = 200, 13 // at a call a second
	if grace := startGrace(accounts); grace < accounts*callsEach*time.Second {
		t.Errorf("grace = %v", grace)
	}
}

func TestAStartAfterHoursGivesTimeToRead(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.save("a", 5*time.Hour, nothing)
		w.save("b", 5*time.Hour, nothing)
		w.latest["never read"] = nil
		s := w.start()
		w.step(s)
		w.save("a", 0, joins("ann"))
		w.step(s)
		w.expect("ann")
		w.stepAfter(31*time.Minute, s)
		w.expect("ann", "account.silent b")
		w.stepAfter(30*time.Minute, s)
		w.expect("ann", "account.silent b", "account.silent never read")
	})
}

func withGap(part members.Part, gap members.Gap) func(*members.Snapshot) {
	return func(s *members.Snapshot) { s.Account.Gaps = map[members.Part]members.Gap{part: gap} }
}

func TestUnreadableGroupsOrTokensAreASilence(t *testing.T) {
	for name, c := range map[string]struct {
		part members.Part
		gap  members.Gap
		// want is in the warning, or is "" for no silence.
		want string
	}{
		"tokens fail": {
			members.TokensPart, members.Gap{Kind: members.Failed, Fallback: true}, "API tokens of A",
		},
		"groups never read":   {members.GroupsPart, members.Gap{Kind: members.Failed}, "have not been read yet"},
		"a permission lost":   {members.TokensPart, members.Gap{Kind: members.Refused, Fallback: true}, "Tokens Read"},
		"one never granted":   {members.TokensPart, members.Gap{Kind: members.Refused}, ""},
		"only the zones fail": {members.ZonesPart, members.Gap{Kind: members.Failed, Fallback: true}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, func(w *world) {
				if c.gap.Fallback {
					c.gap.FetchedAt = time.Now()
				}
				s := w.start()
				for range 3 {
					w.expect()
					w.save("a", 0, withGap(c.part, c.gap))
					w.step(s)
					w.stepAfter(25*time.Minute, s)
				}
				if c.want == "" {
					w.expect()
					return
				}
				w.expect("account.silent a")
				if data := w.decode(w.receiver.Posts()[0]).Data; !strings.Contains(data.Warnings[0], c.want) {
					w.Errorf("data = %+v", data)
				}
				// It does not hide a silence of the whole account, and each has its own recovery.
				w.stepAfter(time.Hour, s)
				w.save("a", 0, withGap(c.part, c.gap))
				w.step(s)
				w.expect("account.silent a", "account.silent a", "account.recovered a")
				w.save("a", 0, nothing)
				w.step(s)
				w.expect("account.silent a", "account.silent a", "account.recovered a", "account.recovered a")
			})
		})
	}
}

func TestATokenListThatBecomesLimitedIsASilence(t *testing.T) {
	limited := func(s *members.Snapshot) {
		s.Tokens, s.Account.TokensMayBePartial = []members.Token{{ID: "own", Creator: "cy@example.com"}}, true
		s.Account.TokensLimitedTo = "cy@example.com"
	}
	onFakeClock(t, func(w *world) {
		s := w.start()
		w.save("a", 0, func(s *members.Snapshot) { limited(s); s.Account.TokensMayBePartial = false })
		for range 3 {
			w.expect()
			time.Sleep(25 * time.Minute)
			w.save("a", 0, limited)
			w.save("always limited", 0, limited)
			w.step(s)
		}
		w.expect("account.silent a")
		if data := w.decode(w.receiver.Posts()[0]).Data; !strings.Contains(data.Warnings[0], "made by cy@example.com") {
			w.Errorf("data = %+v", data)
		}

		// A failure now has a later copy to fall back on, which is no recovery.
		failed := members.Gap{Kind: members.Failed, Fallback: true, FetchedAt: time.Now()}
		w.save("a", 0, func(s *members.Snapshot) { limited(s); withGap(members.TokensPart, failed)(s) })
		w.step(s)
		w.expect("account.silent a")
		w.save("a", 0, func(s *members.Snapshot) { limited(s); s.Account.TokensMayBePartial = false })
		w.step(s)
		w.expect("account.silent a", "account.recovered a")
	})
}
