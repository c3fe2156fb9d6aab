// Package export writes members, tokens, changes and comparisons as CSV and JSON. Its field names are a contract.
package export

import (
	"bufio"
	"encoding/json"
	"io"
	"iter"
	"slices"
	"time"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// Origin is what an export says about itself.
type Origin struct {
	Account members.Account
	Source  search.Source
	Total   int
	// Day is set for the list of a past day on which access changed.
	Day *search.DayChanges
	// Earlier holds the members who were on a list earlier in its period. Total does not count them.
	Earlier []search.EarlierRow
}

// accountOf returns a row's account in an export of all accounts, and otherwise nil.
func (o Origin) accountOf(a *members.Account) *accountJSON {
	if o.Account.ID != search.AllAccounts {
		return nil
	}
	return &accountJSON{a.ID, a.Title()}
}

func (o Origin) envelope() envelope {
	verdict := o.Source.Verdict()
	return envelope{
		Account: accountJSON{o.Account.ID, o.Account.Title()}, AsOf: timestamp(o.Source.FetchedAt),
		Stale: verdict.Stale(), Warnings: verdict.Warnings(), TotalCount: o.Total,
		ThatDay: dayToJSON(o.Day),
	}
}

func timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// optionalTime returns "" for no time.
func optionalTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return timestamp(t)
}

type envelope struct {
	Account    accountJSON `json:"account"`
	AsOf       string      `json:"as_of"`
	Stale      bool        `json:"stale"`
	Warnings   []string    `json:"warnings"`
	TotalCount int         `json:"total_count"`
	ThatDay    *dayJSON    `json:"changed_that_day,omitempty"`
}

type accountJSON struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

func orNull(text string) *string {
	if text == "" {
		return nil
	}
	return &text
}

// convert returns each item in another form. The list is never nil, so that in JSON an empty one is [] and not null.
func convert[Item, Form any](items []Item, form func(Item) Form) []Form {
	forms := make([]Form, len(items))
	for i, item := range items {
		forms[i] = form(item)
	}
	return forms
}

// withoutErrors adapts items that are in memory to a writer that expects an error with each.
func withoutErrors[Item any](items iter.Seq[Item]) iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		items(func(item Item) bool { return yield(item, nil) })
	}
}

// itemsOf is [withoutErrors] for a slice.
func itemsOf[Item any](items []Item) iter.Seq2[Item, error] {
	return withoutErrors(slices.Values(items))
}

// writeJSON writes an object of some fields and a list of items. It encodes
// one item at a time, so that a large export takes little memory.
// It stops at the first item that fails.
func writeJSON[Fields, Item, Encoded any](
	w io.Writer, fields Fields, key string, items iter.Seq2[Item, error], encode func(Item) Encoded,
) error {
	head, err := json.Marshal(fields)
	if err != nil {
		return err
	}
	// A bufio.Writer keeps its first error, and returns it from every later call.
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(string(head[:len(head)-1]) + `,"` + key + "\":[\n")
	encoder, separator := json.NewEncoder(out), ""
	for item, err := range items {
		if err != nil {
			return err
		}
		_, _ = out.WriteString(separator)
		if err := encoder.Encode(encode(item)); err != nil {
			return err
		}
		separator = ","
	}
	_, _ = out.WriteString("]}\n")
	return out.Flush()
}

func timeOrNull(t time.Time) *string { return orNull(optionalTime(t)) }
