package syncer

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
)

// Problem is why a credential did not give its accounts.
type Problem struct {
	// Credential is a position among the credentials, from 0.
	Credential int
	// Err names the setting to change, if there is one. It may name accounts, and is for the operator alone.
	Err error
	// Summary is fit to show. It is "" when the credential's accounts are known from before.
	Summary string
	// Passing is set when Cloudflare did not answer, and Ambiguous when only the operator can choose.
	Passing, Ambiguous bool
}

// Problems returns one for each credential that should have given accounts, and did not.
func (f *Finder) Problems() []Problem {
	var problems []Problem
	for i, list := range f.lists {
		if p := f.problemOf(list); p.Err != nil && !f.given() {
			p.Credential = i
			problems = append(problems, p)
		}
	}
	return problems
}

func (f *Finder) problemOf(list *accountList) Problem {
	who, present := cmp.Or(list.label, "the credential"), list.present()
	summary := "This server could not tell which accounts " + who + " sees. Its log says which setting to change."
	remembered := len(present) > 0 || f.selection.All && len(list.seen.Accounts) > 0
	unlisted := fmt.Errorf("%s could not list its accounts: %w", who, list.err)
	switch {
	case len(present) > 1 && f.selection.IDs == nil && !f.selection.All:
		var found []string
		for _, a := range present {
			found = append(found, fmt.Sprintf("%s (%q)", a.ID, a.Name))
		}
		const advice = "CLOUDFLARE_ACCOUNT_ID: %s sees several accounts, so set it to all, or to one or more of %s"
		return Problem{Summary: summary, Ambiguous: true, Err: fmt.Errorf(advice, who, strings.Join(found, ", "))}
	case remembered && list.err == nil:
		return Problem{}
	case remembered:
		return Problem{Err: unlisted, Passing: isPassing(list.err)}
	case isPassing(list.err):
		failure, _ := Explain(list.err)
		summary = "The accounts of " + who + " are not known yet. " + failure.Cause
		return Problem{Summary: summary, Err: unlisted, Passing: true}
	case list.err != nil:
		const advice = "%s (CLOUDFLARE_API_TOKEN or CLOUDFLARE_API_KEY) could not list its accounts. " +
			"If it is valid, name them in CLOUDFLARE_ACCOUNT_ID: %w"
		return Problem{Summary: summary, Err: fmt.Errorf(advice, who, list.err)}
	default:
		const advice = "CLOUDFLARE_ACCOUNT_ID: Cloudflare lists no account for %s, so set the account id; " +
			"it is in the dashboard's address"
		return Problem{Summary: summary, Err: fmt.Errorf(advice, who)}
	}
}

// Fatal returns what the operator must put right before there is anything to show, or nil.
func (f *Finder) Fatal() error {
	var all []error
	hopeless := len(f.Assignments()) == 0
	for _, p := range f.Problems() {
		if p.Ambiguous {
			return p.Err
		}
		all, hopeless = append(all, p.Err), hopeless && !p.Passing
	}
	if hopeless {
		return errors.Join(all...)
	}
	return nil
}
