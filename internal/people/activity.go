package people

import (
	"slices"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// AccountsPerPage is how many accounts' logs one request reads, so that it cannot spend the whole rate budget.
const AccountsPerPage = 25

// Activity is what the audit logs of some accounts show a person doing.
type Activity struct {
	Query search.ActivityQuery
	// Account is the one that was asked about, or [search.EveryAccount].
	Account members.Account
	// Source is that of the snapshots, which say who the person is, with the logs' caveats added.
	Source    search.Source
	Addresses []string
	// Accounts are all those whose logs bear on the person, and OnPage those that this page asks.
	Accounts, OnPage []*search.Index
	// ReadAt is the time of the oldest reply, and zero if no log was read.
	ReadAt time.Time
	// RetryAfter is how long to wait before asking again for a log that failed, where that is known.
	RetryAfter time.Duration
	// Actions are newest first. Reads are not among them.
	Actions []*Action
	// Credentials holds the last use of each personal token, newest first. One without a TokenName stands for all the
	// credentials that the log does not name.
	Credentials []*Action
}

// Action is an entry of one account's log.
type Action struct {
	auditlog.Entry
	In *search.Index
	// Effects are the recorded changes that it made, or may have.
	Effects []Effect
}

// Effect is a recorded change that matches an action.
type Effect struct {
	members.Change
	Possible bool
}

// Failed reports whether logs were asked for and none could be read.
func (a *Activity) Failed() bool { return len(a.OnPage) > 0 && a.ReadAt.IsZero() }

// Add adds some entries of the person's from one account's log.
func (a *Activity) Add(account *search.Index, entries []auditlog.Entry) {
	for _, e := range entries {
		action := &Action{Entry: e, In: account}
		if e.Action != auditlog.View {
			a.Actions = append(a.Actions, action)
		}
		if !e.ByCredential {
			continue
		}
		i := slices.IndexFunc(a.Credentials, func(use *Action) bool { return use.TokenName == e.TokenName })
		if i < 0 {
			a.Credentials = append(a.Credentials, action)
		} else if e.At.After(a.Credentials[i].At) {
			a.Credentials[i] = action
		}
	}
	newestFirst := func(x, y *Action) int { return y.At.Compare(x.At) }
	slices.SortStableFunc(a.Actions, newestFirst)
	slices.SortStableFunc(a.Credentials, newestFirst)
}

// OnAccess returns what they did to members, user groups and tokens.
func (a *Activity) OnAccess() []*Action {
	return slices.DeleteFunc(slices.Clone(a.Actions), func(action *Action) bool { return !action.ControlsAccess })
}

// Repeated is the latest of several actions that the log describes alike.
type Repeated struct {
	*Action
	Times int
	First time.Time
}

// Rest returns the actions that are not on access, with repeats folded.
func (a *Activity) Rest() []*Repeated {
	type likeness struct{ accountID, description, tokenName string }
	var rest []*Repeated
	seen := map[likeness]*Repeated{}
	for _, action := range a.Actions {
		if action.ControlsAccess {
			continue
		}
		key := likeness{action.In.Account.ID, action.Description, action.TokenName}
		if seen[key] == nil {
			seen[key] = &Repeated{Action: action}
			rest = append(rest, seen[key])
		}
		seen[key].Times++
		seen[key].First = action.At
	}
	return rest
}

// Link adds a change to the action's effects, if they match.
func (a *Action) Link(change auditlog.ChangeFilter) {
	if m, ok := change.Match(a.Entry); ok && change.Window.Has(a.At) {
		a.Effects = append(a.Effects, Effect{change.Change, m.Possible})
	}
}

// StillHasAccess reports whether the member or the token of one of the action's effects has access now.
func (a *Action) StillHasAccess(e Effect) bool {
	if e.TokenID != "" {
		token := a.In.TokenAccess(e.TokenID)
		return token != nil && token.Active
	}
	member := a.In.History.Member(e.MemberID)
	return member != nil && member.GivesAccess()
}
