package alerts

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"cfmembers/internal/alerts/alertstest"
	"cfmembers/internal/store/storetest"
)

func TestTheWebhookHearsOfADatabaseThatTakesNoWrites(t *testing.T) {
	onFakeClock(t, func(w *world) {
		w.start()
		w.save("a", 0, nothing)
		storetest.Exec(w, w.location, `CREATE TRIGGER full BEFORE INSERT ON shared_state
			BEGIN SELECT RAISE(FAIL, 'database or disk is full'); END`)
		w.receiver.SetAnswer(alertstest.Always(http.StatusBadGateway))
		defer w.runInBackground(w.start())()
		time.Sleep(10 * time.Second)
		w.receiver.SetAnswer(alertstest.Always(http.StatusOK))
		time.Sleep(2 * time.Minute)
		w.expect("database.failing")
		if data := w.decode(w.receiver.Accepted(1)[0]).Data; !strings.Contains(data.Warnings[0], "disk is full") {
			w.Errorf("data = %+v", data)
		}

		storetest.Exec(w, w.location, "DROP TRIGGER full")
		time.Sleep(time.Minute)
		w.save("a", 0, joins("ann"))
		time.Sleep(2 * pollInterval)
		w.expect("database.failing", "database.recovered", "ann")
	})
}

func TestOneFailedCheckOfTheDatabaseRaisesNoAlarm(t *testing.T) {
	onFakeClock(t, func(w *world) {
		checks := 0
		monitor := &databaseMonitor{Options: w.start().Options, check: func(context.Context) error {
			checks++
			return []error{nil, errors.New("busy")}[checks%2]
		}}
		for range 6 {
			wait, err := monitor.step(w.Context())
			w.check(err)
			time.Sleep(wait)
		}
		if posts := w.receiver.Posts(); checks != 6 || len(posts) > 0 {
			w.Errorf("%d checks, and the posts %v", checks, posts)
		}
	})
}
