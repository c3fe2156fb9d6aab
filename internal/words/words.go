// Package words writes numbers, counts and lists the way the pages and messages say them.
package words

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// Number writes n with thousands separators.
func Number(n int) string {
	if n < 1000 {
		return strconv.Itoa(n)
	}
	return Number(n/1000) + "," + strconv.Itoa(1000 + n%1000)[1:]
}

// Count writes n with the form that agrees with it: "1 member is", "2 members are".
func Count(n int, one, many string) string { return Number(n) + " " + Pick(n, one, many) }

// Some lists at most limit items, and counts the rest: "a, b and 3 more".
func Some(items []string, limit int) string {
	return FirstOf(items[:min(len(items), limit)], len(items))
}

// FirstOf lists the first of total items, and counts the rest as [Some] does.
func FirstOf(first []string, total int) string {
	if total <= len(first) {
		return strings.Join(first, ", ")
	}
	return strings.Join(first, ", ") + " and " + Number(total-len(first)) + " more"
}

// Time writes t in UTC, to the second.
func Time(t time.Time) string { return t.UTC().Format(time.DateTime) + " UTC" }

// Span writes d in its largest fitting unit, rounded down.
func Span(d time.Duration) string {
	switch {
	case d < time.Minute:
		return Count(int(max(d, 0).Seconds()), "second", "seconds")
	case d < time.Hour:
		return Count(int(d.Minutes()), "minute", "minutes")
	case d < 48*time.Hour:
		return Count(int(d.Hours()), "hour", "hours")
	default:
		return Count(int(d.Hours()/24), "day", "days")
	}
}

// Relative writes a time as seen from now, rounded down: "just now", "7 months ago", "in 12 days".
func Relative(t, now time.Time) string {
	const day, month, year = 24 * time.Hour, 30 * 24 * time.Hour, 365 * 24 * time.Hour
	var span string
	switch d := now.Sub(t).Abs(); {
	case d < time.Minute:
		return "just now"
	case d < 100*day:
		span = Span(d)
	case d < 2*year:
		span = Count(int(d/month), "month", "months")
	default:
		span = Count(int(d/year), "year", "years")
	}
	if t.After(now) {
		return "in " + span
	}
	return span + " ago"
}

// Capital gives text a capital first letter.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	if size == 0 {
		return ""
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// Pick returns the form that agrees with n.
func Pick(n int, one, many string) string {
	if n == 1 {
		return one
	}
	return many
}

var twoForms = regexp.MustCompile(`\[([^|]*)\|([^]]*)]`)

// Counted writes n before a sentence in which each "[one|many]" agrees with it.
func Counted(n int, sentence string) string {
	return Number(n) + " " + twoForms.ReplaceAllString(sentence, Pick(n, "$1", "$2"))
}
