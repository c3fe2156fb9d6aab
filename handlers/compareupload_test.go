package handlers_test

import (
	"io"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// sendSlowly posts a list of unknown size, which counts as the largest. It pauses after each piece.
func sendSlowly(v *servertest.Visitor, pause time.Duration, pieces ...string) servertest.Reply {
	body, sender := io.Pipe()
	var sending sync.WaitGroup
	defer sending.Wait()
	sending.Go(func() {
		defer sender.Close()
		for _, piece := range pieces {
			_, _ = io.WriteString(sender, piece)
			time.Sleep(pause)
		}
	})
	return v.Do(http.MethodPost, v.Site.Account+"/compare", "application/x-www-form-urlencoded", body, false)
}

func TestStalledUploadsGiveUpTheirRoom(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		site := servertest.PrepareInMemory(t, cftest.Generate(3)).Start()
		admin := site.Admin().AwaitSnapshot()
		var stalled sync.WaitGroup
		for range 20 {
			stalled.Go(func() { sendSlowly(admin, 3*time.Minute, "text=").Expect(http.StatusBadRequest, "cut off") })
		}
		synctest.Wait()
		began := time.Now()
		compare(admin, "text", "ann@example.com").Expect(http.StatusOK)
		if waited := time.Since(began); waited > 10*time.Second {
			t.Errorf("a comparison waited for %v", waited)
		}
		stalled.Wait()

		admin.Header.Set("Accept-Encoding", "gzip") // which puts another writer round the connection
		slow := sendSlowly(admin, 9*time.Second, "text=", "ann@", "example.com").Expect(http.StatusOK)
		if slow.Body == "" {
			t.Error("a slow upload was taken for a stalled one")
		}
	})
}
