package review

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// State is whether a decision has been carried out in Cloudflare.
type State string

// The states.
const (
	StillOpen State = "open"
	Done      State = "done"
	Unknown   State = "unknown"
)

// FollowUp is what has become of an item that was to be changed or removed. Other items have the zero value.
type FollowUp struct {
	State State
	// DoneAt is when a snapshot first showed it done. It is zero if the history does not say.
	DoneAt time.Time
	// Detail says how things stand, or why that is unknown.
	Detail string
	// Changes holds what has changed since the review's snapshot, newest first, for a decision to change.
	Changes []members.Change
}

// FollowUps holds a review's follow-ups by item number.
type FollowUps map[int]FollowUp

// FollowUpTally counts follow-ups by their state.
type FollowUpTally struct{ Open, Done, Unknown int }

// Add counts a follow-up.
func (t *FollowUpTally) Add(f FollowUp) {
	switch f.State {
	case StillOpen:
		t.Open++
	case Done:
		t.Done++
	case Unknown:
		t.Unknown++
	}
}

// Tally counts the follow-ups.
func (all FollowUps) Tally() FollowUpTally {
	var t FollowUpTally
	for _, f := range all {
		t.Add(f)
	}
	return t
}

// WhyUnknown says why a decision cannot be followed up in a snapshot with these caveats, or returns "".
func WhyUnknown(d Decided, caveats caveat.List) string {
	switch {
	case d.Item.Kind == Token:
		caveats = caveats.Affecting(members.TokensPart)
	case d.Decision.Choice == Change:
		// An entry of a group that matches nobody says nothing about this member.
		caveats = caveats.Affecting(members.GroupsPart).
			Where(func(c caveat.Caveat) bool { return c.Part == "" || c.Kind != caveat.Uncertain })
	default:
		caveats = caveats.Affecting()
	}
	if caveats.Verdict().AllowsAllClear() {
		return ""
	}
	return caveats.String()
}

// Present is an account's latest snapshot, in which decisions are followed up. It is not safe for concurrent use.
type Present struct {
	index  *search.Index
	grants *grantTable
	// people returns the user ids and the addresses of everyone who has access or is invited.
	people func() map[string]bool
}

// NewPresent prepares to follow decisions up in a snapshot.
func NewPresent(x *search.Index) *Present {
	return &Present{index: x, grants: newGrantTable(), people: sync.OnceValue(func() map[string]bool {
		people := map[string]bool{}
		for i := range x.Members {
			if m := &x.Members[i]; m.Status != members.Rejected {
				for _, key := range personKeys(m.UserID, m.Email, m.ContactEmail) {
					people[key] = true
				}
			}
		}
		return people
	})}
}

func personKeys(userID string, addresses ...string) []string {
	keys := []string{userID}
	for _, address := range addresses {
		keys = append(keys, members.AddressKey(address))
	}
	return slices.DeleteFunc(keys, func(key string) bool { return key == "" })
}

// History is an account's changes since a review's snapshot, newest first.
type History struct {
	// byID has them by the id of their member or token.
	byID map[string][]members.Change
	// leftAt has when a membership last ended, by the address that it had.
	leftAt map[string]time.Time
}

// NewHistory indexes changes that are sorted newest first.
func NewHistory(changes []members.Change) History {
	h := History{byID: map[string][]members.Change{}, leftAt: map[string]time.Time{}}
	for _, c := range changes {
		id := cmp.Or(c.MemberID, c.TokenID)
		h.byID[id] = append(h.byID[id], c)
		if address := members.AddressKey(c.Email); endsMembership(c) && address != "" && c.At.After(h.leftAt[address]) {
			h.leftAt[address] = c.At
		}
	}
	return h
}

func endsMembership(c members.Change) bool {
	return c.Kind == members.Declined || c.Kind == members.Removed && c.LastStatus != members.Rejected
}

func endsToken(c members.Change) bool {
	isStatus := func(e members.Edit) bool { return e.Field == members.StatusField }
	return c.Kind == members.TokenRemoved || slices.ContainsFunc(c.Edits, isStatus)
}

func changesAccess(c members.Change) bool {
	return c.Kind == members.GrantAdded || c.Kind == members.GrantRemoved || c.Kind == members.TokenChanged ||
		c.Kind == members.Joined
}

// latest returns when the newest of the changes that pass a test was noticed, or zero.
func latest(changes []members.Change, pass func(members.Change) bool) time.Time {
	if i := slices.IndexFunc(changes, pass); i >= 0 {
		return changes[i].At
	}
	return time.Time{}
}

// FollowUp works out whether a decision has been carried out. Ask [WhyUnknown] first.
func (p *Present) FollowUp(d Decided, history History) FollowUp {
	changes := history.byID[d.Item.SubjectID]
	var f FollowUp
	if d.Item.Kind == Token {
		f = p.followToken(d, changes)
	} else {
		f = p.followMember(d, history)
	}
	if d.Decision.Choice == Change {
		f.Changes = changes
	}
	return f
}

func (p *Present) followMember(d Decided, history History) FollowUp {
	item, changes := d.Item, history.byID[d.Item.SubjectID]
	if m := p.index.Member(item.SubjectID); m != nil && m.Status != members.Rejected {
		if d.Decision.Choice == Remove {
			return FollowUp{State: StillOpen, Detail: "Still in Cloudflare"}
		}
		grants := p.grants.add(p.index.Resolve(*m).Holdings)
		// Accepting an invitation is not the change that a reviewer asks for.
		asFrozen := &members.Member{Status: members.Status(item.Status)}
		return followChange(item, p.grants.memberFingerprint(asFrozen, grants), changes)
	}

	// They may have changed their address before they left, and may have come and gone again since.
	addresses := []string{item.Email, item.ContactEmail}
	for _, c := range changes {
		addresses = append(addresses, c.Email)
	}
	goneAt := latest(changes, endsMembership)
	for _, key := range personKeys(item.UserID, addresses...) {
		if p.people()[key] {
			return FollowUp{State: StillOpen, Detail: "In Cloudflare under another membership"}
		}
		if history.leftAt[key].After(goneAt) {
			goneAt = history.leftAt[key]
		}
	}
	return FollowUp{State: Done, DoneAt: goneAt, Detail: "Gone from Cloudflare"}
}

func (p *Present) followToken(d Decided, changes []members.Change) FollowUp {
	token := p.index.TokenAccess(d.Item.SubjectID)
	switch {
	case token == nil:
		return FollowUp{State: Done, DoneAt: latest(changes, endsToken), Detail: "Gone from Cloudflare"}
	case token.Status.Plain() == members.TokenExpired && !token.ExpiresOn.IsZero():
		return FollowUp{State: Done, DoneAt: token.ExpiresOn, Detail: token.Status.Label()}
	case !token.Active:
		return FollowUp{State: Done, DoneAt: latest(changes, endsToken), Detail: token.Status.Label()}
	case d.Decision.Choice == Remove:
		return FollowUp{State: StillOpen, Detail: "Still active in Cloudflare"}
	default:
		return followChange(d.Item, p.grants.tokenFingerprint(token.Token, p.grants.add(token.Holdings)), changes)
	}
}

// followChange needs both signs of a change. The history alone would count one that was undone,
// and the fingerprint alone would count a role that was only renamed.
func followChange(item *Item, fingerprint string, changes []members.Change) FollowUp {
	changedAt := latest(changes, changesAccess)
	if changedAt.IsZero() || fingerprint == item.Fingerprint {
		return FollowUp{State: StillOpen, Detail: "Access is still the same"}
	}
	return FollowUp{State: Done, DoneAt: changedAt, Detail: "Access changed"}
}
