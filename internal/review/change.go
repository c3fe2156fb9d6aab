package review

import (
	"slices"
	"strings"
	"time"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// frozenAccess is what a change is judged against.
type frozenAccess struct {
	holdings    []members.Holding
	findings    []string
	expiresOn   time.Time
	fingerprint string
}

// judgeChange calls a change done when some of the frozen access or one of its findings has gone, and there is no new
// finding. subjectID is that of the token, or of the person's present membership.
func (p *Present) judgeChange(t *Task, subjectID string, narrowed bool, changes []members.Change) Record {
	// Some findings come and go with time alone, which neither carries a decision out nor reopens it.
	last := t.last()
	if len(changes) == 0 {
		return open("Access is still the same")
	}
	if last.State == Done && !changes[0].At.After(last.SnapshotAt) {
		return last
	}
	now := p.findings()
	if added := now.added(t, subjectID); added != nil {
		return open("Has a new finding: " + strings.Join(added, ", "))
	}
	done := Record{State: Done, Since: changes[0].At, Detail: "Access changed"}
	if narrowed {
		if i := slices.IndexFunc(changes, changesAccess); i >= 0 && changes[i].At.After(last.SnapshotAt) {
			done.Since = changes[i].At
		}
		return done
	}
	if ended := now.ended(t, subjectID); ended != nil {
		done.Detail = "No longer found: " + strings.Join(ended, ", ")
		return done
	}
	return open("None of its access or findings has gone")
}

func changesAccess(c members.Change) bool { return c.Grants != nil || c.Kind == members.TokenChanged }

// lostAccess needs two signs. The history alone would count a loss that was undone, and the holdings alone would
// count a role that was only renamed.
func lostAccess(frozen, now []members.Holding, changes []members.Change) bool {
	takesAway := func(g members.ChangedGrant) bool { return g.Lost != g.Deny }
	recorded := slices.ContainsFunc(changes, func(c members.Change) bool {
		return c.Kind == members.Removed || c.Kind == members.Declined || slices.ContainsFunc(c.Grants, takesAway)
	})
	lostAllow := func(h members.Holding) bool { return !h.Deny && !h.IsMinimal() && !includes(now, h) }
	newDeny := func(h members.Holding) bool {
		return h.Deny && !includes(frozen, h) && slices.ContainsFunc(frozen, allows(h.Role))
	}
	return recorded && (slices.ContainsFunc(frozen, lostAllow) || slices.ContainsFunc(now, newDeny))
}

// includes reports whether some holdings allow or deny h's role, as it does, on all of its places.
func includes(holdings []members.Holding, h members.Holding) bool {
	missing := slices.Clone(h.ResourceIDs)
	for _, other := range holdings {
		if other.Deny != h.Deny || !strings.EqualFold(other.Role, h.Role) {
			continue
		}
		if other.Scope == members.ScopeAccount || h.Scope == members.ScopeZone && other.OnEveryZone() {
			return true
		}
		if other.Scope == h.Scope {
			if missing = slices.DeleteFunc(missing, other.Names); len(missing) == 0 {
				return true
			}
		}
	}
	return false
}

// isRestricted reports whether a token expires sooner than it did, or has been given its first IP filter.
func (f *frozenAccess) isRestricted(token *members.Token) bool {
	if !token.ExpiresOn.IsZero() && (f.expiresOn.IsZero() || token.ExpiresOn.Before(f.expiresOn)) {
		return true
	}
	// Only the fingerprint records the filter that it had.
	table := newGrantTable()
	unfiltered := table.tokenFingerprint(&members.Token{ExpiresOn: f.expiresOn}, table.add(f.holdings))
	return token.HasIPFilter() && unfiltered == f.fingerprint
}

// foundNow is the findings of a snapshot.
type foundNow struct {
	// bySubject has the ids of each member's and token's findings.
	bySubject map[string][]string
	// complete has the ids of those that were checked in full.
	complete []string
}

func findNow(x *search.Index) foundNow {
	all := x.Findings(search.Source{Caveats: x.Caveats(members.AccessParts()...)})
	now := foundNow{bySubject: findingsBySubject(all)}
	for _, f := range all {
		if f.WhyNotChecked() == "" {
			now.complete = append(now.complete, f.ID)
		}
	}
	return now
}

// added returns the titles of the findings that the review checked for, and the item did not have.
func (now foundNow) added(t *Task, subjectID string) (titles []string) {
	for _, f := range t.Account.Findings {
		// Taking all access away, or setting an early expiry, is what a reviewer may have asked for.
		isRestriction := f.ID == findings.NoAccess || f.ID == findings.TokenExpiring
		isNew := slices.Contains(now.bySubject[subjectID], f.ID) && !slices.Contains(t.frozen.findings, f.ID)
		if isNew && f.NotChecked == "" && !isRestriction {
			titles = append(titles, f.Title)
		}
	}
	return titles
}

// ended returns the titles of the item's findings that are known to have gone.
func (now foundNow) ended(t *Task, subjectID string) (titles []string) {
	for _, f := range t.Account.Findings {
		// Accepting an invitation is not the change that a reviewer asks for.
		wasAccepted := f.ID == findings.StaleInvite && subjectID == t.subjectID
		hasGone := slices.Contains(t.frozen.findings, f.ID) && !slices.Contains(now.bySubject[subjectID], f.ID)
		if hasGone && slices.Contains(now.complete, f.ID) && !wasAccepted {
			titles = append(titles, f.Title)
		}
	}
	return titles
}
