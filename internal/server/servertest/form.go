package servertest

import (
	"maps"
	"net/http"
	"net/url"
	"strings"

	"github.com/PuerkitoBio/goquery"
)

// Form is a page's form, ready to be submitted any number of times.
type Form struct {
	Method, Action string
	Fields         url.Values
}

// Form returns the first form that matches a CSS selector, with the values that its inputs hold.
func (r Reply) Form(selector string) Form {
	r.t.Helper()
	method, element := r.Attr(selector, "method"), r.Find(selector).First()
	form := Form{Method: strings.ToUpper(method), Action: element.AttrOr("action", r.URL.Path), Fields: url.Values{}}
	element.Find("input[name]:not([type=checkbox]), input[checked]").Each(func(_ int, input *goquery.Selection) {
		form.Fields.Add(input.AttrOr("name", ""), input.AttrOr("value", ""))
	})
	return form
}

// With returns a copy of the form with one field filled in.
func (f Form) With(name, value string) Form {
	f.Fields = maps.Clone(f.Fields)
	f.Fields.Set(name, value)
	return f
}

// Submit sends a form as a browser does, following redirects.
func (v *Visitor) Submit(f Form) Reply {
	v.Site.t.Helper()
	if f.Method == http.MethodGet {
		return v.Get(f.Action + "?" + f.Fields.Encode())
	}
	return v.Post(f.Action, f.Fields)
}
