package fetch

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// The search for a member's latest successful entry reads at most this many pages, of this size.
const auditPageSize, auditPages = 25, 4

// The errors that the audit log may give in place of a sighting. The text of the first two is shown to users.
var (
	ErrLogEmpty      = errors.New("Cloudflare's audit log has no entry for any member of this account.")
	ErrFilterIgnored = errors.New("Cloudflare's audit log answered a question about one member " +
		"with someone else's entry, so it cannot say when each was last seen. It is asked again after a day.")
	ErrInconclusive = errors.New("the audit log's answer does not settle when the member was last seen")
)

// LogRefused is Cloudflare's refusal to show the audit log. Its text is fit to show.
type LogRefused struct{ Cause error }

func (e *LogRefused) Error() string {
	return fmt.Sprintf("The audit log was refused. Grant the credential the %s permission. %v",
		cf.AccountPermission, e.Cause)
}

// AuditLog reads an account's audit log, with the priority of its client.
type AuditLog struct {
	client    *cf.Client
	accountID string
	until     time.Time
}

// NewAuditLog returns the account's log up to a time.
func NewAuditLog(client *cf.Client, accountID string, until time.Time) AuditLog {
	return AuditLog{client, accountID, until}
}

// Covers reports whether an entry of that time should be in the log's answers.
func (l AuditLog) Covers(t time.Time) bool { return t.After(l.until.Add(-auditlog.Retention)) }

// Probe finds out with one call whether the log can be read and holds anything.
func (l AuditLog) Probe(ctx context.Context) error {
	page, err := l.page(ctx, cf.AuditQuery{Limit: 1})
	switch {
	case isRefusal(err):
		return &LogRefused{err}
	case err == nil && len(page.Entries) == 0:
		return ErrLogEmpty
	default:
		return err
	}
}

// LastSeen returns the latest successful entry of a member, who must have an email.
func (l AuditLog) LastSeen(ctx context.Context, m *members.Member) (members.Sighting, error) {
	bySomeoneElse := func(e cf.AuditEntry) bool {
		return !strings.EqualFold(e.Actor.Email, m.Email) && (m.UserID == "" || e.Actor.ID != m.UserID)
	}
	query := cf.AuditQuery{ActorEmail: m.Email, Limit: auditPageSize}
	sighting := members.Sighting{CheckedAt: l.until}
	for range auditPages {
		page, err := l.page(ctx, query)
		switch {
		case cf.KindOf(err) == cf.Refused && !cf.IsLockOut(err): // other errors may be about this member only
			return members.Sighting{}, &LogRefused{err}
		case err != nil:
			return members.Sighting{}, err
		}
		entries := slices.DeleteFunc(page.Entries, isByNoPerson)
		if slices.ContainsFunc(entries, bySomeoneElse) {
			return members.Sighting{}, ErrFilterIgnored
		}
		for _, e := range entries {
			if e.Action.Result == "success" && e.Action.Time.After(sighting.At) {
				sighting.At, sighting.Kind = e.Action.Time.UTC(), toSightingKind(e)
			}
		}
		// An entry with no result, or one that we do not know, may have been a success.
		if sighting.At.IsZero() && slices.ContainsFunc(entries, isNoFailure) {
			break
		}
		if !sighting.At.IsZero() || page.Cursor == "" {
			return sighting, nil
		}
		query.Cursor = page.Cursor
	}
	return members.Sighting{}, ErrInconclusive
}

// isByNoPerson reports whether the actor is the system, a service or an account's token. Such an entry can carry a
// user's details, although that user did nothing.
func isByNoPerson(e cf.AuditEntry) bool { return e.Actor.Type != "" && e.Actor.Type != "user" }

func isNoFailure(e cf.AuditEntry) bool { return e.Action.Result != "failure" }

func toSightingKind(e cf.AuditEntry) members.SightingKind {
	if strings.EqualFold(e.Action.Description, "LOGIN") {
		return members.SignedIn
	}
	switch e.Actor.Context {
	case "dash":
		return members.UsedDashboard
	case "api_token", "api_key", "oauth", "origin_ca_key":
		return members.UsedToken
	case "api":
		return members.UsedAPI
	default:
		return ""
	}
}

func (l AuditLog) page(ctx context.Context, query cf.AuditQuery) (cf.AuditPage, error) {
	query.Since, query.Before = l.until.Add(-auditlog.Retention), l.until
	return l.client.AuditLog(ctx, l.accountID, query)
}
