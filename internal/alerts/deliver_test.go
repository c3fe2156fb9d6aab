package alerts

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/members"
)

func TestAReceiverThatIsDownLosesNothing(t *testing.T) {
	for _, status := range []int{503, 429, 408, 404, 403, 302} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			onFakeClock(t, func(w *world) {
				s := w.start()
				w.receiver.SetAnswer(func(w http.ResponseWriter, _ *http.Request, _ string) int {
					w.Header().Set("Location", "/elsewhere")
					return status
				})
				w.save("a", 0, nothing)
				w.save("a", 0, joins("ann"))
				w.save("a", 0, joins("bob"))
				for range 3 {
					w.stepAfter(time.Minute, s)
				}
				got := w.state().Status
				if got.Failures != 3 || !strings.Contains(got.Cause, fmt.Sprint(status)) ||
					strings.Contains(got.Cause, "s3cr3t") {
					w.Errorf("status = %+v", got)
				}
				w.receiver.SetAnswer(alertstest.Always(http.StatusOK))
				w.stepAfter(time.Minute, s)
				w.expect("ann", "bob")
				first, again := w.receiver.Posts()[0], w.receiver.Accepted(1)[0]
				if first.Header.Get("webhook-id") != again.Header.Get("webhook-id") || first.Body != again.Body {
					w.Errorf("a retry differs: %v, %v", first, again)
				}
				if got := w.state().Status; got.Failures != 0 || got.DeliveredAt.IsZero() {
					w.Errorf("status = %+v", got)
				}
			})
		})
	}
}

func TestRetriesBackOffAndBeginAgainAtTheStart(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.save("a", 0, nothing)
		w.start()
		w.save("a", 0, joins("ann"))
		for i, seconds := range []time.Duration{1, 2, 4, 8, 16, 32, 60, 60, 3000, 3600} {
			retryAfter := map[int]string{8: "3000", 9: "999999"}[i]
			w.receiver.SetAnswer(func(w http.ResponseWriter, _ *http.Request, _ string) int {
				w.Header().Set("Retry-After", retryAfter)
				return http.StatusTooManyRequests
			})
			s := w.start()
			w.step(s)
			w.step(s)
			st := w.state()
			wait := st.RetryAt.Sub(st.Status.FailedAt)
			if posts := len(w.receiver.Posts()); wait != seconds*time.Second || posts != i+1 {
				w.Errorf("after %d posts, the wait is %v", posts, wait)
			}
		}
	})
}

// refuseUnwelcome queues two messages that get status, and then two that are accepted.
func (w *world) refuseUnwelcome(status int) {
	w.receiver.SetAnswer(func(_ http.ResponseWriter, _ *http.Request, body string) int {
		if strings.Contains(body, "unwelcome") {
			return status
		}
		return http.StatusOK
	})
	w.save("a", 0, nothing)
	for _, email := range []string{"unwelcome1", "unwelcome2", "ann", "bob"} {
		w.save("a", 0, joins(email))
	}
}

func (w *world) status() Status {
	status, err := ReadStatus(w.Context(), w.db)
	w.check(err)
	return status
}

func TestAnInvalidMessageIsSkipped(t *testing.T) {
	for _, code := range []int{400, 413} {
		t.Run(fmt.Sprint(code), func(t *testing.T) {
			w := onSQLite(t)
			s := w.start()
			w.refuseUnwelcome(code)
			w.step(s)
			w.expect("ann", "bob")
			w.step(w.start())
			got := w.status()
			if len(w.receiver.Posts()) != 4 || got.Failing() || !got.SkippedRecently() || got.SkipCause == "" {
				t.Errorf("status = %+v", got)
			}
		})
	}
}

