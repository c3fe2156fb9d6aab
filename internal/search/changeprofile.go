package search

import (
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/members"
)

// ChangeProfile is one recorded change, with what Cloudflare's audit log holds about it.
type ChangeProfile struct {
	Account members.Account
	Change  members.Change
	// Creator is the address that made the change's token, or "".
	Creator string
	// Window is the period that the log was asked about.
	Window auditlog.Window
	// LogFailure says why the log could not be read, or is "". RetryAfter is for how long, if that is known.
	// The fields below them are set only if it could.
	LogFailure string
	RetryAfter time.Duration
	// Source describes the reply from the log. The change itself is a record, and cannot go stale.
	Source  Source
	Entries []auditlog.Match
	// EntriesRead counts all the entries that were looked through.
	EntriesRead int
}
