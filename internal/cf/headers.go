package cf

import (
	"net/http"
	"strconv"
	"strings"
	"time"
)

// nearlySpent is the number of remaining calls at which we pause. Our own budget never takes it that low, so another
// program must be using the credential too.
const nearlySpent = 50

// limit is one item of a Ratelimit header, such as `"default";r=12;t=30`.
type limit struct {
	name      string
	remaining int
	refill    time.Duration
}

// limits returns the items of the Ratelimit header that say how many calls are left.
func limits(h http.Header) []limit {
	var all []limit
	for _, item := range listItems(h, "Ratelimit") {
		if remaining, err := strconv.Atoi(parameter(item, "r")); err == nil {
			all = append(all, limit{itemName(item), remaining, seconds(parameter(item, "t"))})
		}
	}
	return all
}

// untilRefill returns how long it is until every limit that is nearly spent has refilled.
func untilRefill(h http.Header) time.Duration {
	var longest time.Duration
	for _, l := range limits(h) {
		if l.remaining <= nearlySpent {
			longest = max(longest, l.refill)
		}
	}
	return longest
}

// untilNotLow returns how long optional calls should stop for. We spend at most half of Cloudflare's limit, so if only
// a quarter is left, another program is using the credential too.
func untilNotLow(h http.Header) time.Duration {
	quotas := map[string]int{"default": cloudflareCalls}
	for _, item := range listItems(h, "Ratelimit-Policy") {
		if quota, err := strconv.Atoi(parameter(item, "q")); err == nil {
			quotas[itemName(item)] = quota
		}
	}
	var longest time.Duration
	for _, l := range limits(h) {
		if l.remaining <= max(nearlySpent, quotas[l.name]/4) {
			longest = max(longest, l.refill, firstPause)
		}
	}
	return min(longest, longestPause)
}

func retryAfter(h http.Header) time.Duration {
	value := h.Get("Retry-After")
	if at, err := http.ParseTime(value); err == nil {
		return time.Until(at)
	}
	return seconds(value)
}

// listItems splits a header that is a comma-separated list, and may take several lines.
func listItems(h http.Header, name string) []string {
	return strings.Split(strings.Join(h.Values(name), ","), ",")
}

func itemName(item string) string {
	name, _, _ := strings.Cut(item, ";")
	return strings.Trim(name, ` "`)
}

func parameter(item, name string) string {
	for part := range strings.SplitSeq(item, ";") {
		if value, found := strings.CutPrefix(strings.TrimSpace(part), name+"="); found {
			return value
		}
	}
	return ""
}

func seconds(value string) time.Duration {
	n, _ := strconv.ParseInt(value, 10, 32) // 0 if malformed, and the largest value if too large
	return time.Duration(n) * time.Second
}
