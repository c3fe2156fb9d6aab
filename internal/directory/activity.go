package directory

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/identity"
	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
	"cfmembers/internal/syncer/fetch"
	"cfmembers/internal/words"
)

// Activity asks the audit logs of one page of a person's accounts what they did. A log that cannot be read is a caveat,
// and no error.
func (s *AccountSet) Activity(
	ctx context.Context, q search.ActivityQuery, timeout time.Duration,
) (*people.Activity, error) {
	accounts, source, err := s.Snapshots(ctx, "", nil, timeout)
	if err != nil {
		return nil, err
	}
	person := s.People(accounts).Find(q.Email, identity.Clues{})
	a := s.planActivity(q, person, accounts, source)
	logs := make([]personLog, len(a.OnPage))
	var reading sync.WaitGroup
	for i, x := range a.OnPage {
		account := s.accounts[slices.Index(s.accountIDs(), x.Account.ID)]
		reading.Go(func() { logs[i] = account.personLog(ctx, a.Query, person.Identity) })
	}
	reading.Wait()
	for i, log := range logs {
		a.Add(a.OnPage[i], log.entries)
		a.Source.Add(log.caveats.In(accounts.Title(a.OnPage[i]))...)
		a.RetryAfter = max(a.RetryAfter, log.retryAfter)
		if !log.readAt.IsZero() {
			a.ReadAt = job.Earlier(cmp.Or(a.ReadAt, log.readAt), log.readAt)
		}
	}
	return a, cmp.Or(ctx.Err(), s.linkChanges(ctx, a))
}

// planActivity chooses the accounts to ask, and says what the answer will lack. A single account is asked whatever its
// records say, since someone may have come and gone between two snapshots.
func (s *AccountSet) planActivity(
	q search.ActivityQuery, person *people.Person, accounts *search.Collection, source search.Source,
) *people.Activity {
	a := &people.Activity{Account: accounts.Account(), Source: source}
	for _, held := range person.Identity.Addresses {
		a.Addresses = append(a.Addresses, held.Address)
	}
	theirs := person.Subjects()
	a.Accounts = slices.DeleteFunc(slices.Clone(accounts.Indexes), func(x *search.Index) bool {
		return s.all && theirs[x.Account.ID] == nil
	})
	a.Query = q.OnPage(min(q.Page, search.LastPage(len(a.Accounts), people.AccountsPerPage)))
	skipped := (a.Query.Page - 1) * people.AccountsPerPage
	a.OnPage = a.Accounts[skipped:min(skipped+people.AccountsPerPage, len(a.Accounts))]

	a.Source.Add(person.RetiredCaveats()...)
	if person.State() == people.NeverSeen {
		a.Source.Warn("Our records have no member and no token's creator with this address. Check its spelling.")
	}
	if len(a.OnPage) < len(a.Accounts) {
		a.Source.Warn(fmt.Sprintf("This page covers accounts %d to %d of their %d. The other pages have the rest.",
			skipped+1, skipped+len(a.OnPage), len(a.Accounts)))
	}
	if first, _ := q.Since.Span(); time.Since(first) > auditlog.Retention {
		a.Source.Warn("Cloudflare keeps its audit log for 18 months, so nothing is known of the time before that.")
	}
	return a
}

// personLog is a person's entries in one account's log.
type personLog struct {
	entries    []auditlog.Entry
	caveats    caveat.List
	readAt     time.Time
	retryAfter time.Duration
}

func (l *personLog) warn(cause string) {
	l.caveats = l.caveats.With(caveat.New(caveat.Uncertain, cause))
}

func (a *AccountReader) personLog(ctx context.Context, q search.ActivityQuery, person *identity.Identity) personLog {
	var l personLog
	for _, held := range person.Addresses {
		// Only the reads show a token that changes nothing. But they must not crowd out the actions.
		for _, withViews := range []bool{true, false} {
			log, at, err := a.actorLog(ctx, q, held.Address, withViews)
			if err != nil {
				failure := unavailable(err)
				l.warn("Cloudflare's audit log could not be read, so what they did is not known. " + failure.Cause)
				l.retryAfter = failure.RetryAfter
				return l
			}
			l.readAt = job.Earlier(cmp.Or(l.readAt, at), at)
			l.add(log.Entries, person)
			if log.StoppedAt.IsZero() {
				break
			}
			unseen := "What they did before "
			if withViews {
				unseen = "A token that they used only to read before "
			}
			l.warn("The log is long, and only " + words.Number(log.Read) + " entries are read at a time. " +
				unseen + words.Time(log.StoppedAt) + " is not shown. End the period at that time to go further back.")
		}
	}
	return l
}

// add keeps the person's own entries, since Cloudflare may ignore the filter, unless an earlier reply had them.
func (l *personLog) add(entries []auditlog.Entry, person *identity.Identity) {
	earlier := l.entries
	for _, e := range entries {
		isSame := func(other auditlog.Entry) bool {
			return other.At.Equal(e.At) && other.Description == e.Description && other.TokenName == e.TokenName &&
				slices.Equal(other.IDs, e.IDs)
		}
		if e.ByPerson && person.IsActor(e.UserID, e.Actor, e.At) && !slices.ContainsFunc(earlier, isSame) {
			l.entries = append(l.entries, e)
		}
	}
}

func (a *AccountReader) actorLog(
	ctx context.Context, q search.ActivityQuery, address string, withViews bool,
) (auditlog.Log, time.Time, error) {
	first, _ := q.Since.Span()
	window := auditlog.NewWindow(first, time.Now())
	window.From = first.Add(-time.Millisecond)
	if _, last := q.Until.Span(); q.Until != "" {
		window.To = job.Earlier(window.To, last.Add(time.Millisecond))
	}
	return a.auditLogs.get(ctx, fmt.Sprintln(address, q.Since, q.Until, withViews),
		func(ctx context.Context, client *cf.Client) (auditlog.Log, error) {
			return fetch.ChangeLog(ctx, client, a.id, window, address, withViews)
		})
}

// linkChanges gives each action on access the recorded changes that match it.
func (s *AccountSet) linkChanges(ctx context.Context, a *people.Activity) error {
	byAccount := map[string][]*people.Action{}
	for _, action := range a.OnAccess() {
		byAccount[action.In.Account.ID] = append(byAccount[action.In.Account.ID], action)
	}
	for accountID, actions := range byAccount {
		changes, _, err := s.store.Changes(ctx, []string{accountID}, search.ChangeQuery{Since: a.Query.Since})
		if err != nil {
			return err
		}
		bySync := map[time.Time][]members.Change{}
		for _, c := range changes {
			window := auditlog.NewWindow(c.WindowStart, c.At)
			if slices.ContainsFunc(actions, func(action *people.Action) bool { return window.Has(action.At) }) {
				bySync[c.At] = append(bySync[c.At], c)
			}
		}
		for _, at := range slices.SortedFunc(maps.Keys(bySync), time.Time.Compare) {
			for batch := range slices.Chunk(bySync[at], search.MembersPerLoad) {
				if err := s.link(ctx, actions, batch); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (s *AccountSet) link(ctx context.Context, actions []*people.Action, ofOneSync []members.Change) error {
	before, after, err := s.store.SnapshotsAround(ctx, ofOneSync...)
	if err != nil {
		return err
	}
	for _, c := range ofOneSync {
		filter := auditlog.NewChangeFilter(c, before, after)
		for _, action := range actions {
			action.Link(filter)
		}
	}
	return nil
}
