package cf

import (
	"cfmembers/internal/job"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// nearlySpent is the number of remaining calls at which we slow down. Our own budget never takes it that low, so
// another program must be using the credential too.
const nearlySpent = 50

// endpoint names the calls that a limit of Cloudflare's applies to, such as "zones".
type endpoint string

// everyEndpoint stands for the limit that all calls count towards, which Cloudflare calls "default".
const everyEndpoint endpoint = "default"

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

// slowdowns returns what the limits in a reply from an endpoint ask for. A limit that is not low gives a zero value.
// We spend at most half of Cloudflare's limit, so if only a quarter is left, another program is using it too.
func slowdowns(h http.Header, from endpoint, now time.Time) map[endpoint]slowdown {
	quotas := map[string]int{string(everyEndpoint): cloudflareCalls}
	for _, item := range listItems(h, "Ratelimit-Policy") {
		if quota, err := strconv.Atoi(parameter(item, "q")); err == nil {
			quotas[itemName(item)] = quota
		}
	}
	all := map[endpoint]slowdown{}
	for _, l := range limits(h) {
		scope, refill := from, min(l.refill, longestPause)
		if l.name == string(everyEndpoint) {
			scope = everyEndpoint
		}
		s := all[scope]
		if l.remaining <= max(nearlySpent, quotas[l.name]/4) {
			s.Until = job.Later(s.Until, now.Add(max(refill, firstPause)))
		}
		if l.remaining <= nearlySpent {
			s.Gap = max(s.Gap, refill/time.Duration(max(l.remaining, 1)))
		}
		all[scope] = s
	}
	return all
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
