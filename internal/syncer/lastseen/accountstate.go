package lastseen

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"cfmembers/internal/job"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer/fetch"
)

// checkInterval is how long after asking about a member we ask again.
const checkInterval = 24 * time.Hour

// accountState is what this replica knows of one account. Its maps are keyed by membership id.
type accountState struct {
	id    string
	audit store.AuditState
	// checked and joined are shared with pages, so they are replaced and never changed.
	checked map[string]members.Sighting
	joined  map[string]time.Time
	// askedAt holds when we last asked about each member, even if the answer did not say when they were seen.
	askedAt map[string]time.Time
	// failedAt holds when a call about a member failed. They go last, so that they cannot block the others.
	failedAt map[string]time.Time

	// joinsLoadedTo is the time up to which joined is complete.
	joinsLoadedTo time.Time
	// scannedSnapshot is the time of the snapshot from which anyAskable and oldestAsk were found, or zero.
	scannedSnapshot time.Time
	anyAskable      bool
	// oldestAsk is zero if somebody has never been asked about.
	oldestAsk time.Time
	lastBatch time.Time
}

// load reads what has been stored since the last load. The snapshot may be nil.
func (a *accountState) load(
	ctx context.Context, db *store.Store, state store.AuditState, s *members.Snapshot, now time.Time,
) error {
	if state.Revision != a.audit.Revision {
		rows, err := db.SightingsAfter(ctx, a.id, a.audit.Revision)
		if err != nil {
			return err
		}
		a.add(rows)
	}
	// Joins are loaded after sightings, so that a newcomer whom another replica has checked is known to be new.
	joins, err := db.JoinsAfter(ctx, a.id, a.joinsLoadedTo)
	if err != nil {
		return err
	}
	a.addJoins(joins, now)
	a.scannedSnapshot = time.Time{}
	if s != nil {
		maps.DeleteFunc(a.failedAt, func(id string, _ time.Time) bool { return s.Member(id) == nil })
		a.findOldestAsk(s)
		a.joinsLoadedTo = s.TakenAt
	}
	a.audit = state
	return nil
}

func (a *accountState) add(rows []store.MemberSighting) {
	if len(rows) == 0 {
		return
	}
	checked := maps.Clone(a.checked)
	for _, row := range rows {
		a.askedAt[row.MemberID] = cmp.Or(row.AskedAt, row.CheckedAt)
		if !row.CheckedAt.IsZero() {
			checked[row.MemberID] = row.Sighting
		}
	}
	a.checked = checked
}

// addJoins adds to the known joins. A recent join excuses a member from the not-seen finding, so older ones are
// dropped.
func (a *accountState) addJoins(joins map[string]time.Time, now time.Time) {
	for id, at := range a.joined {
		joins[id] = cmp.Or(joins[id], at)
	}
	maps.DeleteFunc(joins, func(id string, at time.Time) bool {
		return cmp.Or(a.checked[id].CheckedAt, now).Sub(at) > members.NotSeenAfter
	})
	if !maps.Equal(joins, a.joined) {
		a.joined = joins
	}
}

// findOldestAsk goes through the members once, so that each poll need not.
func (a *accountState) findOldestAsk(s *members.Snapshot) {
	a.scannedSnapshot, a.anyAskable = s.TakenAt, false
	for i := range s.Members {
		m := &s.Members[i]
		if asked := a.askedAt[m.ID]; askable(m) && (!a.anyAskable || asked.Before(a.oldestAsk)) {
			a.anyAskable, a.oldestAsk = true, asked
		}
	}
}

func askable(m *members.Member) bool { return m.Status == members.Accepted && m.Email != "" }

func isDue(askedAt, now time.Time) bool {
	return job.Remaining(askedAt.Add(checkInterval), now, checkInterval) == 0
}

func (a *accountState) hasDue(now time.Time) bool { return a.anyAskable && isDue(a.oldestAsk, now) }

// compareUrgency puts accounts with members who were never asked about first. Apart from that, they take turns.
func (a *accountState) compareUrgency(other *accountState) int {
	return cmp.Or(
		members.CompareBools(!a.oldestAsk.IsZero(), !other.oldestAsk.IsZero()),
		a.lastBatch.Compare(other.lastBatch),
	)
}

// due returns up to limit members to ask about, the longest waiting first.
func (a *accountState) due(s *members.Snapshot, now time.Time, limit int) []*members.Member {
	var due []*members.Member
	lastTry := map[*members.Member]time.Time{}
	for i := range s.Members {
		m := &s.Members[i]
		if asked := a.askedAt[m.ID]; askable(m) && isDue(asked, now) {
			due, lastTry[m] = append(due, m), cmp.Or(a.failedAt[m.ID], asked)
		}
	}
	slices.SortStableFunc(due, func(x, y *members.Member) int { return lastTry[x].Compare(lastTry[y]) })
	return due[:min(len(due), limit)]
}

// sightings returns what may be shown.
func (a *accountState) sightings() *members.Sightings {
	shown := &members.Sightings{JoinedAt: a.joined, Failure: a.audit.Failure}
	// "Nothing logged" is believed only once the log has shown an entry for at least one member.
	for _, sighting := range a.checked {
		if !sighting.At.IsZero() {
			shown.ByMember = a.checked
			return shown
		}
	}
	if len(a.checked) > 0 && !a.oldestAsk.IsZero() {
		shown.Failure = cmp.Or(shown.Failure, fetch.ErrLogEmpty.Error())
	}
	return shown
}

func sameSightings(a, b *members.Sightings) bool {
	return a.Failure == b.Failure && maps.Equal(a.JoinedAt, b.JoinedAt) && maps.Equal(a.ByMember, b.ByMember)
}
