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
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/store"
)

// eventType is what a message is about. Its values are a stored format, and the type in the json format.
type eventType string

const (
	changed     eventType = "account.changed"
	silent      eventType = "account.silent"
	recovered   eventType = "account.recovered"
	testMessage eventType = "webhook.test"
)

// event is something to tell.
type event struct {
	Type      eventType `json:"type"`
	AccountID string    `json:"account_id"`
	// At is the snapshot's time, or when its lack was noticed.
	At time.Time `json:"at"`
	// LastSnapshot is the one before a silence, if there was any.
	LastSnapshot time.Time `json:"last_snapshot,omitzero"`
}

// id is the same on every try, and on every replica.
func (e event) id() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s %s %d", e.Type, e.AccountID, e.At.UnixMilli()))
	return fmt.Sprintf("msg_%x", sum[:16])
}

// maxChanges is more than a message of any format has room for.
const maxChanges = 100

// message is an event with all that it takes to write it.
type message struct {
	event
	account members.Account
	// page is the address that it links to, without a query.
	page, query string
	// changes are the first of total, in the format's order. kinds counts all of them.
	changes []members.Change
	total   int
	kinds   map[members.ChangeKind]int
	// caveats name the parts that the snapshot could not fetch, whose changes a later message will have.
	caveats caveat.List
}

func (m message) link(extension string) string {
	if m.query == "" {
		return m.page + extension
	}
	return m.page + extension + "?" + m.query
}

func (m message) isEmpty() bool { return m.Type == changed && m.total == 0 }

// compose gathers the changes of an event's snapshot that pass the filter.
func (c Config) compose(
	ctx context.Context, db *store.Store, origin *url.URL, account members.Account, e event,
) (message, error) {
	m := message{
		event: e, account: account, page: origin.JoinPath("accounts", account.ID, "changes").String(),
		kinds: map[members.ChangeKind]int{},
	}
	if e.Type != changed || !c.Filter.Spans(e.At) {
		return m, nil
	}
	q := c.Filter.At(e.At)
	m.query = q.Encode()
	selection, err := db.SelectChanges(ctx, []string{account.ID}, q)
	if err != nil {
		return m, err
	}
	for change, err := range selection.All(ctx) {
		if err != nil {
			return m, err
		}
		if change.At.Equal(e.At) { // a query for a whole second may take in a second snapshot
			m.add(change, c.Format != JSON)
		}
	}
	if m.total > 0 && c.Format == JSON {
		err = m.addCaveats(ctx, db, q)
	}
	return m, err
}

func (m *message) addCaveats(ctx context.Context, db *store.Store, q search.ChangeQuery) error {
	then, err := db.AccountAt(ctx, m.AccountID, m.At)
	m.caveats = q.Caveats(caveat.OfParts(&members.Snapshot{Account: then}, q.Parts()...))
	return err
}

func (m *message) add(c members.Change, urgentFirst bool) {
	m.total++
	m.kinds[c.Kind]++
	place := len(m.changes)
	if urgentFirst {
		place, _ = slices.BinarySearchFunc(m.changes, c, func(a, b members.Change) int {
			return cmp.Or(
				members.CompareBools(b.MovesTopRole(), a.MovesTopRole()),
				members.CompareBools(b.SuperAdmin, a.SuperAdmin), cmp.Compare(a.Position, b.Position))
		})
	}
	m.changes = slices.Insert(m.changes, place, c)
	m.changes = m.changes[:min(len(m.changes), maxChanges)]
}

// timeline is the message as the head of a changes export.
func (m message) timeline() search.Timeline {
	source := search.Source{ReadAt: m.At, Caveats: m.caveats}
	if m.Type == silent {
		source.ReadAt = cmp.Or(m.LastSnapshot, m.At)
		source.Add(caveat.New(caveat.NotSynced, m.headline()))
	}
	return search.Timeline{Account: m.account, Total: m.total, Source: source}
}

// SendTest posts a message that says only that the webhook works. Its error holds no part of the URL.
func (c Config) SendTest(ctx context.Context, origin *url.URL) error {
	m := message{event: event{Type: testMessage, At: time.Now()}, page: origin.String()}
	if f := c.post(ctx, m); f != nil {
		return f
	}
	return nil
}
