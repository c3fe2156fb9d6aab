package directory

import (
	"errors"
	"testing"
	"time"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/store"
	"cfmembers/internal/store/storetest"
	"cfmembers/internal/syncer"
)

func TestAnOutageAtTheStartPassesAndARestartInOneKeepsTheSnapshot(t *testing.T) {
	inBubbleOn(t, sqlite(t), cftest.Generate(30), func(t *testing.T, w *world) {
		o := w.setup()
		o.selection = syncer.Selection{}
		w.api.SetFault(cftest.Down())
		d, stop := w.start(o)
		if _, err := d.Accounts(); err == nil {
			t.Error("the account cannot be known yet")
		}
		w.api.SetFault(nil)
		eventually(t, "the account is found", func() bool { _, err := d.Accounts(); return err == nil })
		settle(t, must(d.Account(w.accountID)))
		if _, err := d.Account("other"); !errors.Is(err, ErrNoSuchAccount) {
			t.Errorf("error = %v", err)
		}
		stop()

		w.api.SetFault(cftest.Down())
		a := w.openWith(o)
		if listing := list(t, a, ""); listing.Total != 30 || !listing.Source.Verdict().Stale() {
			t.Errorf("total %d, source %+v", listing.Total, listing.Source)
		}
		w.expectHistory()
	})
}

func TestReplicasShareSyncs(t *testing.T) {
	inBubbleOn(t, storetest.Postgres(t), cftest.Generate(30), func(t *testing.T, w *world) {
		first := w.openWith(w.setup())
		second := w.openWith(w.setup())
		settle(t, first)
		settle(t, second)
		late := w.openWith(w.setup())
		if late.FetchedAt().IsZero() {
			t.Error("a new replica does not start from the stored snapshot")
		}
		list(t, second, "")

		w.api.Edit(func(a *cftest.Account) { a.Members = append(a.Members, cftest.NewMember("new@example.com")) })
		refreshed := time.Now()
		if err := first.Refresh(t.Context()); err != nil || time.Since(refreshed) < 500*time.Millisecond {
			t.Fatalf("Refresh returned before the others could have heard of it; error: %v", err)
		}
		for _, a := range []*AccountReader{first, second, late} {
			eventually(t, "each replica has the newcomer", func() bool {
				return list(t, a, "q=new@").Total == 1 && list(t, a, "").Total == 31
			})
		}
		if syncs := len(w.api.Requests("/roles")); syncs != 2 {
			t.Errorf("%d syncs, want the first and the refresh", syncs)
		}
		w.expectHistory("joined new@example.com")
	})
}

func TestAnotherReplicaTakesOverFromADeadOne(t *testing.T) {
	inBubbleOn(t, storetest.Postgres(t), cftest.Generate(30), func(t *testing.T, w *world) {
		d, stop := w.start(w.setup())
		dead := must(d.Account(w.accountID))
		settle(t, dead)
		stop()
		leaseEnd := time.Now().Add(2 * time.Second)
		key := "renewal " + dead.synced.API().Client.Fingerprint() + " " + w.accountID
		cell := store.NewSharedValue[syncer.Schedule](w.db, key)
		_ = cell.Update(t.Context(), func(s *syncer.Schedule) { s.Holder, s.LeaseUntil = "dead", leaseEnd })

		heir := w.openWith(w.setup())
		eventually(t, "the heir syncs", func() bool { return heir.FetchedAt().After(dead.FetchedAt()) })
		if at := w.api.Requests("/roles")[1].At; at.Before(leaseEnd) {
			t.Errorf("it began at %v, within the lease that ran to %v", at, leaseEnd)
		}
	})
}