func TestARejectedMessageDoesNotBlockTheRestAndIsNotLost(t *testing.T) {
	for _, code := range []int{403, 404, 410} {
		t.Run(fmt.Sprint(code), func(t *testing.T) {
			onFakeClock(t, func(w *world) {
				s := w.start()
				w.refuseUnwelcome(code)
				w.step(s)
				w.stepAfter(time.Second, s)
				w.expect("ann", "bob")
				w.stepAfter(time.Minute, s)
				w.save("a", 0, joins("cat"))
				w.step(s)
				w.expect("ann", "bob", "cat")
				if got := w.status(); got.Deferred != 2 || !got.Failing() || got.SkippedRecently() {
					w.Errorf("status = %+v", got)
				}

				w.receiver.SetAnswer(alertstest.Always(http.StatusOK))
				w.step(w.start())
				w.expect("ann", "bob", "cat", "unwelcome1", "unwelcome2")
				if got := w.status(); got.Failing() {
					w.Errorf("status = %+v", got)
				}
			})
		})
	}
}

func TestAMessageThatIsRejectedForADayIsSkipped(t *testing.T) {
	onFakeClock(t, func(w *world) {
		s := w.start()
		w.refuseUnwelcome(http.StatusForbidden)
		w.step(s)
		w.stepAfter(time.Second, s)
		// Each of the tries up to here is like the last.
		w.check(s.state.Update(w.Context(), func(st *state) { st.Deferred[0].Failures = maxDeferredFailures - 1 }))
		for _, want := range []int{2, 1} {
			w.stepAfter(deferredDelays().Longest, s)
			if got := w.status(); got.Deferred != want || got.SkippedRecently() != (want == 1) {
				w.Errorf("status = %+v", got)
			}
		}
		time.Sleep(recentSkip)
		if w.status().SkippedRecently() {
			w.Error("admins are still warned after a week")
		}
	})
}

func TestAReceiverThatAnswers404NowAndThenLosesNothing(t *testing.T) {
	for seed := range uint64(4) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			onFakeClock(t, func(w *world) {
				random := rand.New(rand.NewPCG(seed, 0))
				w.receiver.SetAnswer(func(http.ResponseWriter, *http.Request, string) int {
					return []int{http.StatusOK, http.StatusNotFound, http.StatusNotFound}[random.IntN(3)]
				})
				s := w.start()
				w.save("a", 0, nothing)
				for i := range 8 {
					w.save("a", 0, joins(fmt.Sprint("m", i)))
				}
				for range 50 {
					w.stepAfter(time.Minute, s)
				}
				ids := map[string]bool{}
				for _, post := range w.receiver.Accepted(0) {
					ids[post.Header.Get("webhook-id")] = true
				}
				if len(ids) != 8 || len(w.receiver.Accepted(0)) != 8 || w.status().SkippedRecently() {
					w.Errorf("%d messages arrived, in %d posts", len(ids), len(w.receiver.Accepted(0)))
				}
			})
		})
	}
}

func TestChatMessagesKeepTheirDistance(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.config.Format = Slack
		s := w.start()
		w.save("a", 0, nothing)
		w.save("a", 0, joins("ann"))
		w.save("a", 0, joins("bob"))
		w.step(s)
		if posts := w.receiver.Accepted(2); posts[1].At.Sub(posts[0].At) < time.Second {
			w.Errorf("they came at %v and %v", posts[0].At, posts[1].At)
		}
	})
}

func TestAWaitingAlertOutlastsTheRetirementOfItsAccount(t *testing.T) {
	onFakeClock(t, func(w *world) {
		s := w.start()
		w.receiver.SetAnswer(alertstest.Always(http.StatusBadGateway))
		w.save("a", 0, nothing)
		w.save("a", 0, func(s *members.Snapshot) { joins("ann")(s); s.Account.Name = "Closed Ltd" })
		w.step(s)
		w.retired = "a"
		w.stepAfter(time.Minute, s)
		failed := w.status()
		w.receiver.SetAnswer(alertstest.Always(http.StatusOK))
		w.stepAfter(3*time.Hour, s)
		w.expect("ann") // and no silence
		if got := w.status(); !failed.Failing() || got.Failing() {
			w.Errorf("the status went from %+v to %+v", failed, got)
		}
		if account := w.decode(w.receiver.Accepted(1)[0]).Data.Account; account.Name != "Closed Ltd" {
			w.Errorf("account = %+v", account)
		}
	})
}
