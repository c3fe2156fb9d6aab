package syncer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// Selection says which accounts the settings ask for: those in IDs, or all. With neither, it is the only account of
// each credential.
type Selection struct {
	IDs []string
	All bool
	// EmptyItemIn is "" unless the setting that decides the accounts has an empty item. It is then that setting's name.
	// An unset variable in "$ONE,$TWO" leaves such an item by mistake, so no watched account is dropped.
	EmptyItemIn string
}

// Plan says which accounts to watch, and with which credential.
type Plan struct {
	// Accounts are in the order of the settings if those name them, and otherwise in the order of their names.
	Accounts []Assignment
	// Retired accounts are not synced, and keep their history.
	Retired []Assignment
	// Problems has one entry for each credential that should have given accounts and did not.
	Problems []Problem
}

// Assignment is an account and the credential to read it with.
type Assignment struct {
	ID, Name string
	// Credential is a position among the credentials, from 0.
	Credential int
	// Missing says why no credential can read the account, or is "".
	Missing string
	// GoneAt is when the account was found to have disappeared, or zero.
	GoneAt time.Time
	// LeftOut is set for a retired account that the settings do not ask for.
	LeftOut bool
}

// Problem is why a credential did not give its accounts.
type Problem struct {
	// Credential is a position among the credentials, from 0.
	Credential int
	// Err names the setting to change, if there is one. It may name accounts, so only the operator may see it.
	Err error
	// Summary can be shown to any user. It is "" when the credential's accounts are known from before.
	Summary string
	// Transient is set when Cloudflare did not answer, and Ambiguous when the operator must choose an account.
	Transient, Ambiguous bool
}

// TokenLabel names a credential by its position among n, from 0. The only one needs no name.
func TokenLabel(position, n int) string {
	if n == 1 {
		return ""
	}
	return fmt.Sprintf("token %d of %d", position+1, n)
}

// reconcile decides which accounts to watch, from the settings, what each credential can read, and the accounts that
// the database has as watched and as retired. It does no I/O.
func reconcile(s Selection, credentials []visibility, watched []accountRecord, retired []Retirement) Plan {
	var plan Plan
	for position, c := range credentials {
		if problem := c.problem(s, position, len(credentials)); problem.Err != nil {
			plan.Problems = append(plan.Problems, problem)
		}
	}
	if s.IDs == nil && plan.Problems == nil {
		watched = markGoneByRotation(watched, credentials)
	}
	selected := selectedIDs(s, credentials, watched, plan.Problems != nil)
	for _, id := range selected {
		if !slices.ContainsFunc(retired, func(r Retirement) bool { return r.AccountID == id }) {
			plan.Accounts = append(plan.Accounts, assign(id, s, credentials, watched))
		}
	}
	if s.IDs == nil {
		slices.SortStableFunc(plan.Accounts, func(a, b Assignment) int {
			return cmp.Compare(members.Fold(a.Name), members.Fold(b.Name))
		})
	}
	for _, r := range retired {
		reason := "This account was retired on " + words.Time(r.At) + ", and is not read from Cloudflare any more."
		a := Assignment{ID: r.AccountID, Missing: reason, LeftOut: !slices.Contains(selected, r.AccountID)}
		if record := find(watched, a.ID); record != nil {
			a.Name = record.Name
		}
		plan.Retired = append(plan.Retired, a)
	}
	return plan
}

// markGoneByRotation marks as disappeared the watched accounts that no credential sees, if a credential is new. The new
// one may have been meant to read them, so they must not be dropped as if their credential had only been taken out.
func markGoneByRotation(watched []accountRecord, credentials []visibility) []accountRecord {
	added := slices.IndexFunc(credentials, func(c visibility) bool { return !c.addedAt.IsZero() })
	if added < 0 {
		return watched
	}
	marked := slices.Clone(watched)
	for i, a := range marked {
		if a.GoneAt.IsZero() && !anyKnows(credentials, a.ID) {
			marked[i].GoneAt = credentials[added].addedAt
		}
	}
	return marked
}

func anyKnows(credentials []visibility, accountID string) bool {
	return slices.ContainsFunc(credentials, func(c visibility) bool { return find(c.accounts, accountID) != nil })
}

// selectedIDs returns the accounts that the settings ask for, retired or not.
func selectedIDs(s Selection, credentials []visibility, watched []accountRecord, anyFailing bool) []string {
	if s.IDs != nil && s.EmptyItemIn == "" {
		return s.IDs
	}
	ids := slices.Clone(s.IDs)
	add := func(a accountRecord) {
		if !slices.Contains(ids, a.ID) {
			ids = append(ids, a.ID)
		}
	}
	for _, c := range credentials {
		if s.IDs == nil && !c.ambiguous(s) {
			for _, a := range c.present() {
				add(a)
			}
		}
	}
	for _, a := range watched {
		// A watched account is dropped only if its credential was clearly taken out of the settings. It stays while any
		// credential is failing, since that may be the one for it. An account that has disappeared stays until it is
		// retired.
		if anyFailing || s.EmptyItemIn != "" || anyKnows(credentials, a.ID) || !a.GoneAt.IsZero() {
			add(a)
		}
	}
	return ids
}

