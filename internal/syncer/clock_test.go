package syncer_test

import (
	"slices"
	"testing"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
	"cfmembers/internal/syncer"
)

// Setting the clock back a day leaves the database as if all of it had been written tomorrow.
func TestSyncsGoOnWhenTheClockIsSetBack(t *testing.T) {
	t.Parallel()
	site := servertest.Prepare(t, cftest.Team())
	site.Config.Database = storetest.Postgres(t) // where a start does not sync in any case
	tomorrow, db := time.Now().Add(24*time.Hour), site.OpenStore()
	fingerprint := site.Config.Credentials[0].Fingerprint()
	site.RecordSnapshot(tomorrow)
	schedule := store.NewSharedValue[syncer.Schedule](db, "renewal "+fingerprint+" "+cftest.Team().ID)
	servertest.Check(t, schedule.Update(t.Context(), func(s *syncer.Schedule) {
		s.BeganAt, s.FinishedAt = tomorrow, tomorrow
	}))
	usage := store.NewSharedValue[cf.Usage](db, "budget "+fingerprint)
	servertest.Check(t, usage.Update(t.Context(), func(u *cf.Usage) {
		u.Calls = slices.Repeat([]int64{tomorrow.UnixMilli()}, 200)
		u.SyncsPaidUntil = tomorrow
	}))

	site.API.Edit(func(a *cftest.Account) { a.Remove(a.Members[4].ID) })
	admin := site.Start().Admin()
	servertest.Eventually(t, "it is synced", func() bool { return len(admin.Ask("/members.json").Members) == 4 })
	if got := admin.Ask("/members.json"); got.AsOf.After(time.Now()) || got.Stale || !got.Warns("clock is behind") {
		t.Errorf("%+v", got)
	}
}
