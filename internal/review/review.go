// Package review holds the rules of a saved access review: what it freezes, how its items are decided, and how the
// decisions are followed up. It does no I/O.
//
// A review is evidence, so no later release may change what it says. It is therefore stored in this package's own
// types, with its findings and warnings already in words. Their JSON names and their constants are a stored format.
package review

import (
	"cmp"
	"crypto/rand"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// The limits. Lengths are in characters.
const (
	MaxItems      = 50_000
	MaxNameLength = 100
	MaxNoteLength = 1000
)

var (
	// ErrNotFound means that there is no review with that id, or no such item in it.
	ErrNotFound = errors.New("no such review")
	// ErrSignedOff means that the review is locked.
	ErrSignedOff = errors.New("the review is signed off")
	// ErrDamaged means that some of what a review froze is missing from the database, or cannot be decoded.
	ErrDamaged = errors.New("the review's record is damaged")
)

// Invalid is input that cannot be used. Its text is fit to show.
type Invalid string

func (e Invalid) Error() string { return string(e) }

// NotReady means that a review cannot be started or signed off as things stand. Its text is fit to show.
type NotReady string

func (e NotReady) Error() string { return string(e) }

// Header is a review without its items.
type Header struct {
	ID, Name string
	// AccountID is the id of the account under review, or "all".
	AccountID string
	StartedAt time.Time
	StartedBy string
	// SignedOffAt is zero while the review is under way.
	SignedOffAt time.Time
	SignedOffBy string
	// Digest is the SHA-256 of what was signed, in hex. It is "" before that, and if it was signed in format 3.
	Digest   string
	Accounts []FrozenAccount
	// Decided counts the items that have a decision.
	ItemCount, Decided int
	// Revision rises each time that decisions are recorded.
	Revision int
	// RecordCount is how many records its follow-up has.
	RecordCount int
}

// NewHeader checks a review's name, and gives the review an id.
func NewHeader(name, accountID, startedBy string, at time.Time) (Header, error) {
	name = strings.Join(strings.Fields(name), " ")
	if name == "" {
		return Header{}, Invalid("Give the review a name, such as “Q4 2026”.")
	}
	id := strings.ToLower(rand.Text()[:12])
	h := Header{ID: id, Name: name, AccountID: accountID, StartedAt: at, StartedBy: startedBy}
	return h, checkText("name", name, MaxNameLength)
}

// SuggestName names a review after its quarter.
func SuggestName(at time.Time) string {
	return "Q" + strconv.Itoa((int(at.Month())+2)/3) + " " + strconv.Itoa(at.Year())
}

func checkText(what, text string, maxLength int) error {
	isUnprintable := func(r rune) bool { return unicode.IsControl(r) && r != '\n' && r != '\t' }
	if !utf8.ValidString(text) || strings.ContainsFunc(text, isUnprintable) {
		return Invalid("The " + what + " holds characters that are not text.")
	}
	if length := utf8.RuneCountInString(text); length > maxLength {
		return Invalid("The " + what + " has " + words.Number(length) + " characters. It can have up to " +
			words.Number(maxLength) + ".")
	}
	return nil
}

// SignedOff reports whether the review is locked.
func (h *Header) SignedOff() bool { return !h.SignedOffAt.IsZero() }

// Account returns the review's account with that id, or nil.
func (h *Header) Account(id string) *FrozenAccount {
	if i := slices.IndexFunc(h.Accounts, func(a FrozenAccount) bool { return a.ID == id }); i >= 0 {
		return &h.Accounts[i]
	}
	return nil
}

// ItemID returns the id by which forms and exports name an item. It is of no use in another review.
func (h *Header) ItemID(item *Item) string { return h.ID + "-" + strconv.Itoa(item.Number) }

// Findings returns the findings that some item is among, with their counts over all the accounts.
func (h *Header) Findings() []FrozenFinding {
	var all []FrozenFinding
	for _, a := range h.Accounts {
		for _, f := range a.Findings {
			if i := slices.IndexFunc(all, func(other FrozenFinding) bool { return other.ID == f.ID }); i >= 0 {
				all[i].Count += f.Count + f.Excepted
			} else {
				all = append(all, FrozenFinding{ID: f.ID, Title: f.Title, Count: f.Count + f.Excepted})
			}
		}
	}
	return slices.DeleteFunc(all, func(f FrozenFinding) bool { return f.Count == 0 })
}

// ForgetResults drops the counts and sentences of each account's findings, to save memory. A follow-up needs to know
// only which checks were made. Accounts that had the same checks share one list of them.
func (h *Header) ForgetResults() {
	var shared []FrozenFinding
	for i, a := range h.Accounts {
		for n, f := range a.Findings {
			a.Findings[n] = FrozenFinding{ID: f.ID, Title: f.Title, NotChecked: f.NotChecked}
		}
		if !slices.Equal(a.Findings, shared) {
			shared = a.Findings
		}
		h.Accounts[i].Findings = shared
	}
}

// FrozenAccount says how complete the review of one account is, and what was found in it.
type FrozenAccount struct {
	ID           string `json:"id"`
	Name         string `json:"name"`
	Organization string `json:"organization,omitempty"`
	// DistinctName is set if another account had the same name.
	DistinctName string `json:"distinct_name,omitempty"`
	// AsOf is when the members were fetched. SnapshotAt is that snapshot's place in the history.
	AsOf       time.Time `json:"as_of"`
	SnapshotAt time.Time `json:"snapshot_at"`
	// RowsRead is checked against Total, which is nil if Cloudflare gave none.
	RowsRead int  `json:"rows_read"`
	Total    *int `json:"total"`
	// Members and Tokens count the items. Rejected counts the rejected invitations, which are not items.
	Members  int `json:"members"`
	Tokens   int `json:"tokens"`
	Rejected int `json:"rejected"`
	// TokensKnown is false if the API tokens had never been fetched.
	TokensKnown bool     `json:"tokens_known"`
	Stale       bool     `json:"stale"`
	Warnings    []string `json:"warnings"`
	// OnlySetup is set when every warning is of an optional permission that was never granted.
	OnlySetup bool            `json:"only_setup,omitempty"`
	Findings  []FrozenFinding `json:"findings"`
}

// Label is the account's name as pages give it.
func (a *FrozenAccount) Label() string { return cmp.Or(a.DistinctName, a.Name) }

// FrozenFinding is the result of one check, as it was put into words at the start.
type FrozenFinding struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	Count int    `json:"count"`
	// Excepted counts those with an exception in force, which Count leaves out.
	Excepted  int  `json:"excepted,omitempty"`
	Attention bool `json:"attention,omitempty"`
	// Sentence is "" where it would have been a false all-clear.
	Sentence string `json:"sentence,omitempty"`
	Names    string `json:"names,omitempty"`
	Note     string `json:"note,omitempty"`
	// NotChecked says why the check was incomplete, or is "".
	NotChecked string `json:"not_checked,omitempty"`
}

