package review

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

const gone = "Gone from Cloudflare"

// Present is an account's latest snapshot, in which tasks are checked.
type Present struct {
	index    *search.Index
	findings func() foundNow
}

// NewPresent prepares to check tasks in a snapshot.
func NewPresent(x *search.Index) *Present {
	return &Present{index: x, findings: sync.OnceValue(func() foundNow { return findNow(x) })}
}

// Subjects returns those whose changes a task's check needs. A removal needs none.
func (p *Present) Subjects(t *Task) []members.Subject {
	switch {
	case t.Choice == Remove:
		return nil
	case t.kind == Token:
		return []members.Subject{{TokenID: t.subjectID}}
	}
	var subjects []members.Subject
	for _, m := range p.person(t).Memberships {
		subjects = append(subjects, members.Subject{MemberID: m.ID})
	}
	return subjects
}

func (p *Present) person(t *Task) *identity.Identity {
	h := p.index.History
	if m := h.Member(t.subjectID); m != nil {
		return identity.Finder{h}.Holder(identity.Membership{In: h, KnownMember: m})
	}
	return identity.Finder{h}.Owner(t.email)
}

func open(detail string) Record { return Record{State: StillOpen, Detail: detail} }

func (p *Present) judge(t *Task, changes []members.Change) Record {
	if t.kind == Token {
		return p.judgeToken(t, changes)
	}
	person := p.person(t)
	m := p.index.Member(t.subjectID)
	if m == nil || m.Status == members.Rejected {
		other := person.Membership()
		if other == nil || !other.GivesAccess() {
			return judgeDeparture(person, t.Account.SnapshotAt)
		}
		m = p.index.Member(other.ID)
	}
	switch {
	case t.Choice == Change:
		return p.judgeChange(t, m.ID, lostAccess(t.frozen.holdings, p.index.Resolve(*m).Holdings, changes), changes)
	case m.ID == t.subjectID:
		return open("Still in Cloudflare")
	default:
		return open("In Cloudflare under another membership")
	}
}

// judgeDeparture is about someone who has no membership left. Their tokens and possible matches keep it open only if
// they came after the review's snapshot, since the others are items with decisions of their own.
func judgeDeparture(person *identity.Identity, reviewed time.Time) Record {
	var endedAt time.Time
	for _, m := range person.Memberships {
		if m.EndedAt.After(endedAt) {
			endedAt = m.EndedAt
		}
	}
	matches, tokens := person.Possible(identity.Clues{})
	for _, m := range matches {
		if m.From.After(reviewed) && m.GivesAccess() {
			return open("May be back as " + m.Email())
		}
	}
	for _, token := range slices.Concat(person.Tokens, tokens) {
		if token.From.After(reviewed) && token.Ended == "" {
			return open("The token “" + token.Name + "”, made by " + token.Creator + " since the review, is active")
		}
	}
	return Record{State: Done, Since: endedAt, Detail: gone}
}

func (p *Present) judgeToken(t *Task, changes []members.Change) Record {
	token := p.index.TokenAccess(t.subjectID)
	endedAt := cmp.Or(p.index.History.Token(t.subjectID), &members.KnownToken{}).EndedAt
	switch {
	case token == nil:
		return Record{State: Done, Since: endedAt, Detail: gone}
	case !token.Active:
		return Record{State: Done, Since: endedAt, Detail: token.Status.Label()}
	case t.Choice == Remove:
		return open("Still active in Cloudflare")
	default:
		narrowed := lostAccess(t.frozen.holdings, token.Holdings, changes) || t.frozen.isRestricted(token.Token)
		return p.judgeChange(t, token.ID, narrowed, changes)
	}
}
