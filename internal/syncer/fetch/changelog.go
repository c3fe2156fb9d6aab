package fetch

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/auditlog"
	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// A busy account logs thousands of entries a day, so only the newest of a window are read.
const changeLogPageSize, changeLogPages = 200, 5

// ChangeLog fetches the entries that an account's audit log holds for a window, leaving out failures. It asks for one
// actor's if there is an address, which Cloudflare may ignore.
func ChangeLog(
	ctx context.Context, client *cf.Client, accountID string, w auditlog.Window, address string, withViews bool,
) (auditlog.Log, error) {
	if oldest := time.Now().Add(-auditlog.Retention); w.From.Before(oldest) && w.To.After(oldest) {
		w.From = oldest
	}
	query := cf.AuditQuery{
		ActorEmail: address, Since: w.From, Before: w.To, Limit: changeLogPageSize, WithoutViews: !withViews,
	}
	var log auditlog.Log
	for pages := 1; ; pages++ {
		page, err := client.AuditLog(ctx, accountID, query)
		if err != nil {
			return auditlog.Log{}, err
		}
		log.Read += len(page.Entries)
		for _, e := range page.Entries {
			if w.Has(e.Action.Time) && isNoFailure(e) && (withViews || actionOf(e) != auditlog.View) {
				log.Entries = append(log.Entries, toLogEntry(e, accountID))
			}
		}
		if page.Cursor == "" {
			return log, nil
		}
		if pages == changeLogPages {
			log.StoppedAt = page.Entries[len(page.Entries)-1].Action.Time
			return log, nil
		}
		query.Cursor = page.Cursor
	}
}

func toLogEntry(e cf.AuditEntry, accountID string) auditlog.Entry {
	entry := auditlog.Entry{
		At: e.Action.Time.UTC(), Actor: actorName(e), TokenName: e.TokenName(), UserID: e.Actor.ID,
		Description: e.Action.Description, Action: actionOf(e), ByPerson: !isByNoPerson(e),
		ByCredential: e.TokenName() != "" || toSightingKind(e) == members.UsedToken,
	}
	path, _, _ := strings.Cut(e.Request.URI, "?")
	var inPath []string
	entry.Topic, inPath = topicOf(e, path, accountID)
	// A personal token, and the rolling of a token's secret, have no topic.
	entry.ControlsAccess = entry.Topic != "" ||
		strings.Contains(path, accountID+"/tokens") || strings.Contains(path, "/user/tokens")
	entry.IDs = slices.DeleteFunc(append(inPath, e.Resource.ID, string(e.Resource.CreatedID)), func(id string) bool {
		return id == "" || id == accountID
	})
	switch entry.Topic {
	case auditlog.SCIMGroups, auditlog.DomainGroups: // a snapshot does not have these ids
	case auditlog.GroupMembers: // the first id is the group's
		entry.NamesTarget = len(inPath) > 1
	default:
		entry.NamesTarget = len(entry.IDs) > 0
	}
	return entry
}

func actionOf(e cf.AuditEntry) auditlog.Action {
	switch cmp.Or(e.Action.Type, e.Request.Method) {
	case "create", http.MethodPost:
		return auditlog.Create
	case "update", http.MethodPut, http.MethodPatch:
		return auditlog.Update
	case "delete", http.MethodDelete:
		return auditlog.Delete
	case "view", http.MethodGet:
		return auditlog.View
	default:
		return ""
	}
}

func actorName(e cf.AuditEntry) string {
	switch {
	case e.Actor.Type == "account":
		return cmp.Or(e.TokenName(), "an account's token")
	case isByNoPerson(e):
		return e.Actor.Type
	default:
		return cmp.Or(e.Actor.Email, "unknown")
	}
}

// topicOf returns what an entry is about, and the ids that its path gives for that.
func topicOf(e cf.AuditEntry, path, accountID string) (auditlog.Topic, []string) {
	_, path, _ = strings.Cut(path, "/accounts/"+accountID+"/")
	path = strings.TrimPrefix(strings.TrimPrefix(path, "iam/"), "scim/v2/")
	segments := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	collection := e.Resource.Product
	if len(segments) > 0 {
		collection, segments = segments[0], segments[1:]
	}
	switch {
	case e.Action.Description == "ACCOUNT_MEMBER_EXPIRE":
		return auditlog.Expiries, segments
	case collection == "Groups", strings.Contains(e.Action.Description, "SCIM Group"):
		return auditlog.SCIMGroups, segments
	case collection == "Users", strings.Contains(e.Action.Description, "SCIM User"):
		return auditlog.SCIMUsers, segments
	case collection == "members":
		return auditlog.Members, segments
	case collection == "tokens" && len(segments) > 1: // rolling a token's secret changes nothing that we record
		return "", nil
	case collection == "tokens":
		return auditlog.Tokens, segments
	case collection == "resource_groups":
		return auditlog.DomainGroups, segments
	case collection == "user_groups" && len(segments) > 1 && segments[1] == "members":
		return auditlog.GroupMembers, slices.Delete(segments, 1, 2)
	case collection == "user_groups":
		return auditlog.Groups, segments
	default:
		return "", nil
	}
}