// IsClear reports whether the check was whole, and found nothing.
func (f FrozenFinding) IsClear() bool {
	return !f.Attention && f.NotChecked == "" && f.Count+f.Excepted == 0
}

// Frozen is all that is stored when a review starts.
type Frozen struct {
	Header
	Items []Item
	Access
}

// Whole reports whether it has all of its items, and all that they refer to.
func (f *Frozen) Whole() bool {
	lacksGrant := func(number int) bool { return number >= len(f.Grants) }
	for i, item := range f.Items {
		if item.Number != i || f.Account(item.AccountID) == nil || slices.ContainsFunc(item.Grants, lacksGrant) {
			return false
		}
	}
	lacksPlaces := func(g Grant) bool { return g.Places >= len(f.PlaceLists) }
	return len(f.Items) == f.ItemCount && !slices.ContainsFunc(f.Grants, lacksPlaces)
}

// Review is a frozen review with its decisions. It never changes, so it is safe for concurrent use.
type Review struct {
	Header
	// Altered is set when the stored record no longer gives the digest that was signed.
	Altered bool
	// Newest is the last decision that was recorded, or zero.
	Newest Decision
	// Items is in order of number: members by address, and then tokens by name.
	Items []Item
	// latest holds the decision that counts for each item, or nil.
	latest   []*Decision
	progress Progress
	// holdings holds the frozen grants, in the shape that pages and exports know.
	holdings []members.Holding
	// searchText holds what a search looks in, for each item.
	searchText []string
}

// Open returns a review without any decision. [Review.With] adds those.
func Open(f *Frozen) *Review {
	r := &Review{
		Header: f.Header, Items: f.Items, latest: make([]*Decision, len(f.Items)),
		holdings: f.Holdings(), searchText: make([]string, len(f.Items)),
	}
	for i := range f.Items {
		item := &f.Items[i]
		r.count(item, 1)
		r.searchText[i] = members.SearchText(item.Name, item.Email, item.ContactEmail, item.Creator)
	}
	return r
}

// With returns the review as of a later header, given the decisions that it does not have yet, oldest first.
func (r *Review) With(h Header, decisions []Decision) *Review {
	next := *r
	next.Header, next.Accounts = h, r.Accounts
	if len(decisions) > 0 {
		next.latest, next.Newest = slices.Clone(r.latest), decisions[len(decisions)-1]
	}
	for _, d := range decisions {
		next.count(&r.Items[d.Item], -1)
		d.Earlier = next.latest[d.Item]
		next.latest[d.Item] = &d
		next.count(&r.Items[d.Item], 1)
	}
	return &next
}

// Item returns the item with that id, or nil.
func (r *Review) Item(id string) *Item {
	number, err := strconv.Atoi(strings.TrimPrefix(id, r.ID+"-"))
	if err != nil || number < 0 || number >= len(r.Items) || r.ItemID(&r.Items[number]) != id {
		return nil
	}
	return &r.Items[number]
}

// Decision returns the decision that counts for an item, or nil.
func (r *Review) Decision(item *Item) *Decision { return r.latest[item.Number] }

// Holdings returns an item's access as it was at the start.
func (r *Review) Holdings(item *Item) []members.Holding {
	holdings := make([]members.Holding, len(item.Grants))
	for i, number := range item.Grants {
		holdings[i] = r.holdings[number]
	}
	return holdings
}
