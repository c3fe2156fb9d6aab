package servertest

import (
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/PuerkitoBio/goquery"
)

// Reply is a response, read whole.
type Reply struct {
	Status int
	Header http.Header
	Body   string
	// URL is where the redirects ended.
	URL *url.URL

	t testing.TB
	// page parses the body when it is first asked for.
	page func() (*goquery.Document, error)
}

func newReply(t testing.TB, res *http.Response, body string) Reply {
	parse := func() (*goquery.Document, error) { return goquery.NewDocumentFromReader(strings.NewReader(body)) }
	return Reply{
		Status: res.StatusCode, Header: res.Header, Body: body, URL: res.Request.URL,
		t: t, page: sync.OnceValues(parse),
	}
}

// Find returns the page's elements that match a CSS selector.
func (r Reply) Find(selector string) *goquery.Selection {
	r.t.Helper()
	page, err := r.page()
	Check(r.t, err)
	return page.Find(selector)
}

// Text returns the text of the matching elements, with its spaces collapsed.
func (r Reply) Text(selector string) string {
	return strings.Join(strings.Fields(r.Find(selector).Text()), " ")
}

// Attr returns an attribute of the first matching element, which must have it.
func (r Reply) Attr(selector, name string) string {
	r.t.Helper()
	value, found := r.Find(selector).Attr(name)
	if !found {
		r.t.Fatalf("%s has no %s with %s: %.600s", r.URL, selector, name, r.Text("main"))
	}
	return value
}

// MemberIDs returns the ids of the page's member rows.
func (r Reply) MemberIDs() []string { return r.Attrs("table [data-member-id]", "data-member-id") }

// TokenIDs returns the ids of the page's token rows.
func (r Reply) TokenIDs() []string { return r.Attrs("tr[data-token-id]", "data-token-id") }

// Attrs returns an attribute of every matching element.
func (r Reply) Attrs(selector, name string) []string {
	return r.Find(selector).Map(func(_ int, element *goquery.Selection) string { return element.AttrOr(name, "") })
}

// Lacks fails the test if the page's content says any of those things.
func (r Reply) Lacks(things ...string) Reply {
	r.t.Helper()
	text := r.Text("main")
	for _, thing := range things {
		if strings.Contains(text, thing) {
			r.t.Errorf("%s says %q in: %.1500s", r.URL, thing, text)
		}
	}
	return r
}

// Expect ends the test unless the reply has that status and says all of those things.
func (r Reply) Expect(status int, says ...string) Reply {
	r.t.Helper()
	text := r.Body
	if strings.HasPrefix(r.Header.Get("Content-Type"), "text/html") {
		text = r.Text("main")
	}
	if lacks := missing(text, says); r.Status != status || lacks != "" {
		r.t.Fatalf("%s: status %d, want %d; lacking %q in: %.1500s", r.URL, r.Status, status, lacks, text)
	}
	return r
}
