package cftest

import (
	"net/http"
	"time"
)

// RequestBody is in every audit entry of a change. A client must not keep it.
const RequestBody = "a request body"

// The entries of changes follow Cloudflare's documentation of "Add Member". No real one is public.

// MemberAdded returns the entry for an invitation. With an empty memberID, it does not say who was invited.
func MemberAdded(by Member, at time.Time, memberID string) AuditEntry {
	e := changeEntry(by, at, "Add Member", http.MethodPost, "members")
	e.CreatedID = memberID
	return e
}

// MemberUpdated returns the entry for a change to a member's policies.
func MemberUpdated(by Member, at time.Time, memberID string) AuditEntry {
	return changeEntry(by, at, "Update Member", http.MethodPut, "members/"+memberID)
}

// MemberRemoved returns the entry for a member's removal.
func MemberRemoved(by Member, at time.Time, memberID string) AuditEntry {
	return changeEntry(by, at, "Remove Member", http.MethodDelete, "members/"+memberID)
}

// GroupUpdated returns the entry for a change to a user group's policies.
func GroupUpdated(by Member, at time.Time, groupID string) AuditEntry {
	return changeEntry(by, at, "Update User Group", http.MethodPut, "iam/user_groups/"+groupID)
}

// GroupMembersAdded returns the entry for adding members to a user group. It does not name them.
func GroupMembersAdded(by Member, at time.Time, groupID string) AuditEntry {
	return changeEntry(by, at, "Add User Group Members", http.MethodPost, "iam/user_groups/"+groupID+"/members")
}

// TokenCreated returns the entry for a new API token.
func TokenCreated(by Member, at time.Time, tokenID string) AuditEntry {
	e := changeEntry(by, at, "Create Token", http.MethodPost, "tokens")
	e.CreatedID = tokenID
	return e
}

// TokenDeleted returns the entry for an API token's removal.
func TokenDeleted(by Member, at time.Time, tokenID string) AuditEntry {
	return changeEntry(by, at, "Delete Token", http.MethodDelete, "tokens/"+tokenID)
}

func changeEntry(by Member, at time.Time, action, method, path string) AuditEntry {
	e := newAuditEntry(by, at, action, "dash")
	e.Method, e.Path = method, path
	return e
}

// actionType is the entry's action.type.
func (e AuditEntry) actionType() string {
	switch e.Method {
	case http.MethodGet:
		return "view"
	case http.MethodPost:
		return "create"
	case http.MethodDelete:
		return "delete"
	default:
		return "update"
	}
}
