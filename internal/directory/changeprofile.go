package directory

import (
	"context"
	"errors"
	"slices"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
	"cfmembers/internal/words"
)

// Change returns a recorded change, with the entries of Cloudflare's audit log that concern it.
// If the log cannot be read, the profile says why, and that is no error.
func (s *AccountSet) Change(ctx context.Context, id string) (search.ChangeProfile, error) {
	change, err := s.store.Change(ctx, s.accountIDs(), id)
	if errors.Is(err, store.ErrNotFound) {
		err = ErrNoSuchChange
	}
	if err != nil {
		return search.ChangeProfile{}, err
	}
	before, after, err := s.store.SnapshotsAround(ctx, change)
	if err != nil {
		return search.ChangeProfile{}, err
	}
	account := s.accounts[slices.Index(s.accountIDs(), change.AccountID)]
	subject := auditlog.NewSubject(change, before, after)
	window := subject.Window
	profile := search.ChangeProfile{Account: account.Details(), Change: change, Window: window}
	if latest := account.synced.Current().Snapshot; latest != nil && latest.Roster.Token(change.TokenID) != nil {
		profile.Creator = latest.Roster.Token(change.TokenID).Creator
	}

	log, fetchedAt, err := account.auditLogs.get(ctx, window.From.String()+window.To.String(),
		func(ctx context.Context, client *cf.Client) (auditlog.Log, error) {
			return fetch.ChangeLog(ctx, client, account.id, window, "", false)
		})
	if err != nil {
		failure := unavailable(err)
		profile.LogFailure = "Cloudflare's audit log could not be read, so who made this change is not known. " +
			failure.Cause
		profile.RetryAfter = failure.RetryAfter
		return profile, ctx.Err()
	}
	profile.Entries, profile.EntriesRead = log.Concerning(subject), log.Read
	profile.Source = search.Source{Live: true, FetchedAt: fetchedAt}
	if !log.StoppedAt.IsZero() {
		profile.Source.Warn("The log is long, so only its newest " + words.Number(log.Read) + " entries were read. " +
			"Those from before " + words.Time(log.StoppedAt) + " were not looked at.")
	}
	return profile, nil
}
