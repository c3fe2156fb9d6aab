package demo

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
)

const (
	// The history is made in steps, numbered from 0 up to today.
	today      = 30
	stepLength = 4*24*time.Hour + 197*time.Minute + 23*time.Second
	// A larger account is read at only some steps, to keep the start quick.
	membersPerStride = 500
	// The generated account's first members are its notable cases, which have always been there.
	founders = 7
	// The signed review is a quarter of a year old.
	signedReviewStep = 7
)

func timeOf(step int) time.Time { return time.Now().Add(time.Duration(step-today) * stepLength) }

// recorder writes one account's past into the database. It uses the real rules, but with times in the past.
type recorder struct {
	api       *cftest.Server
	client    *cf.Client
	db        *store.Store
	accountID string
}

// recordPast gives the main account its history, and adds the staging account with its own.
func recordPast(ctx context.Context, api *cftest.Server, main *cftest.Account, config server.Config) error {
	db, err := store.Open(ctx, config.Database)
	if err != nil {
		return err
	}
	defer db.Close()
	// The client has no budget, because it makes several months' calls at once.
	client := cf.New(cf.Options{BaseURL: api.URL, Credential: config.Credentials[0]})
	defer client.Close()

	if err := (recorder{api, client, db, main.ID}).recordHistory(ctx, main); err != nil {
		return err
	}
	return recorder{api, client, db, stagingID()}.addStagingAccount(ctx, main)
}

// recordHistory winds the stand-in back some months and plays it forward, taking real snapshots on the way.
// It also leaves one review signed off and one under way, and puts the changes into the audit log.
func (r recorder) recordHistory(ctx context.Context, account *cftest.Account) error {
	present, stride := *account, min(1+len(account.Members)/membersPerStride, today)
	defer r.api.Edit(func(a *cftest.Account) {
		a.Members, a.Tokens, a.Groups = present.Members, present.Tokens, present.Groups
	})
	for step := 0; step < today; step += stride {
		at := timeOf(step)
		r.api.Edit(func(a *cftest.Account) {
			a.Members, a.Tokens = membersAt(step, present.Members), tokensAt(at, present.Tokens)
			a.Groups = slices.Clone(present.Groups)
			hasYetToJoin := func(id string) bool { return a.Member(id) == nil }
			for i, group := range a.Groups {
				a.Groups[i].MemberIDs = slices.DeleteFunc(slices.Clone(group.MemberIDs), hasYetToJoin)
			}
		})
		if err := syncer.TakeSnapshot(ctx, r.client, r.db, r.accountID, at); err != nil {
			return err
		}
		if step <= signedReviewStep && signedReviewStep < step+stride {
			if err := r.addSigned(ctx, at); err != nil {
				return err
			}
		}
		if step+stride >= today {
			return errors.Join(r.addUnderWay(ctx, at), r.logChanges(ctx))
		}
	}
	return nil
}

// membersAt returns the members as they were at a step.
func membersAt(step int, present []cftest.Member) []cftest.Member {
	var then []cftest.Member
	for i, m := range present {
		// One member changes at each step.
		changesAt := i - founders + 1
		if changesAt < 1 || changesAt >= today || rewind(&m, changesAt, step) {
			then = append(then, m)
		}
	}
	leavers := []string{
		"tomas.reyes@example.com", "ingrid.holm@agency.example", "kofi.mensah@example.com", "lena.brandt@example.com",
	}
	for i, email := range leavers {
		if leavesAt := 6 + 7*i; step < leavesAt {
			then = append(then, cftest.NewMember(email, cftest.Allow(cftest.Administrator)))
		}
	}
	return then
}

// tokensAt returns the tokens as they were at a time: issued by then, and active until lately.
func tokensAt(at time.Time, present []cftest.APIToken) []cftest.APIToken {
	var then []cftest.APIToken
	for _, t := range present {
		if t.Status == "expired" && t.ExpiresOn.After(at) || t.Status == "disabled" && time.Since(at) > 3*stepLength {
			t.Status = "active"
		}
		if t.IssuedOn.Before(at) {
			then = append(then, t)
		}
	}
	return then
}

// rewind undoes a member's change if it is still to come, and reports whether they were a member yet.
func rewind(m *cftest.Member, changesAt, step int) bool {
	if step >= changesAt {
		return true
	}
	switch kind := changesAt % 8; {
	case kind%2 == 1 || m.Status != "accepted":
		m.Status = "pending"
		return step == changesAt-1 && step > 0
	case kind == 0:
		m.Email = strings.Replace(m.Email, ".", "_", 1)
	case kind == 2:
		m.TwoFactor = !m.TwoFactor
	case kind == 4:
		m.Policies = []cftest.Policy{cftest.Allow(cftest.Analytics)}
	default:
		m.Policies = append(slices.Clone(m.Policies), cftest.Allow(cftest.DomainAdmin, "payments.example"))
	}
	return true
}
