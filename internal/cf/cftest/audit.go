package cftest

import (
	"cmp"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
)

// ActorAddress is the IP address in every audit entry, which a client must not keep.
const ActorAddress = "192.0.2.10"

// AuditEntry is an entry of the audit log. An empty Result is sent as "success", and an empty ActorType as "user".
type AuditEntry struct {
	Time                                         time.Time
	Action, Result                               string
	ActorID, ActorEmail, ActorType, ActorContext string
	// ActorTokenName is set when a token was used, whether it is the account's or the actor's own.
	ActorTokenName string
	// Path is that of the request, below the account.
	Method, Path          string
	ResourceID, CreatedID string
}

// SignIn returns the entry for a member's sign-in.
func SignIn(m Member, at time.Time) AuditEntry { return newAuditEntry(m, at, "LOGIN", "api") }

// DashboardUse returns the entry for something that a member did in the dashboard.
func DashboardUse(m Member, at time.Time) AuditEntry {
	return newAuditEntry(m, at, "Update Zone Settings", "dash")
}

// TokenUse returns the entry for something that a member's personal token did.
func TokenUse(m Member, at time.Time) AuditEntry {
	return newAuditEntry(m, at, "Update DNS Record", "api_token")
}

func newAuditEntry(m Member, at time.Time, action, context string) AuditEntry {
	return AuditEntry{Time: at, Action: action, ActorID: m.UserID(), ActorEmail: m.Email, ActorContext: context}
}

// Failed returns the entry as a failure.
func (e AuditEntry) Failed() AuditEntry {
	e.Result = "failure"
	return e
}

func (e AuditEntry) result() string { return cmp.Or(e.Result, "success") }

type wireAuditEntry struct {
	ID     string `json:"id"`
	Action struct {
		Description string    `json:"description"`
		Result      string    `json:"result"`
		Time        time.Time `json:"time"`
		Type        string    `json:"type"`
	} `json:"action"`
	Actor struct {
		ID      string `json:"id"`
		Context string `json:"context"`
		Email   string `json:"email"`
		Address string `json:"ip_address"`
		Type    string `json:"type"`
		Token   struct {
			ID   string `json:"id"`
			Name string `json:"name"`
		} `json:"token,omitzero"`
	} `json:"actor"`
	Raw struct {
		Method string `json:"method"`
		URI    string `json:"uri"`
	} `json:"raw,omitzero"`
	Resource struct {
		ID      string `json:"id,omitempty"`
		Request struct {
			Note string `json:"note"`
		} `json:"request,omitzero"`
		Response struct {
			ID string `json:"id"`
		} `json:"response,omitzero"`
	} `json:"resource,omitzero"`
}

type wireCursorInfo struct {
	Count  int    `json:"count,string"`
	Cursor string `json:"cursor,omitempty"`
}

func parseDateOrTime(text string) (time.Time, error) {
	if len(text) == len(time.DateOnly) {
		return time.Parse(time.DateOnly, text)
	}
	return time.Parse(time.RFC3339, text)
}

func listAudit(w http.ResponseWriter, r *http.Request, a *Account) {
	values := r.URL.Query()
	since, sinceErr := parseDateOrTime(values.Get("since"))
	before, beforeErr := parseDateOrTime(values.Get("before"))
	limit, limitErr := strconv.Atoi(cmp.Or(values.Get("limit"), "100"))
	offset, cursorErr := strconv.Atoi(cmp.Or(values.Get("cursor"), "0"))
	direction := cmp.Or(values.Get("direction"), "desc")
	inRange := limit >= 1 && limit <= 1000 && offset >= 0 && (direction == "asc" || direction == "desc")
	if !inRange || errors.Join(sinceErr, beforeErr, limitErr, cursorErr) != nil {
		writeError(w, http.StatusBadRequest, 1001, "Invalid since, before, limit, direction or cursor")
		return
	}
	actor := values.Get("actor_email")
	var entries []AuditEntry
	for _, e := range a.Audit {
		byActor := actor == "" || a.IgnoreActorFilter || strings.EqualFold(e.ActorEmail, actor)
		inTime := e.Time.After(since) && e.Time.Before(before)
		excluded := slices.Contains(values["action_result.not"], e.result()) ||
			slices.Contains(values["action_type.not"], e.actionType())
		if byActor && inTime && !excluded {
			entries = append(entries, e)
		}
	}
	slices.SortStableFunc(entries, func(x, y AuditEntry) int { return y.Time.Compare(x.Time) })
	if direction == "asc" {
		slices.Reverse(entries)
	}
	entries = entries[min(offset, len(entries)):]
	result := []wireAuditEntry{}
	for _, e := range entries[:min(limit, len(entries))] {
		result = append(result, encodeAuditEntry(e, a.ID))
	}
	info := wireCursorInfo{Count: len(result)}
	if len(result) > 0 { // even on the last page, as at Cloudflare
		info.Cursor = strconv.Itoa(offset + len(result))
	}
	write(w, http.StatusOK, wireEnvelope[[]wireAuditEntry, wireCursorInfo]{Result: result, Info: &info})
}

func encodeAuditEntry(e AuditEntry, accountID string) wireAuditEntry {
	w := wireAuditEntry{ID: ID(e.ActorID + e.Action + e.Time.String())}
	w.Action.Description, w.Action.Result, w.Action.Type = e.Action, e.result(), e.actionType()
	w.Action.Time = e.Time.UTC().Truncate(time.Millisecond)
	w.Actor.ID, w.Actor.Email, w.Actor.Context = e.ActorID, e.ActorEmail, e.ActorContext
	w.Actor.Type, w.Actor.Address = cmp.Or(e.ActorType, "user"), ActorAddress
	if e.ActorTokenName != "" {
		w.Actor.Token.ID, w.Actor.Token.Name = ID(e.ActorTokenName), e.ActorTokenName
	}
	w.Resource.ID, w.Resource.Response.ID = e.ResourceID, e.CreatedID
	if e.Path != "" {
		w.Raw.Method, w.Raw.URI = e.Method, "/accounts/"+accountID+"/"+e.Path
		w.Resource.Request.Note = RequestBody
	}
	return w
}
