package fetch

import (
	"context"
	"fmt"
	"slices"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// Page is one page as Cloudflare gave it.
type Page struct {
	Members        []members.Member
	Total, PerPage int
	// Mismatch is set when the rows do not fit the query or the total that Cloudflare gave.
	Mismatch error

	// records are converted only on demand, because few members' pages are ever opened.
	records []cf.Member
}

// Record returns a member's full record. The member must be on the page: see [Page.Has].
func (p Page) Record(id string) *members.Record {
	return toRecord(p.records[slices.IndexFunc(p.records, func(m cf.Member) bool { return m.ID == id })])
}

// Has reports whether the member is on the page, and the page has no Mismatch.
func (p Page) Has(id string) bool {
	return p.Mismatch == nil && slices.ContainsFunc(p.records, func(m cf.Member) bool { return m.ID == id })
}

// PageQuery is Cloudflare's own five parameters.
type PageQuery struct {
	Order, Direction string
	Status           members.Status
	Page, PerPage    int
}

// MemberPage reads one page of an account's members, in Cloudflare's own order.
func MemberPage(ctx context.Context, client *cf.Client, accountID string, q PageQuery) (Page, error) {
	query := cf.MemberQuery{Order: q.Order, Direction: q.Direction, Status: string(q.Status)}
	reply, err := client.Members(accountID, query).Page(ctx, q.Page, q.PerPage)
	if err != nil {
		return Page{}, err
	}
	page := Page{PerPage: q.PerPage, records: reply.Items}
	if size := reply.Info.PerPage; size > 0 && size <= cf.MaxPerPage {
		page.PerPage = size
	}
	for _, m := range reply.Items {
		page.Members = append(page.Members, toMember(m))
	}
	rows, skipped := len(page.Members), (q.Page-1)*page.PerPage
	total, known := reply.Total()
	if !known {
		// A short page is the last, but a full or an empty one says nothing of the whole.
		if rows >= page.PerPage || rows == 0 && (q.Status == "" || q.Page > 1) {
			return Page{}, incompleteReply("it gives no total")
		}
		total = skipped + rows
	}
	page.Total = total

	ofAnotherStatus := func(m members.Member) bool { return m.Status != q.Status }
	switch expected := min(max(total-skipped, 0), page.PerPage); {
	case expected == 0 && q.Page > 1: // past the end
	case reply.Info.Page > 0 && reply.Info.Page != q.Page:
		return Page{}, incompleteReply(fmt.Sprintf("it is page %d and not page %d", reply.Info.Page, q.Page))
	case rows == 0 && expected > 0:
		return Page{}, incompleteReply(fmt.Sprintf("it is empty, though its total is %d", total))
	case rows != expected:
		page.Mismatch = incompleteReply(fmt.Sprintf("it holds %d rows where its total calls for %d", rows, expected))
	case q.Status != "" && slices.ContainsFunc(page.Members, ofAnotherStatus):
		page.Mismatch = incompleteReply("it holds members of another status")
	}
	return page, nil
}

// Lookup is Cloudflare's answer about one member.
type Lookup struct {
	// Record is nil when Cloudflare did not find the member.
	Record *members.Record
	// Gone is set when Cloudflare said explicitly that there is no such member.
	Gone bool
}

// Member reads one member.
func Member(ctx context.Context, client *cf.Client, accountID, id string) (Lookup, error) {
	m, err := client.Member(ctx, accountID, id)
	if cf.KindOf(err) == cf.NotFound {
		return Lookup{Gone: cf.IsGone(err)}, nil
	}
	if err != nil {
		return Lookup{}, err
	}
	return Lookup{Record: toRecord(m)}, nil
}
