package pasted

import (
	"strings"
	"testing"
)

func TestFind(t *testing.T) {
	for text, want := range map[string]struct {
		addresses     string
		broken, prose bool
	}{
		"Bo@Example.com":                               {addresses: "bo@example.com"},
		`"bo@example.com".`:                            {addresses: "bo@example.com"},
		"mailto:bo%40example.com":                      {addresses: "bo@example.com"},
		`"Birch, Bo" <bo@example.com>; cy@example.com`: {addresses: "bo@example.com cy@example.com"},
		"Please remove bo@example.com today":           {addresses: "bo@example.com", prose: true},
		"bo@example.com, cy@":                          {addresses: "bo@example.com", broken: true},
		"bo. birch@example.com":                        {broken: true},
		"Bo Birch":                                     {},
	} {
		got := Find(text)
		if strings.Join(got.Addresses, " ") != want.addresses || got.Broken != want.broken || got.Prose != want.prose {
			t.Errorf("%s: %+v", text, got)
		}
	}
}
