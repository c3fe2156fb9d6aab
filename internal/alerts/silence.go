package alerts

import (
	"context"
	"slices"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

// silentAfter is how far past its sync interval an account or a part must be to count as silent.
const silentAfter = time.Hour

// startGrace is how long after a start nothing is called silent, so that there is time to sync every account.
// The rate budget lets about ten be synced at once, and the rest at a call a second.
func startGrace(accounts int) time.Duration {
	const each = 15 * time.Second
	return each + time.Duration(max(accounts-10, 0))*each
}

// feed is a source of changes, which go unnoticed when it cannot be fetched: a whole account, or one of its parts.
type feed struct {
	accountID string
	// part is "" for the whole account.
	part members.Part
}

// key is the feed's name in [state.Silences].
func (s feed) key() string {
	if s.part == "" {
		return s.accountID
	}
	return s.accountID + " " + string(s.part)
}

// silence is whether a feed was silent when that was last decided, and when it had last been fetched by then.
type silence struct {
	Silent    bool      `json:"silent"`
	FetchedAt time.Time `json:"snapshot"`
}

// observation is a feed's state at one moment.
type observation struct {
	feed
	// fetchedAt is when it was last fetched, or zero for never.
	fetchedAt time.Time
	overdue   bool
	// cause says why it is not being fetched, if that is known.
	cause string
}

// silenceDetector decides which feeds are overdue. It is not safe for concurrent use.
type silenceDetector struct {
	db           *store.Store
	syncInterval time.Duration
	seen         map[feed]firstSeen
	// limits caches each account's tokenLimit, by its id, until the account has a new snapshot.
	limits map[string]tokenLimit
}

// tokenLimit is what one snapshot shows of a list of API tokens that may be partial.
type tokenLimit struct {
	snapshotAt time.Time
	// wholeAt is when the list was last fetched whole, or zero if it never was.
	wholeAt time.Time
	cause   string
}

// firstSeen holds when this replica first saw a feed at all, and first saw it with its present fetchedAt.
// These are monotonic times, so a silence is noticed even if the clock has been set back.
type firstSeen struct{ atAll, fetch, fetchedAt time.Time }

// observe returns the state of each account, and of its groups and tokens. latest holds the snapshots' times.
func (d *silenceDetector) observe(
	ctx context.Context, accounts []WatchedAccount, latest map[string]time.Time,
) ([]observation, error) {
	var all []observation
	grace := startGrace(len(accounts))
	for _, a := range accounts {
		limit, err := d.tokenLimit(ctx, a.Account, latest[a.ID])
		if err != nil {
			return nil, err
		}
		whole := observation{feed: feed{accountID: a.ID}, fetchedAt: latest[a.ID], cause: a.Failure}
		whole.overdue = d.isOverdue(whole, grace)
		all = append(all, whole)
		for _, part := range []members.Part{members.GroupsPart, members.TokensPart} {
			o := observation{feed: feed{a.ID, part}, fetchedAt: latest[a.ID]}
			switch gap := a.Gaps[part]; {
			case part == members.TokensPart && !limit.wholeAt.IsZero():
				o.fetchedAt, o.cause = limit.wholeAt, limit.cause
				o.overdue = d.isOverdue(o, grace)
			case gap.Kind == "":
			case gap.Kind == members.Failed || gap.Kind == members.Refused && gap.Fallback:
				o.fetchedAt = gap.FetchedAt
				o.overdue = d.isOverdue(o, grace)
				if o.overdue {
					o.cause = caveat.OfParts(&members.Snapshot{Account: members.Account{Gaps: a.Gaps}}, part).String()
				}
			default:
				continue // a part whose permission was never granted is not watched for silence
			}
			all = append(all, o)
		}
	}
	return all, nil
}

// tokenLimit is zero for an account whose list of API tokens is whole. latest is the time of its snapshot.
func (d *silenceDetector) tokenLimit(ctx context.Context, a members.Account, latest time.Time) (tokenLimit, error) {
	if !a.TokensMayBePartial || latest.IsZero() {
		return tokenLimit{}, nil
	}
	if known := d.limits[a.ID]; known.snapshotAt.Equal(latest) {
		return known, nil
	}
	memory, err := d.db.Memory(ctx, a.ID)
	if err != nil {
		return tokenLimit{}, err
	}
	limit := tokenLimit{snapshotAt: latest, wholeAt: memory.Hidden.Since}
	if !limit.wholeAt.IsZero() {
		snapshot, err := d.db.Snapshot(ctx, a.ID, latest)
		if err != nil {
			return tokenLimit{}, err
		}
		limit.cause = caveat.OfParts(snapshot, members.TokensPart).String()
	}
	d.limits[a.ID] = limit
	return limit, nil
}

func (d *silenceDetector) isOverdue(o observation, grace time.Duration) bool {
	seen, known := d.seen[o.feed]
	if !known {
		seen.atAll = time.Now()
	}
	if !known || !seen.fetchedAt.Equal(o.fetchedAt) {
		seen.fetch, seen.fetchedAt = time.Now(), o.fetchedAt
	}
	d.seen[o.feed] = seen

	late := time.Since(seen.fetch)
	if !o.fetchedAt.IsZero() {
		late = max(late, time.Since(o.fetchedAt)) - d.syncInterval
	}
	return late > silentAfter && time.Since(seen.atAll) > grace
}

// addNotices queues a notice for each feed that has just fallen silent or recovered, and reports whether any did.
func (st *state) addNotices(observations []observation) bool {
	before := len(st.Notices)
	for _, o := range observations {
		last := st.Silences[o.key()]
		notice := event{AccountID: o.accountID, Part: o.part}
		switch {
		case last.Silent && o.fetchedAt.After(last.FetchedAt):
			notice.Type, notice.At, notice.LastFetch = recovered, o.fetchedAt, last.FetchedAt
		// If the fetch is older than the recorded one, another replica has already seen the recovery.
		case !last.Silent && o.overdue && !o.fetchedAt.Before(last.FetchedAt):
			notice.Type, notice.At, notice.LastFetch, notice.Cause = silent, time.Now().UTC(), o.fetchedAt, o.cause
		default:
			continue
		}
		if st.Silences == nil {
			st.Silences = map[string]silence{}
		}
		st.Silences[o.key()] = silence{Silent: !last.Silent, FetchedAt: o.fetchedAt}
		// A snapshot can be committed just after a silence was noticed, and yet have an earlier time.
		// Its recovery must still be sent after the silence.
		later := slices.IndexFunc(st.Notices, func(e event) bool {
			return e.AccountID == o.accountID && e.At.After(notice.At)
		})
		if later >= 0 {
			notice.At = st.Notices[later].At
		}
		st.Notices = append(st.Notices, notice)
	}
	return len(st.Notices) > before
}
