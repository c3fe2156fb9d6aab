package search

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

const (
	maxValueRunes = 256
	maxRepeats    = 100
	maxPage       = 1_000_000
)

// Param is the name of a query-string parameter.
type Param string

// ParamError is a parameter that cannot be used. It is never just dropped:
// the list would then answer another question than the one asked.
type ParamError struct {
	Param   Param
	Problem string
}

func (e *ParamError) Error() string {
	return fmt.Sprintf("The parameter “%s” %s.", e.Param, e.Problem)
}

func badValue(param Param, value, expected string) *ParamError {
	return &ParamError{param, fmt.Sprintf("cannot be “%s”. It takes %s", value, expected)}
}

// params reads a raw query string and remembers the first fault. Unlike
// [url.ParseQuery] it knows which parameter a malformed pair belongs to.
type params struct {
	raw string
	// err is a [*ParamError], or nil.
	err error
}

func (p *params) fail(err *ParamError) {
	if p.err == nil && err != nil {
		p.err = err
	}
}

func splitPair(pair string) (Param, string) {
	name, value, _ := strings.Cut(pair, "=")
	name, _ = url.QueryUnescape(name) // a malformed name is no name of ours
	name = strings.ToLower(strings.TrimSpace(name))
	// A link that was copied out of HTML, once or more, has "&amp;" for each "&".
	for strings.HasPrefix(name, "amp;") {
		name = name[len("amp;"):]
	}
	return Param(name), value
}

// all returns a parameter's non-empty values.
func (p *params) all(param Param) []string {
	var values []string
	for pair := range strings.SplitSeq(p.raw, "&") {
		name, escaped := splitPair(pair)
		if name != param {
			continue
		}
		value, err := url.QueryUnescape(escaped)
		value = strings.TrimSpace(value)
		switch {
		case err != nil || !utf8.ValidString(value) || strings.ContainsFunc(value, isUnprintable):
			p.fail(&ParamError{param, "is not valid percent-encoded text"})
		case utf8.RuneCountInString(value) > maxValueRunes:
			p.fail(&ParamError{param, fmt.Sprintf("is longer than %d characters", maxValueRunes)})
		case len(values) == maxRepeats:
			p.fail(&ParamError{param, fmt.Sprintf("is given more than %d times", maxRepeats)})
		case value != "":
			values = append(values, value)
		}
	}
	return values
}

func isUnprintable(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }

// one returns the value of a parameter that takes only one, or "".
func (p *params) one(param Param) string {
	values := slices.CompactFunc(p.all(param), strings.EqualFold)
	if len(values) > 1 {
		p.fail(&ParamError{param, "takes one value, but was given several"})
	}
	if len(values) != 1 {
		return ""
	}
	return values[0]
}

// number moves a number that is out of range to the nearest valid one.
func (p *params) number(param Param, fallback, least, most int) int {
	value := p.one(param)
	if value == "" {
		return fallback
	}
	n, err := strconv.Atoi(value)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		p.fail(badValue(param, value, fmt.Sprintf("a whole number from %d to %d", least, most)))
	}
	return min(max(n, least), most)
}

// choice returns one of the allowed values, or "" if the parameter is not given.
func choice[T ~string](p *params, param Param, allowed ...T) T {
	value := p.one(param)
	if value == "" {
		return ""
	}
	chosen, err := oneOf(param, value, allowed)
	p.fail(err)
	return chosen
}

func (p *params) moment(param Param) Moment {
	value := p.one(param)
	if value == "" {
		return ""
	}
	if _, err := time.Parse(time.DateOnly, value); err == nil {
		return Moment(value)
	}
	// An offset's unescaped "+" arrives as a space.
	t, err := time.Parse(time.RFC3339, strings.ToUpper(strings.ReplaceAll(value, " ", "+")))
	if year := t.UTC().Year(); err != nil || year < 0 || year > 9999 {
		p.fail(badValue(param, value, "a date such as 2026-03-31, or an RFC 3339 time such as 2026-03-31T17:00:00Z"))
		return ""
	}
	return Moment(t.UTC().Format(time.RFC3339Nano))
}

// PeriodReversed is the [ParamError.Problem] of a period that ends before it begins.
const PeriodReversed = "is earlier than “since”"

// inOrder checks that a period's end, which is the value of param, is not before its start.
func (p *params) inOrder(start, end Moment, param Param) {
	first, _ := start.Span()
	if _, last := end.Span(); start != "" && end != "" && last.Before(first) {
		p.fail(&ParamError{param, PeriodReversed})
	}
}

// Moment is a date or an RFC 3339 time in canonical form, or "" for none.
type Moment string

// Span returns the first and the last millisecond of the day, second or instant, in UTC. Pages show times to the
// second, so a time without a fraction covers that whole second.
func (m Moment) Span() (first, last time.Time) {
	if day, err := time.Parse(time.DateOnly, string(m)); err == nil {
		return day, day.Add(24*time.Hour - time.Millisecond)
	}
	t, _ := time.Parse(time.RFC3339, string(m)) // checked when it was read
	if t.Nanosecond() != 0 {
		return t, t
	}
	return t, t.Add(time.Second - time.Millisecond)
}

// IsDate reports whether m is a whole day.
func (m Moment) IsDate() bool { return len(m) == len(time.DateOnly) }

// DropParam returns a raw query string without one parameter.
func DropParam(raw string, param Param) string {
	return strings.Join(slices.DeleteFunc(strings.Split(raw, "&"), func(pair string) bool {
		name, _ := splitPair(pair)
		return name == param
	}), "&")
}

// Choice is one parameter with one value.
type Choice struct {
	Param Param
	Value string
}

// choices is a query string under construction.
type choices []Choice

// unless adds a parameter if it is not at its default.
func (c choices) unless(isDefault bool, param Param, value string) choices {
	if isDefault {
		return c
	}
	return append(c, Choice{param, value})
}

// encode gives what [url.Values.Encode] would, without its map: a page writes dozens of links.
func (c choices) encode() string {
	slices.SortStableFunc(c, func(a, b Choice) int { return cmp.Compare(a.Param, b.Param) })
	query := make([]byte, 0, 128)
	for _, choice := range c {
		query = append(append(append(append(query, '&'), choice.Param...), '='), url.QueryEscape(choice.Value)...)
	}
	return strings.TrimPrefix(string(query), "&")
}
