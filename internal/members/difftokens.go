package members

import (
	"cmp"
	"strings"
	"time"

	"cfmembers/internal/words"
)

func (d *differ) compareTokens() {
	if !d.prev.Account.Has(TokensPart) || !d.next.Account.Has(TokensPart) {
		return
	}
	renamed := findRenames(d.prev.Tokens, d.next.Tokens, d.prevMemory.Tokens,
		func(t *Token) []Grant { return t.Grants }, readAndWrite)
	fetchedSince := d.prev.FetchBegan(TokensPart)
	hidden := d.prevMemory.Hidden
	// A credential that may see only some tokens hides the others, which is neither removal nor creation.
	sameVisibility := d.prev.Account.TokensMayBePartial == d.next.Account.TokensMayBePartial
	for i := range d.next.Tokens {
		after := &d.next.Tokens[i]
		mem := itemMemory{prev: d.prevMemory.Tokens[after.ID], fetchedSince: fetchedSince}
		switch before, wasHidden := d.prev.Token(after.ID), hidden.token(after.ID); {
		case before != nil:
			d.compareToken(&mem, before, after, renamed)
			d.recordExpiring(&mem, after, mem.prev.Deferred || !before.inLastDaysAt(d.prev.FetchedAt))
		case wasHidden != nil:
			mem.fetchedSince = hidden.Since
			d.compareToken(&mem, wasHidden, after, renamed)
			d.recordExpiring(&mem, after, !wasHidden.inLastDaysAt(hidden.Since))
		case sameVisibility || !fetchedSince.IsZero() && after.IssuedOn.After(fetchedSince):
			d.recordCreated(&mem, after)
		case !hidden.Since.IsZero(): // it was not in the last complete list
			mem.fetchedSince = hidden.Since
			d.recordCreated(&mem, after)
		}
		mem.remember(&d.nextMemory.Tokens, after.ID)
	}
	d.compareMissingTokens(fetchedSince)
}

func (d *differ) recordCreated(mem *itemMemory, t *Token) {
	d.record(t.subject(), TokenCreated, mem.fetchedSince,
		Details{Grants: d.names.gained(t.Grants, ""), ExpiresOn: t.ExpiresOn})
	d.recordExpiring(mem, t, true)
}

// compareMissingTokens records the removal of each known token that the next snapshot lacks. If a partial list may
// only be hiding one, it is remembered until the list is complete again.
func (d *differ) compareMissingTokens(fetchedSince time.Time) {
	isPartial := d.next.Account.TokensMayBePartial
	becamePartial := isPartial && !d.prev.Account.TokensMayBePartial
	recordRemoved := func(t *Token, since time.Time) {
		d.record(t.subject(), TokenRemoved, since, Details{Grants: d.names.lost(t.Grants, "")})
	}
	prev, next := d.prevMemory.Hidden, &d.nextMemory.Hidden
	if becamePartial {
		next.Since = fetchedSince
	} else if isPartial {
		next.Since = prev.Since
	}
	for _, t := range prev.Tokens {
		switch {
		case d.next.Token(t.ID) != nil:
		case isPartial:
			next.Tokens = append(next.Tokens, t)
		default:
			recordRemoved(&t, prev.Since)
		}
	}
	// A list that is limited to one creator still shows all of that person's tokens.
	visibleCreator := d.next.Account.TokensLimitedTo
	for _, t := range d.prev.Tokens {
		t.Grants = d.prevMemory.Tokens[t.ID].grantsOr(t.Grants)
		switch {
		case d.next.Token(t.ID) != nil:
		case becamePartial && (visibleCreator == "" || !strings.EqualFold(t.Creator, visibleCreator)):
			next.Tokens = append(next.Tokens, t)
		default:
			recordRemoved(&t, fetchedSince)
		}
	}
}

// readAndWrite reports whether one permission group reads and the other writes, which is never a rename.
func readAndWrite(a, b string) bool {
	writes := func(name string) bool { return strings.HasSuffix(name, " Write") || strings.HasSuffix(name, " Edit") }
	return strings.HasSuffix(a, " Read") && writes(b) || writes(a) && strings.HasSuffix(b, " Read")
}

func (t *Token) subject() Subject { return Subject{TokenID: t.ID, TokenName: t.Name} }

// compareToken records all that changed of a token as one change.
func (d *differ) compareToken(mem *itemMemory, before, after *Token, renamed renames) {
	var details Details
	status, changed := compareValue(
		StatusField, mem.prev.Status, string(before.Status), string(after.Status), &mem.next.Status)
	if changed {
		details.Edits = append(details.Edits, status)
	}
	for _, e := range []Edit{
		{ExpiryField, before.expiry(), after.expiry()}, {IPFilterField, before.ipFilter(), after.ipFilter()},
	} {
		if e.From != e.To {
			details.Edits = append(details.Edits, e)
		}
	}
	was, is := mem.grants(before.Grants, after.Grants, renamed)
	if len(is) == 0 && len(was) > 0 { // a token cannot be without a policy, so the reply lacks them
		is, mem.next.Grants = was, was
	}
	details.Grants = d.names.changed(was, is, "")
	if len(was) == 0 { // they were missing from every fetch so far
		details.Grants = nil
	}
	if len(details.Edits)+len(details.Grants) > 0 {
		d.record(after.subject(), TokenChanged, mem.since(mem.prev.Status != "" || mem.prev.Grants != nil), details)
	}
}

// recordExpiring records that a token has entered its last 30 days, unless isNew is false because that is already
// recorded. If the token is disabled or was not fetched this time, the change waits until it is fetched and active.
func (d *differ) recordExpiring(mem *itemMemory, t *Token, isNew bool) {
	if !isNew || !t.inLastDaysAt(d.next.FetchedAt) {
		return
	}
	known := Token{Status: cmp.Or(t.Status, TokenStatus(mem.next.Status))}
	if d.next.Account.Gaps[TokensPart].Kind != "" || !known.ActiveAt(d.next.FetchedAt) {
		mem.next.Deferred = true
		return
	}
	d.record(t.subject(), TokenExpiring, mem.since(mem.prev.Deferred), Details{ExpiresOn: t.ExpiresOn})
}

// inLastDaysAt reports whether the token expires within [ExpiryNotice] of a time, whatever its status.
func (t *Token) inLastDaysAt(at time.Time) bool {
	return t.ExpiresOn.After(at) && t.ExpiresOn.Sub(at) <= ExpiryNotice
}

func (t *Token) expiry() string {
	if t.ExpiresOn.IsZero() {
		return "never"
	}
	return words.Time(t.ExpiresOn)
}

func (t *Token) ipFilter() string {
	var parts []string
	if len(t.AllowedIPs) > 0 {
		parts = append(parts, "only from "+strings.Join(t.AllowedIPs, ", "))
	}
	if len(t.BlockedIPs) > 0 {
		parts = append(parts, "not from "+strings.Join(t.BlockedIPs, ", "))
	}
	return cmp.Or(strings.Join(parts, " and "), "none")
}
