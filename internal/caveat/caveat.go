// Package caveat says how far an answer can be trusted. An answer carries a [List], and every page, export and alert
// asks its [Verdict] whether it is stale, what to warn of, and whether it may say "none".
package caveat

import (
	"slices"
	"time"

	"cfmembers/internal/members"
)

// Caveat is one reason why an answer may be wrong or incomplete.
type Caveat struct {
	// Account is the account's title in an answer about several accounts, and otherwise "".
	Account string
	// Part is "" for a caveat about the whole answer.
	Part members.Part
	Kind Kind
	// Fallback is set when an earlier fetch of the part is used. FetchedAt is its time, if that is known.
	Fallback  bool
	FetchedAt time.Time
	// Cause gives the details, such as Cloudflare's error, in sentences that are fit to show.
	Cause string
	// ExportOnly is set when the caveat adds nothing to a page about access. See [List.ForPage].
	ExportOnly bool
}

// Kind is what is wrong. [List.Verdict] decides how much each kind weighs.
type Kind string

// These kinds make an answer stale.
const (
	// NotSynced means that the snapshot is not being kept up to date, or answers in place of a failed call.
	NotSynced Kind = "not_synced"
	// Behind means that Cloudflare has shown a change that the snapshot lacks.
	Behind Kind = "behind"
	// PartFailed means that fetching the part failed for a reason that should pass.
	PartFailed Kind = "part_failed"
	// LeftOut means that an account is missing from the answer.
	LeftOut Kind = "left_out"
	// AccountsUnknown means that there may be accounts that we have not been told of.
	AccountsUnknown Kind = "accounts_unknown"
)

// These kinds are warnings.
const (
	// PartRefused means that the credential could once fetch the part, and has lost the permission.
	PartRefused Kind = "part_refused"
	// NotGranted means that the credential has never had the permission to fetch the part.
	NotGranted Kind = "not_granted"
	// PartUnasked means that the snapshot is from a version that did not fetch the part.
	PartUnasked Kind = "part_unasked"
	// Refreshing means that somebody has asked for a newer snapshot, which has not come yet.
	Refreshing Kind = "refreshing"
	// Uncertain is any other reason why rows may be missing or wrong. The Cause says it.
	Uncertain Kind = "uncertain"
)

// Limit is a standing limit of what Cloudflare tells, which nobody can put right. It is a note and not a warning.
const Limit Kind = "limit"

// New returns a caveat about a whole answer.
func New(kind Kind, cause string) Caveat { return Caveat{Kind: kind, Cause: cause} }

// List is the caveats of an answer. Its methods never change it, so lists can be shared.
type List []Caveat

// With returns the list and those of the other caveats that it does not have yet.
func (l List) With(others ...Caveat) List {
	all := slices.Clip(l)
	for _, c := range others {
		if !slices.Contains(all, c) {
			all = append(all, c)
		}
	}
	return all
}

// In returns the caveats as those of the account with that title.
func (l List) In(account string) List {
	named := slices.Clone(l)
	for i := range named {
		if named[i].Kind != Refreshing { // hundreds are refreshed at once, and the page counts them
			named[i].Account = account
		}
	}
	return named
}

// Where returns the caveats that pass a test.
func (l List) Where(pass func(Caveat) bool) List {
	var passed List
	for _, c := range l {
		if pass(c) {
			passed = append(passed, c)
		}
	}
	return passed
}

// ForPage leaves out the caveats that would only distract on a page: a missing permission that changes nothing in the
// answer, and a second mention of one that does. Exports have every caveat, because scripts rely on their warnings.
func (l List) ForPage() List { return l.Where(func(c Caveat) bool { return !c.ExportOnly }) }

// Affecting returns the caveats about these parts, and those about the whole answer.
func (l List) Affecting(parts ...members.Part) List {
	return l.Where(func(c Caveat) bool { return c.Part == "" || slices.Contains(parts, c.Part) })
}
