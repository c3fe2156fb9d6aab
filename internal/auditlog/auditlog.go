// Package auditlog finds the entries of Cloudflare's audit log that concern a recorded change. It does no I/O.
//
// Cloudflare has published no real entry for a change of members, so the package infers nothing that an entry does not
// state.
package auditlog

import "time"

// Entry is an action in the log that did not fail. It holds no IP address and no request body.
type Entry struct {
	At time.Time
	// Actor is an email address, the name of an account's token, or "system".
	Actor string
	// UserID is the actor's, and ByPerson is set unless the actor is the system, a service or an account's token.
	UserID   string
	ByPerson bool
	// ByCredential is set when an API token, an API key or an OAuth app was used.
	ByCredential bool
	// TokenName is that of the token that was used, whether it is the account's or the actor's own.
	TokenName   string
	Description string
	// ControlsAccess is set when something was done to a member, a group or a token.
	ControlsAccess bool
	Topic          Topic
	Action         Action
	// IDs are those of the things that were acted on, as far as the entry gives them.
	IDs []string
	// NamesTarget is set when IDs says which member, group or token the action was about.
	NamesTarget bool
}

// Action is what was done to a thing. It is "" if the entry does not say.
type Action string

// The actions, as Cloudflare names them.
const (
	Create Action = "create"
	Update Action = "update"
	Delete Action = "delete"
	View   Action = "view"
)

// Topic is the kind of thing that an entry is about. It is "" for everything that is not listed here.
type Topic string

// The topics.
const (
	Members      Topic = "members"
	Expiries     Topic = "expiries of invitations"
	Groups       Topic = "groups"
	GroupMembers Topic = "group members"
	DomainGroups Topic = "domain groups"
	SCIMUsers    Topic = "SCIM users"
	SCIMGroups   Topic = "SCIM groups"
	Tokens       Topic = "tokens"
)

// Window is a period to ask the log about.
type Window struct{ From, To time.Time }

// Has reports whether a time is inside the window.
func (w Window) Has(t time.Time) bool { return t.After(w.From) && t.Before(w.To) }

// Retention is just inside the 18 months for which Cloudflare keeps an entry.
const Retention = 540 * 24 * time.Hour

// clockSkew allows for Cloudflare's clock differing a little from ours.
const clockSkew = time.Minute

// NewWindow returns the period to ask about for a change that happened between two times.
func NewWindow(from, to time.Time) Window { return Window{from.Add(-clockSkew), to.Add(clockSkew)} }

// Log is what the audit log holds for a window, newest first.
type Log struct {
	Entries []Entry
	// Read counts the entries that Cloudflare gave, including those that were of no use.
	Read int
	// StoppedAt is set when the limit on pages was reached. The entries from before it were not read.
	StoppedAt time.Time
}

// Delay is how late an entry may arrive in the log.
const Delay = time.Hour
