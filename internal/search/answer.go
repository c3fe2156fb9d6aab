package search

import (
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/findings"
	"cfmembers/internal/members"
)

// AllAccounts is used in place of an account's id, also in URLs, to mean every account.
const AllAccounts = "all"

// EveryAccount returns the account that a page or an export of all accounts shows in its heading.
func EveryAccount() members.Account { return members.Account{ID: AllAccounts, Name: "All accounts"} }

// Source says where an answer came from and how far to trust it.
type Source struct {
	// Live is set when the rows are Cloudflare's reply and not the snapshot's.
	Live bool
	// FetchedAt is when the rows were read from Cloudflare.
	FetchedAt time.Time
	// SnapshotAt is the time of the snapshot that supplied groups, zone names and counts, if there is one.
	SnapshotAt time.Time
	// Syncing is set while the sync that follows a start is waiting or under way.
	Syncing bool
	// Progress is set in an answer about all accounts.
	Progress SyncProgress
	Caveats  caveat.List
}

// SyncProgress says how many of some accounts still wait for a sync that somebody asked for.
type SyncProgress struct{ Waiting, Accounts int }

// Verdict says whether the answer is stale, what it warns of, and whether it may give an all-clear.
func (s Source) Verdict() caveat.Verdict { return s.Caveats.Verdict() }

// Add adds caveats to the answer.
func (s *Source) Add(caveats ...caveat.Caveat) { s.Caveats = s.Caveats.With(caveats...) }

// Warn adds a reason why the answer's rows may be missing or wrong.
func (s *Source) Warn(cause string) { s.Add(caveat.New(caveat.Uncertain, cause)) }

// Listing is one page of a list.
type Listing struct {
	Account members.Account
	Source  Source
	Query   Query
	// A list has either Rows or Tokens, as its query's subject says.
	Rows   []MemberRow
	Tokens []TokenRow
	// People is Rows by person, for the members of all accounts. Every count but Memberships is then of people.
	People      [][]MemberRow
	Memberships int
	// Total counts the rows on all pages.
	Total int
	// PerPage is the query's, unless Cloudflare chose another.
	PerPage int
	// Everyone counts the whole account. It and the facets' counts are known only with a snapshot.
	Everyone int
	Facets   []Facet
	// ZoneOffers are the zones that may have been meant by one that was not found.
	ZoneOffers []string
	// Suggestions are the roles and user groups that a search of members may have meant.
	Suggestions []Choice
	// DayChanges is set for the list of a past day on which access changed.
	DayChanges *DayChanges
	// Worst holds the findings that need attention. It is set only for an unfiltered list.
	Worst []findings.Finding
	// AlsoTokens is set for a list of members that is filtered by zone or permission.
	AlsoTokens *TokenCount
	// Role and Group are set for a list of members that is filtered by just one.
	Role  *members.Role
	Group *GroupAccess
}

// Profile is all that is known of one member.
type Profile struct {
	Account members.Account
	Source  Source
	Member  *members.MemberAccess
	// Record is nil when the profile comes from a snapshot.
	Record *members.Record
	// Roles holds the tables of the roles that the person holds.
	Roles []members.Role
	// Former is set when the person has left the account. Person is then their last known state.
	Former bool
	// Findings are those that concern the member.
	Findings []findings.Finding
	// Tokens are the active ones that the person made.
	Tokens []*members.TokenAccess
	// Changes are the latest of ChangeCount.
	Changes     []members.Change
	ChangeCount int
}

// TokenProfile is all that is known of one API token.
type TokenProfile struct {
	Account members.Account
	Source  Source
	Token   *members.TokenAccess
	// Former is set when the token has been removed. Token is then its last known state.
	Former bool
	// Findings are those that concern the token.
	Findings []findings.Finding
	// Changes are the latest of ChangeCount.
	Changes     []members.Change
	ChangeCount int
}
