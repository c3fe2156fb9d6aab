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
	// A credential that may see only some tokens hides the others, which is neither removal nor creation.
	sameVisibility := d.prev.Account.TokensMayBePartial == d.next.Account.TokensMayBePartial
	for i := range d.next.Tokens {
		after := &d.next.Tokens[i]
		mem := itemMemory{prev: d.prevMemory.Tokens[after.ID], fetchedSince: fetchedSince}
		switch before := d.prev.Token(after.ID); {
		case before != nil:
			d.compareToken(&mem, before, after, renamed)
			d.recordExpiring(&mem, after, mem.prev.Deferred || !before.inLastDaysAt(d.prev.ReadAt))
		case sameVisibility || !fetchedSince.IsZero() && after.IssuedOn.After(fetchedSince):
			d.record(after.subject(), TokenCreated, fetchedSince,
				Details{Grants: d.names.gained(after.Grants, ""), ExpiresOn: after.ExpiresOn})
			d.recordExpiring(&mem, after, true)
		}
		mem.remember(&d.nextMemory.Tokens, after.ID)
	}
	absenceIsRemoval := sameVisibility || !d.next.Account.TokensMayBePartial
	for i := range d.prev.Tokens {
		if t := &d.prev.Tokens[i]; absenceIsRemoval && d.next.Token(t.ID) == nil {
			grants := d.prevMemory.Tokens[t.ID].grantsOr(t.Grants)
			d.record(t.subject(), TokenRemoved, fetchedSince, Details{Grants: d.names.lost(grants, "")})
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
	if !isNew || !t.inLastDaysAt(d.next.ReadAt) {
		return
	}
	known := Token{Status: cmp.Or(t.Status, TokenStatus(mem.next.Status))}
	if d.next.Account.Gaps[TokensPart].Kind != "" || !known.ActiveAt(d.next.ReadAt) {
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