// fitness is how well a credential can be expected to read an account, from worst to best.
type fitness int

const (
	unknownToIt fitness = iota
	goneFromIt
	credentialRefused
	membersRefused
	readable
)

func (c visibility) fitnessFor(id string) fitness {
	switch a := find(c.accounts, id); {
	case a == nil:
		return unknownToIt
	case !a.GoneAt.IsZero():
		return goneFromIt
	case a.MembersRefused:
		return membersRefused
	case c.err != nil && !isTransient(c.err):
		return credentialRefused
	default:
		return readable
	}
}

// assign gives an account to the first of the credentials that are fittest to read it.
func assign(id string, s Selection, credentials []visibility, watched []accountRecord) Assignment {
	assignment, best := Assignment{ID: id}, unknownToIt
	if nothingToDiscover(s, len(credentials)) {
		return assignment
	}
	if a := find(watched, id); a != nil {
		assignment.Name, assignment.GoneAt = a.Name, a.GoneAt
	}
	for position, c := range credentials {
		if f := c.fitnessFor(id); f > best {
			a := find(c.accounts, id)
			best, assignment.Credential = f, position
			assignment.Name, assignment.GoneAt = cmp.Or(a.Name, assignment.Name), a.GoneAt
		}
	}
	switch {
	case !assignment.GoneAt.IsZero():
		assignment.Missing = "This account has disappeared: since " + words.Time(assignment.GoneAt) +
			", Cloudflare no longer shows it to any of our credentials. Its history is kept, " +
			"and an admin can retire it at /accounts."
	case best == unknownToIt:
		assignment.Missing = "None of the tokens is known to see this account."
		if slices.ContainsFunc(credentials, func(c visibility) bool { return c.err != nil }) {
			assignment.Missing += " One of them is failing: this server's log says which."
		}
		if s.EmptyItemIn != "" {
			assignment.Missing += " " + s.EmptyItemIn + " has an empty item."
		}
	}
	return assignment
}

// nothingToDiscover reports whether the settings have one credential and name its accounts.
func nothingToDiscover(s Selection, credentials int) bool { return credentials == 1 && s.IDs != nil }

// ambiguous reports whether the settings ask for the credential's only account, and it has several.
func (c visibility) ambiguous(s Selection) bool { return s.IDs == nil && !s.All && len(c.listed()) > 1 }

// problem says why the credential at a position among n gives no accounts. Its Err is nil if it does.
func (c visibility) problem(s Selection, position, n int) Problem {
	who := cmp.Or(TokenLabel(position, n), "the credential")
	p := Problem{
		Credential: position, Transient: isTransient(c.err),
		Summary: "This server could not tell which accounts " + who + " sees. Its log says which setting to change.",
	}
	switch {
	case nothingToDiscover(s, n):
	case c.ambiguous(s):
		var found []string
		for _, a := range c.listed() {
			found = append(found, fmt.Sprintf("%s (%q)", a.ID, a.Name))
		}
		p.Ambiguous = true
		p.Err = fmt.Errorf("CLOUDFLARE_ACCOUNT_ID: %s sees several accounts, so set it to all, or to one or more of %s",
			who, strings.Join(found, ", "))
	case len(c.accounts) > 0 && c.err == nil:
	case len(c.accounts) > 0:
		p.Summary, p.Err = "", fmt.Errorf("%s could not list its accounts: %w", who, c.err)
	case p.Transient:
		failure, _ := Explain(c.err)
		p.Summary = "The accounts of " + who + " are not known yet. " + failure.Cause
		p.Err = fmt.Errorf("%s could not list its accounts: %w", who, c.err)
	case c.err != nil:
		p.Err = fmt.Errorf("%s (CLOUDFLARE_API_TOKEN or CLOUDFLARE_API_KEY) could not list its accounts. "+
			"If it is valid, name them in CLOUDFLARE_ACCOUNT_ID: %w", who, c.err)
	default:
		p.Err = fmt.Errorf("CLOUDFLARE_ACCOUNT_ID: Cloudflare lists no account for %s, so set the account id; "+
			"it is in the dashboard's address", who)
	}
	return p
}

// Fatal returns what the operator must put right before there is anything to show, or nil.
func (p Plan) Fatal() error {
	var errs []error
	mayPass := false
	for _, problem := range p.Problems {
		if problem.Ambiguous {
			return problem.Err
		}
		errs, mayPass = append(errs, problem.Err), mayPass || problem.Transient
	}
	if mayPass || len(p.Accounts)+len(p.Retired) > 0 {
		return nil
	}
	return errors.Join(errs...)
}
