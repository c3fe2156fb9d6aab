// Package people says whether a person, who is an email address across memberships and accounts, still has access.
// A person's page and a list of leavers both take their verdicts from [Finder.Find]. It does no I/O.
package people

import (
	"slices"
	"strings"
	"time"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// State is the verdict on a person. Exports carry these names.
type State string

// The states.
const (
	// HasAccess means a membership, a pending invitation, or an active API token that they made.
	HasAccess State = "has_access"
	// Removed means that the records know them, and that all of their access has ended.
	Removed State = "removed"
	// NeverSeen means that no member and no token's creator has had the address since the records began.
	NeverSeen State = "never_seen"
)

// Person is all that some accounts' records hold on one address.
type Person struct {
	// Email is the address that was asked about.
	Email    string
	Identity *identity.Identity
	// OtherAddresses are those that the same memberships have or had. Until is zero for one that was not given up.
	OtherAddresses []identity.Address
	// Name is the full name in one of their memberships, or "".
	Name string
	// Memberships are the present ones, invitations included, and Tokens the active ones that they made.
	Memberships []*members.MemberAccess
	Tokens      []*members.TokenAccess
	// Ended holds the memberships that have gone and the tokens that no longer work, newest first.
	Ended []Ended
	// Likely and LikelyTokens give access, and may be this person's.
	Likely       []Likely
	LikelyTokens []*members.TokenAccess
	// LastActive is the latest time at which the audit log showed them, or one of their tokens was made or used.
	// Memberships and tokens that have ended count too. It is zero if no such time is known.
	LastActive time.Time
	// RetiredAccounts names those whose records know the person. The other fields leave them out.
	RetiredAccounts []string
}

// Ended is a membership or a token that gives no access any more.
type Ended struct {
	Account *members.Account
	members.Subject
	// How says what became of it, such as "Removed" or "Expired".
	How string
	// At is when that was noticed, or when the token expired. It is zero if it was before the records began.
	At time.Time
}

// Likely is a member who may be the same person.
type Likely struct {
	*members.MemberAccess
	// Why says what the two have in common.
	Why string
}

// State returns the verdict.
func (p *Person) State() State {
	switch {
	case len(p.Tokens) > 0 || slices.ContainsFunc(p.Memberships, givesAccess):
		return HasAccess
	case len(p.Memberships)+len(p.Ended) > 0:
		return Removed
	default:
		return NeverSeen
	}
}

func givesAccess(m *members.MemberAccess) bool { return m.Status != members.Rejected }

// RemovedAt returns when the last of their access ended. It is zero unless they are [Removed] and that is recorded.
func (p *Person) RemovedAt() time.Time {
	if p.State() != Removed || len(p.Ended) == 0 {
		return time.Time{}
	}
	return p.Ended[0].At
}

// AccessLeft counts what still gives a person access: "2 memberships and 1 active API token".
func (p *Person) AccessLeft() string {
	memberships, invitations := 0, 0
	for _, m := range p.Memberships {
		switch m.Status {
		case members.Rejected:
		case members.Pending:
			invitations++
		default:
			memberships++
		}
	}
	var counts []string
	add := func(n int, one string) {
		if n > 0 {
			counts = append(counts, words.Count(n, one, one+"s"))
		}
	}
	add(memberships, "membership")
	add(invitations, "pending invitation")
	add(len(p.Tokens), "active API token")
	if len(counts) < 2 {
		return strings.Join(counts, "")
	}
	return strings.Join(counts[:len(counts)-1], ", ") + " and " + counts[len(counts)-1]
}

// HasLikely reports whether some access may be theirs under another address.
func (p *Person) HasLikely() bool { return len(p.Likely)+len(p.LikelyTokens) > 0 }

// MayHaveAccess reports whether they have access, or some may be theirs.
func (p *Person) MayHaveAccess() bool { return p.State() == HasAccess || p.HasLikely() }

// Subjects returns their memberships and tokens, present and past, by account id.
func (p *Person) Subjects() map[string][]members.Subject {
	subjects := map[string][]members.Subject{}
	for _, m := range p.Identity.Memberships {
		subjects[m.In.AccountID] = append(subjects[m.In.AccountID], members.Subject{MemberID: m.ID})
	}
	for _, t := range p.Identity.Tokens {
		subjects[t.In.AccountID] = append(subjects[t.In.AccountID], members.Subject{TokenID: t.ID})
	}
	return subjects
}

// RecordsBegin is when the records of some accounts begin: those of the first to be watched, and those of the last.
type RecordsBegin struct{ First, Last time.Time }

// Report is the answer about one person, for their page and its export.
type Report struct {
	*Person
	// Timeline holds all of their changes, and says of which accounts the answer is and how far to trust it.
	search.Timeline
	// Nearest holds the known addresses that are most like one that was never seen.
	Nearest []string
	Records RecordsBegin
	// TokensKnown is set when every account's tokens have been read.
	TokensKnown bool
	// TokensWithoutCreator counts the active tokens that could be anyone's.
	TokensWithoutCreator int
	// SignsInHere holds those of their addresses that can sign in to this dashboard. It is set only for an admin.
	SignsInHere []string
}

// AllClear reports whether the person has been removed, and the answer has no warning. An address that was never seen
// gets none, because a mistyped one would get the same answer.
func (r *Report) AllClear() bool {
	return r.State() == Removed && !r.HasLikely() && r.Source.Verdict().AllowsAllClear()
}
