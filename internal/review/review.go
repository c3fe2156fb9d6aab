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
	Accounts    []FrozenAccount
	ItemCount   int
	// Revision rises each time that decisions are recorded.
	Revision int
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
func (h *Header) Findings() []Finding {
	var all []Finding
	for _, a := range h.Accounts {
		for _, f := range a.Findings {
			if i := slices.IndexFunc(all, func(other Finding) bool { return other.ID == f.ID }); i >= 0 {
				all[i].Count += f.Count
			} else {
				all = append(all, Finding{ID: f.ID, Title: f.Title, Count: f.Count})
			}
		}
	}
	return slices.DeleteFunc(all, func(f Finding) bool { return f.Count == 0 })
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
	OnlySetup bool      `json:"only_setup,omitempty"`
	Findings  []Finding `json:"findings"`
}

// Label is the account's name as pages give it.
func (a *FrozenAccount) Label() string { return cmp.Or(a.DistinctName, a.Name) }

// Finding is the result of one check, as it was put into words at the start.
type Finding struct {
	ID        string `json:"id"`
	Title     string `json:"title"`
	Count     int    `json:"count"`
	Attention bool   `json:"attention,omitempty"`
	// Sentence is "" where it would have been a false all-clear.
	Sentence string `json:"sentence,omitempty"`
	Names    string `json:"names,omitempty"`
	Note     string `json:"note,omitempty"`
	// NotChecked says why the check was incomplete, or is "".
	NotChecked string `json:"not_checked,omitempty"`
}

// Frozen is all that is stored when a review starts.
type Frozen struct {
	Header
	Items []Item
	// Grants and PlaceLists hold each distinct one once, however many items have it.
	Grants     []Grant
	PlaceLists [][]Place
}

// Review is a frozen review with its decisions. It never changes, so it is safe for concurrent use.
type Review struct {
	Header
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
		holdings: toHoldings(f.Grants, f.PlaceLists), searchText: make([]string, len(f.Items)),
	}
	r.Revision = 0
	for i := range f.Items {
		item := &f.Items[i]
		r.count(item, 1)
		r.searchText[i] = members.SearchText(item.Name, item.Email, item.ContactEmail, item.Creator)
	}
	return r
}

// With returns the review as of a later header, given the decisions since its own revision, oldest first.
func (r *Review) With(h Header, decisions []Decision) *Review {
	next := *r
	next.Header = h
	if len(decisions) > 0 {
		next.latest = slices.Clone(r.latest)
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

// Kind is what an item is.
type Kind string

// The kinds of item. An invitation is a member whose status is pending.
const (
	Member Kind = "member"
	Token  Kind = "token"
)

// Item is a member, an invitation or an active API token, as it was when the review started.
type Item struct {
	// Number is the item's position in its review, from 0.
	Number    int    `json:"-"`
	AccountID string `json:"-"`
	Kind      Kind   `json:"kind"`
	// SubjectID is Cloudflare's id of the membership or the token.
	SubjectID string `json:"id"`
	Name      string `json:"name,omitempty"`
	Status    string `json:"status"`

	UserID       string   `json:"user_id,omitempty"`
	Email        string   `json:"email,omitempty"`
	ContactEmail string   `json:"contact_email,omitempty"`
	TwoFactor    string   `json:"two_factor,omitempty"`
	Groups       []string `json:"groups,omitempty"`

	Creator   string    `json:"creator,omitempty"`
	ExpiresOn time.Time `json:"expires_on,omitzero"`

	// Grants holds positions in [Frozen.Grants], and Roles names the first few of them.
	Grants []int  `json:"grants,omitempty"`
	Roles  string `json:"roles,omitempty"`
	// Fingerprint is the same for two items exactly if their access is.
	Fingerprint string `json:"fingerprint"`
	// AccessUncertain is set when some of the access may have been missing or out of date.
	AccessUncertain bool     `json:"access_in_doubt,omitempty"`
	Findings        []string `json:"findings,omitempty"`
	// LastSeen is a member's latest entry in the audit log, or a token's last use. Zero means that there was none,
	// unless CheckedAt is zero too.
	LastSeen  time.Time `json:"last_seen,omitzero"`
	CheckedAt time.Time `json:"checked_at,omitzero"`
	// Previous is nil for an item that no signed review held.
	Previous *Previous `json:"previous,omitempty"`
}

// Title is what to call the item.
func (i *Item) Title() string { return cmp.Or(i.Email, i.Name, i.SubjectID) }

// Address is how a person is recognised under another membership. It is "" for a token.
func (i *Item) Address() string { return members.AddressKey(i.Email) }

// NewOrChanged reports whether the item's access cannot be said to be what a signed review saw.
func (i *Item) NewOrChanged() bool { return i.Previous == nil || i.Previous.Changed }

// belongsTo reports whether the item is the access of the person with that address, or a token that they made.
func (i *Item) belongsTo(address string) bool {
	return members.SameAddress(i.Email, address) || members.SameAddress(i.ContactEmail, address) ||
		members.SameAddress(i.Creator, address)
}

// Previous is an item's last decision in a signed review.
type Previous struct {
	ReviewName string    `json:"review"`
	Choice     Choice    `json:"decision"`
	Note       string    `json:"note,omitempty"`
	DecidedBy  string    `json:"decided_by"`
	DecidedAt  time.Time `json:"decided_at"`
	// Roles names the first few roles that the item had then.
	Roles string `json:"roles,omitempty"`
	// Changed is set unless the access is known to be the same. Uncertain is set if it looks the same, but some of it
	// may have been missing.
	Changed   bool `json:"changed"`
	Uncertain bool `json:"in_doubt,omitempty"`
}
