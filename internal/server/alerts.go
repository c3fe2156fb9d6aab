package server

import (
	"context"
	"slices"

	"cfmembers/internal/alerts"
	"cfmembers/internal/directory"
	"cfmembers/internal/metrics"
	"cfmembers/internal/store"
)

// newSender turns alerts on or off, as the settings say. It returns nil if they are off.
func (s *Server) newSender(
	ctx context.Context, c Config, db *store.Store, serverMetrics *metrics.Metrics,
) (*alerts.Sender, error) {
	if c.Webhook.URL == "" {
		return nil, alerts.TurnOff(ctx, db)
	}
	return alerts.NewSender(ctx, alerts.Options{
		Config: c.Webhook, Store: db, Origin: s.URL, SyncInterval: c.SyncInterval, Log: s.log,
		Observe: serverMetrics.AlertCounter(),
	})
}

// watchedAccounts returns the accounts that have pages.
func watchedAccounts(d *directory.Directory) []alerts.WatchedAccount {
	accounts, _ := d.Accounts() // its error only says why there are none
	var watched []alerts.WatchedAccount
	for _, a := range slices.Concat(accounts, d.Retired()) {
		watched = append(watched, alerts.WatchedAccount{Account: a.Details(), Failure: a.Failure(), Retired: a.IsRetired()})
	}
	return watched
}
