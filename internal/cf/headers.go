package cf

import (
	"net/http"
	"strconv"
	"strings"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/outbound"
)

// nearlySpent is the number of remaining calls at which we slow down. Our own budget never takes it that low, so
// another program must be using the credential too.
const nearlySpent = 50

// endpoint names the calls that a limit of Cloudflare's applies to, such as "zones".
type endpoint string

// everyEndpoint stands for the limit that all calls count towards, which Cloudflare calls "default".
const everyEndpoint endpoint = "default"

// slowdowns returns what the limits in a reply from an endpoint ask for. A limit that is not low gives a zero value.
// Each is an item of the Ratelimit header, such as `"default";r=12;t=30` for 12 calls left and a refill in 30 seconds.
// We spend at most half of Cloudflare's limit, so if only a quarter is left, another program is using it too.
func slowdowns(h http.Header, from endpoint, now time.Time) map[endpoint]slowdown {
	quotas := map[string]int{string(everyEndpoint): cloudflareCalls}
	for _, item := range listItems(h, "Ratelimit-Policy") {
		if quota, err := strconv.Atoi(parameter(item, "q")); err == nil {
			quotas[itemName(item)] = quota
		}
	}
	all := map[endpoint]slowdown{}
	for _, item := range listItems(h, "Ratelimit") {
		remaining, err := strconv.Atoi(parameter(item, "r"))
		if err != nil {
			continue
		}
		scope, refill := from, min(outbound.Seconds(parameter(item, "t")), longestPause)
		if itemName(item) == string(everyEndpoint) {
			scope = everyEndpoint
		}
		s := all[scope]
		if remaining <= max(nearlySpent, quotas[itemName(item)]/4) {
			s.Until = job.Later(s.Until, now.Add(max(refill, firstPause)))
		}
		if remaining <= nearlySpent {
			s.Gap = max(s.Gap, refill/time.Duration(max(remaining, 1)))
		}
		all[scope] = s
	}
	return all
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
