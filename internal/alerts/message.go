package alerts

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"net/url"
	"slices"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

// eventType is what a message is about. Its values are a stored format, and the type in the json format.
type eventType string

const (
	changed           eventType = "account.changed"
	silent            eventType = "account.silent"
	recovered         eventType = "account.recovered"
	databaseFailing   eventType = "database.failing"
	databaseRecovered eventType = "database.recovered"
	reviewSigned      eventType = "review.signed"
	testMessage       eventType = "webhook.test"
)

// event is something that the webhook is to be told of. The JSON names are a stored format.
type event struct {
	Type eventType `json:"type"`
	// AccountID is "" for an event about the server.
	AccountID string `json:"account_id"`
	// Part is set for a silence or a recovery that is not of the whole account.
	Part members.Part `json:"part,omitempty"`
	// At is the snapshot's time, or when a fault was noticed.
	At time.Time `json:"at"`
	// LastFetch is the last one before a silence, if there was any.
	LastFetch time.Time `json:"last_snapshot,omitzero"`
	// Cause says why there is a fault, if that is known.
	Cause string `json:"cause,omitempty"`
	// Review is set for a sign-off.
	Review *signedReview `json:"review,omitempty"`
}

// signedReview is what the webhook is told of a sign-off. The JSON names are a stored format, and those of the message.
type signedReview struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	SignedOffBy string `json:"signed_off_by"`
	Digest      string `json:"digest"`
}

// id is the same on every try, and on every replica.
func (e event) id() string {
	about := feed{e.AccountID, e.Part}.key()
	if e.Review != nil {
		about = e.Review.ID
	}
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %s %d", e.Type, about, e.At.UnixMilli()))
	return fmt.Sprintf("msg_%x", sum[:16])
}

// maxChanges is more than a message of any format has room for.
const maxChanges = 100

// message is an event with all that it takes to write it.
type message struct {
	event
	account members.Account
	names   members.AccountNames
	// page is the address that it links to, without a query.
	page, query string
	// noPages is set if its account has left the settings, so that it can link only to the dashboard.
	noPages bool
	// changes are the most urgent of total, most urgent first. kinds counts all of them.
	changes []members.Change
	total   int
	kinds   map[members.ChangeKind]int
	// caveats are those of the snapshot's parts. A later message will have the changes that they hide.
	caveats caveat.List
}

func (m message) link(extension string) string {
	if m.query == "" {
		return m.page + extension
	}
	return m.page + extension + "?" + m.query
}

// pageOf returns the address of a change's page, which shows who made it.
func (m message) pageOf(c members.Change) string { return m.page + "/" + c.ID() }

func (m message) isEmpty() bool { return m.Type == changed && m.total == 0 }

// compose gathers the changes of an event's snapshot that pass the filter.
func (c Config) compose(
	ctx context.Context, db *store.Store, origin *url.URL, account members.Account, e event,
) (message, error) {
	m := message{
		event: e, account: account, page: origin.JoinPath("accounts", account.ID, "changes").String(),
		kinds: map[members.ChangeKind]int{},
	}
	if e.Review != nil {
		m.page = origin.JoinPath("reviews", e.Review.ID, "report").String()
	}
	if e.Type != changed || !c.Filter.Spans(e.At) {
		return m, nil
	}
	q := c.Filter.At(e.At)
	m.query = q.Encode()
	if q.Search != "" {
		then, err := db.Snapshot(ctx, account.ID, e.At)
		if err != nil {
			return m, err
		}
		q = q.About(identity.Finder{identity.NewHistory(then)})
	}
	selection, err := db.SelectChanges(ctx, []string{account.ID}, q)
	if err != nil {
		return m, err
	}
	for change, err := range selection.All(ctx) {
		if err != nil {
			return m, err
		}
		if change.At.Equal(e.At) { // a query for a whole second may take in a second snapshot
			m.add(change)
		}
	}
	if m.total == 0 {
		return m, nil
	}
	then, err := db.Snapshot(ctx, m.AccountID, m.At)
	if err == nil {
		m.caveats = q.Caveats(caveat.OfParts(then, q.Parts()...))
	}
	return m, err
}

func (m *message) add(c members.Change) {
	m.total++
	m.kinds[c.Kind]++
	i, _ := slices.BinarySearchFunc(m.changes, c, compareUrgency)
	m.changes = slices.Insert(m.changes, i, c)
	m.changes = m.changes[:min(len(m.changes), maxChanges)]
}

// compareUrgency puts first the changes that give Super Administrator, then those that take it, and then any others
// of a Super Administrator. A message that has no room for all leaves out the last.
func compareUrgency(a, b members.Change) int {
	return cmp.Or(
		members.CompareBools(givesTopRole(b), givesTopRole(a)),
		members.CompareBools(b.MovesTopRole(), a.MovesTopRole()),
		members.CompareBools(b.SuperAdmin, a.SuperAdmin),
		cmp.Compare(a.Position, b.Position))
}

func givesTopRole(c members.Change) bool {
	return slices.ContainsFunc(c.Grants, func(g members.ChangedGrant) bool { return g.TopRole && !g.Lost && !g.Deny })
}

// timeline is the message as the head of a changes export.
func (m message) timeline() search.Timeline {
	source := search.Source{FetchedAt: m.At, Caveats: m.caveats}
	if m.Type == silent || m.Type == databaseFailing {
		source.FetchedAt = cmp.Or(m.LastFetch, m.At)
		text := m.headline()
		if m.Cause != "" {
			text += " Cause: " + m.Cause
		}
		source.Add(caveat.New(caveat.NotSynced, text))
	}
	return search.Timeline{Account: m.account, Total: m.total, Source: source}
}

// serverMessage returns the message of an event that is about no account.
func serverMessage(e event, origin *url.URL) message { return message{event: e, page: origin.String()} }

// SendTest posts a message that says only that the webhook works. Its error holds no part of the URL.
func (c Config) SendTest(ctx context.Context, origin *url.URL) error {
	if f := c.post(ctx, serverMessage(event{Type: testMessage, At: time.Now()}, origin)); f != nil {
		return f
	}
	return nil
}
