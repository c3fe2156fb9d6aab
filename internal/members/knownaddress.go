package members

import "time"

// KnownAddress is a span of time in which a membership had an address, as its user's or as its contact address.
type KnownAddress struct {
	AccountID, MemberID string
	Address             string
	// Name and Status are the member's at the end of the span.
	Name   string
	Status Status
	// From is the first snapshot that had the address. Until is the first that lacked it, or zero if none has.
	From, Until time.Time
}

// KnownToken is an API token that an account has or had.
type KnownToken struct {
	ID, Name, Creator string
	IssuedOn          time.Time
	// From is the first snapshot that had the token. Until is the first that lacked it, or zero if none has.
	From, Until time.Time
	// InactiveSince is the snapshot that showed it to have stopped working, or zero if none has shown that happen.
	InactiveSince time.Time
}
