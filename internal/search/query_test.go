package search

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"unicode"

	"pgregory.net/rapid"

	"cfmembers/internal/findings"
)

func TestQueriesHaveOneCanonicalForm(t *testing.T) {
	for raw, want := range map[string]string{
		"": "",
		"order=user.email&direction=asc&page=1&per_page=20&status=&utm=%zz": "",
		"Status=+PENDING+&order=User.Last_Name&status=pending":              "order=user.last_name&status=pending",
		"page=-3&per_page=1":                    "per_page=5",
		"page=99999999999999999999&per_page=51": "page=1000000&per_page=50",
		"role=b&role=A&role=B":                  "role=A&role=b",
		"permission=DNS_Records:Write":          "permission=dns_records%3Aedit",
		"domain=@Example.COM&zone=Example.com.": "domain=example.com&zone=example.com",
		"q=mailto:ann%252Bcf%2540example.com":   "q=ann%2Bcf%40example.com",
		"q=+50%25++a;b+":                        "q=50%25+a%3Bb",
		"as_of=2026-01-02t03:04:05+01:00":       "as_of=2026-01-02T02%3A04%3A05Z",
	} {
		if got := mustParse(t, raw).Encode(); got != want {
			t.Errorf("%s: got %s, want %s", raw, got, want)
		}
	}
}

func TestBadValuesNameTheirParameter(t *testing.T) {
	for raw, want := range map[string]string{
		"order=name":                     "user.email, user.first_name, user.last_name, status",
		"direction=up":                   "asc, desc",
		"status=active":                  "accepted, pending, rejected",
		"status=pending&status=accepted": "one value",
		"status=pending;role=x":          "accepted",
		"page=two":                       "whole number",
		"two_factor=yes":                 "on, off, unknown",
		"finding=x":                      "no-2fa",
		"permission=dns":                 "key:verb",
		"domain=@":                       "email domain",
		"as_of=31/03/2026":               "RFC 3339",
		"q=100%":                         "percent-encoded",
		"role=%00":                       "percent-encoded",
		"group=%ff":                      "percent-encoded",
		"q=" + strings.Repeat("a", 257):  "256",
		strings.Repeat("role=a&", 101):   "100 times",
	} {
		_, err := Members.ParseQuery(raw)
		bad, ok := errors.AsType[*ParamError](err)
		if !ok || !strings.HasPrefix(raw, string(bad.Param)+"=") || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: %v", raw, err)
			continue
		}
		if rest := mustParse(t, DropParam(raw+"&zone=kept.example", bad.Param)); rest.Encode() != "zone=kept.example" {
			t.Errorf("%.40s: without the parameter, %s is left", raw, rest.Encode())
		}
	}
}

func TestAnyQuerySurvivesAURL(t *testing.T) {
	runes := rapid.OneOf(rapid.RuneFrom([]rune(`%&+=#?;/\"'<`)), rapid.RuneFrom(nil, unicode.Letter))
	text := rapid.StringOfN(runes, 1, 20, -1)
	forAll(t, rapid.Custom(func(t *rapid.T) Query {
		q := anyQuery(t).With(ParamRole, text.Draw(t, "")).With(ParamSearch, text.Draw(t, "")+" "+text.Draw(t, ""))
		q.AsOf = pick[Moment](t, "", "2026-03-31", "2026-03-31T17:00:00.5Z")
		return q.OnPage(pick(t, 1, 2, 400))
	}), func(t *testing.T, q Query) {
		if back := mustParse(t, q.Encode()); !reflect.DeepEqual(back, q) {
			t.Errorf("%+v came back as %+v", q, back)
		}
	})
}

func TestChangingTheViewReturnsToPageOne(t *testing.T) {
	q := mustParse(t, "page=3&role=DNS")
	for _, changed := range []Query{
		q.SortedBy(ByEmail), q.With(ParamStatus, "pending"), q.With(ParamRole, ""), q.Sized(50), q.Unfiltered(),
	} {
		if changed.Page != 1 {
			t.Errorf("%s", changed.Encode())
		}
	}
	if q.Encode() != "page=3&role=DNS" {
		t.Errorf("the original became %s", q.Encode())
	}
}

func FuzzParseQuery(f *testing.F) {
	for _, seed := range []string{
		"role=a&role=B&q=x+y", "as_of=2026-01-02T03:04:05.5+01:00&page=0", "zone=@a.&permission=a:write",
		"kind=removed&since=2026-01-01",
	} {
		f.Add(seed)
	}
	x := NewIndex(account(), &findings.Domains{Company: []string{"example.com"}})
	f.Fuzz(func(t *testing.T, raw string) {
		if q, err := Members.ParseQuery(raw); err == nil {
			if back := mustParse(t, q.Encode()); back.Encode() != q.Encode() {
				t.Errorf("%s came back as %s", q.Encode(), back.Encode())
			}
			r := mustSearch(t, x, q)
			if len(r.Facets()) != len(Members.filters()) || len(r.Listing(Source{}).Rows) > r.Total {
				t.Errorf("%d rows of %d", len(r.Listing(Source{}).Rows), r.Total)
			}
		}
		if q, err := ParseChangeQuery(raw); err == nil {
			if back, err := ParseChangeQuery(q.Encode()); err != nil || !reflect.DeepEqual(back, q) {
				t.Errorf("%+v came back as %+v, %v", q, back, err)
			}
		}
	})
}
