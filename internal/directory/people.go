package directory

import (
	"context"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/people"
	"cfmembers/internal/search"
)

// Person returns what the set's accounts hold on an email address, with all of that person's changes.
func (s *AccountSet) Person(ctx context.Context, email string, timeout time.Duration) (*people.Report, error) {
	accounts, source, err := s.Snapshots(ctx, "", members.AccessParts(), timeout)
	if err != nil {
		return nil, err
	}
	report := s.People(accounts).Report(email, source)
	report.Changes, err = s.store.ChangesOf(ctx, report.Subjects(), time.Time{})
	report.Total = len(report.Changes)
	return report, err
}

// People returns a finder of the people in some of this set's snapshots. For the set of all accounts, it also knows
// who was in the retired ones.
func (s *AccountSet) People(snapshots *search.Collection) people.Finder {
	var retired []*search.Index
	if s.all {
		for _, a := range s.accounts[0].directory.Retired() {
			if index := a.current().index; index != nil {
				retired = append(retired, index)
			}
		}
	}
	return people.NewFinder(snapshots, retired)
}
