package lastseen

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"cfmembers/internal/fetch"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
)

// checkInterval is how long after asking about a member we ask again.
const checkInterval = 24 * time.Hour

// knowledge is what this replica knows of one account. Its maps are by membership id.
type knowledge struct {
	accountID string
	state     store.AuditState
	// These two are published, so they are replaced and never changed.
	checked map[string]members.Sighting
	joined  map[string]time.Time
	// unsettled holds when we asked about those whose last answer settled nothing.
	unsettled map[string]time.Time
	// failed holds when a call about a member failed, so that one bad question cannot block the others.
	failed map[string]time.Time

	// historyRead is the time up to which joined is complete.
	historyRead time.Time
	// surveyed is the time of the snapshot that the next two were worked out from, or zero.
	surveyed   time.Time
	anyAskable bool
	// oldestAsk is zero if somebody has never been asked about.
	oldestAsk time.Time
	lastTurn  time.Time
}

func newKnowledge(accountID string) *knowledge {
	return &knowledge{
		accountID: accountID, checked: map[string]members.Sighting{},
		unsettled: map[string]time.Time{}, failed: map[string]time.Time{},
	}
}

// load reads what has been stored since the last load. The snapshot may be nil.
func (k *knowledge) load(
	ctx context.Context, db *store.Store, state store.AuditState, s *members.Snapshot, now time.Time,
) error {
	if state.Revision != k.state.Revision {
		rows, err := db.SightingsAfter(ctx, k.accountID, k.state.Revision)
		if err != nil {
			return err
		}
		k.add(rows)
	}
	// After the sightings, so that a newcomer whom another replica has checked is known to be one.
	joins, err := db.JoinsAfter(ctx, k.accountID, k.historyRead)
	if err != nil {
		return err
	}
	k.addJoins(joins, now)
	k.surveyed = time.Time{}
	if s != nil {
		if !s.TakenAt.Equal(k.historyRead) { // it is new
			if err := k.dropFormerMembers(ctx, db, s); err != nil {
				return err
			}
		}
		k.survey(s)
		k.historyRead = s.TakenAt
	}
	k.state = state
	return nil
}

func (k *knowledge) add(rows []store.MemberSighting) {
	if len(rows) == 0 {
		return
	}
	checked := maps.Clone(k.checked)
	for _, row := range rows {
		delete(k.unsettled, row.MemberID)
		if !row.AskedAt.Equal(row.CheckedAt) {
			k.unsettled[row.MemberID] = row.AskedAt
		}
		if !row.CheckedAt.IsZero() {
			checked[row.MemberID] = row.Sighting
		}
	}
	k.checked = checked
}

// addJoins adds to the known joins, and drops those too old to keep anyone out of the not-seen finding.
func (k *knowledge) addJoins(joins map[string]time.Time, now time.Time) {
	for id, at := range k.joined {
		joins[id] = cmp.Or(joins[id], at)
	}
	maps.DeleteFunc(joins, func(id string, at time.Time) bool {
		return cmp.Or(k.checked[id].CheckedAt, now).Sub(at) > members.NotSeenAfter
	})
	if !maps.Equal(joins, k.joined) {
		k.joined = joins
	}
}

func (k *knowledge) dropFormerMembers(ctx context.Context, db *store.Store, s *members.Snapshot) error {
	var former []string
	note := func(id string) {
		// Someone asked about since this snapshot may be in another replica's newer one.
		if s.Member(id) == nil && k.askedAt(id).Before(s.TakenAt) {
			former = append(former, id)
		}
	}
	for id := range k.checked {
		note(id)
	}
	for id := range k.unsettled {
		note(id)
	}
	maps.DeleteFunc(k.failed, func(id string, _ time.Time) bool { return s.Member(id) == nil })
	if len(former) == 0 {
		return nil
	}
	if err := db.DeleteSightings(ctx, k.accountID, former); err != nil {
		return err
	}
	k.checked = maps.Clone(k.checked)
	for _, id := range former {
		delete(k.checked, id)
		delete(k.unsettled, id)
	}
	return nil
}

// survey notes the longest wait of any member, so that a poll need not go through the members.
func (k *knowledge) survey(s *members.Snapshot) {
	k.surveyed, k.anyAskable = s.TakenAt, false
	for i := range s.Members {
		m := &s.Members[i]
		if asked := k.askedAt(m.ID); askable(m) && (!k.anyAskable || asked.Before(k.oldestAsk)) {
			k.anyAskable, k.oldestAsk = true, asked
		}
	}
}

func askable(m *members.Member) bool { return m.Status == members.Accepted && m.Email != "" }

func (k *knowledge) askedAt(id string) time.Time {
	return cmp.Or(k.unsettled[id], k.checked[id].CheckedAt)
}

func isDue(askedAt, now time.Time) bool { return timeLeft(askedAt.Add(checkInterval), now) == 0 }

func (k *knowledge) hasDue(now time.Time) bool { return k.anyAskable && isDue(k.oldestAsk, now) }

// mayBeLeased reports whether the account's wait is short enough to be a replica's turn.
func (k *knowledge) mayBeLeased(now time.Time) bool {
	left := timeLeft(k.state.WaitUntil, now)
	return left > 0 && left <= lease
}

// goesBefore puts accounts with members never asked about first. Apart from that, they take turns.
func (k *knowledge) goesBefore(other *knowledge) bool {
	if k.oldestAsk.IsZero() != other.oldestAsk.IsZero() {
		return k.oldestAsk.IsZero()
	}
	return k.lastTurn.Before(other.lastTurn)
}

// due returns up to limit members to ask about, the longest waiting first.
func (k *knowledge) due(s *members.Snapshot, now time.Time, limit int) []*members.Member {
	type candidate struct {
		member  *members.Member
		lastTry time.Time
	}
	// Only the first few are kept in order, since sorting a large account for each turn is costly.
	var first []candidate
	byLastTry := func(c candidate, t time.Time) int { return cmp.Or(c.lastTry.Compare(t), -1) }
	for i := range s.Members {
		m := &s.Members[i]
		asked := k.askedAt(m.ID)
		if !askable(m) || !isDue(asked, now) {
			continue
		}
		lastTry := cmp.Or(k.failed[m.ID], asked)
		if place, _ := slices.BinarySearchFunc(first, lastTry, byLastTry); place < limit {
			first = slices.Insert(first[:min(len(first), limit-1)], place, candidate{m, lastTry})
		}
	}
	due := make([]*members.Member, len(first))
	for i, c := range first {
		due[i] = c.member
	}
	return due
}

// sightings returns what may be shown.
func (k *knowledge) sightings() *members.Sightings {
	shown := &members.Sightings{JoinedAt: k.joined, Trouble: k.state.Trouble}
	// An empty answer means something only from a log that is known to answer for somebody.
	for _, sighting := range k.checked {
		if !sighting.At.IsZero() {
			shown.ByMember = k.checked
			return shown
		}
	}
	if len(k.checked) > 0 && !k.oldestAsk.IsZero() {
		shown.Trouble = cmp.Or(shown.Trouble, fetch.ErrLogEmpty.Error())
	}
	return shown
}

func sameSightings(a, b *members.Sightings) bool {
	return a.Trouble == b.Trouble && maps.Equal(a.JoinedAt, b.JoinedAt) && maps.Equal(a.ByMember, b.ByMember)
}
