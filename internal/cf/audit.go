package cf

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// AuditQuery chooses entries of the audit log.
type AuditQuery struct {
	// ActorEmail may be ignored by Cloudflare, so check whose each entry is.
	ActorEmail string
	// Since and Before are required, and both are exclusive. They are widened to whole seconds.
	Since, Before time.Time
	// WithoutViews leaves out the entries of things that were only looked at.
	WithoutViews bool
	// Limit is from 1 to 1,000. Zero leaves the choice to Cloudflare.
	Limit int
	// Cursor is that of the page before, or empty for the first.
	Cursor string
}

// AuditPage is one reply from the audit log.
type AuditPage struct {
	Entries []AuditEntry
	// Cursor leads to the next page. The last page with entries can still have one.
	Cursor string
}

// AuditEntry says who did something, and when. IP addresses and request bodies are never decoded.
type AuditEntry struct {
	Time time.Time
	// Action is Cloudflare's description of it, which for a sign-in is "LOGIN".
	Action string
	// Result is "success" or "failure", and may be empty.
	Result string
	// ActorID is the user's id, not the membership's. ActorContext is how they acted, such as "dash" or "api_token".
	ActorID, ActorEmail, ActorType, ActorContext string
	// ActorTokenName is set when a token was used, whether it is the account's or the actor's own.
	ActorTokenName string
	// ActionType is "create", "delete", "update" or "view".
	ActionType string
	// Method and Path are the request's, without its query.
	Method, Path string
	// ResourceID is what was acted on. For something new, the id may be in CreatedID instead.
	ResourceProduct, ResourceID, CreatedID string
}

type wireAuditEntry struct {
	Action struct {
		Time        time.Time `json:"time"`
		Description string    `json:"description"`
		Result      string    `json:"result"`
		Type        string    `json:"type"`
	} `json:"action"`
	Actor struct {
		ID      string `json:"id"`
		Email   string `json:"email"`
		Type    string `json:"type"`
		Context string `json:"context"`
		// The schema has token_name, and real entries have token.
		TokenName string `json:"token_name"`
		Token     struct {
			Name string `json:"name"`
		} `json:"token"`
	} `json:"actor"`
	Raw struct {
		Method string `json:"method"`
		URI    string `json:"uri"`
	} `json:"raw"`
	Resource struct {
		ID       string     `json:"id"`
		Product  string     `json:"product"`
		Response responseID `json:"response"`
	} `json:"resource"`
}

// responseID is the id in a logged response, or "" if the response is not an object with an id.
type responseID string

func (id *responseID) UnmarshalJSON(data []byte) error {
	var response struct {
		ID string `json:"id"`
	}
	if json.Unmarshal(data, &response) == nil {
		*id = responseID(response.ID)
	}
	return nil
}

// AuditLog fetches one page of an account's audit log, newest first. It asks Cloudflare to leave failures out.
func (c *Client) AuditLog(ctx context.Context, accountID string, q AuditQuery) (AuditPage, error) {
	r := accountRequest(accountID, "logs", "audit")
	r.query = q.values()
	reply, err := get[[]wireAuditEntry](ctx, c, r)
	if err != nil || len(reply.Result) == 0 {
		return AuditPage{}, err
	}
	page := AuditPage{Cursor: cmp.Or(reply.Info.Cursor, reply.Info.Cursors.After)}
	for _, e := range reply.Result {
		if e.Action.Time.IsZero() {
			return AuditPage{}, badReply("an entry has no time")
		}
		path, _, _ := strings.Cut(e.Raw.URI, "?")
		page.Entries = append(page.Entries, AuditEntry{
			Time: e.Action.Time, Action: e.Action.Description, Result: e.Action.Result,
			ActorID: e.Actor.ID, ActorEmail: e.Actor.Email, ActorType: e.Actor.Type, ActorContext: e.Actor.Context,
			ActorTokenName: cmp.Or(e.Actor.Token.Name, e.Actor.TokenName),
			ActionType:     e.Action.Type, Method: e.Raw.Method, Path: path,
			ResourceProduct: e.Resource.Product, ResourceID: e.Resource.ID, CreatedID: string(e.Resource.Response),
		})
	}
	return page, nil
}

func (q AuditQuery) values() url.Values {
	values := url.Values{
		"since":             {q.Since.UTC().Format(time.RFC3339)},
		"before":            {q.Before.Add(time.Second - time.Nanosecond).UTC().Format(time.RFC3339)},
		"direction":         {"desc"},
		"action_result.not": {"failure"},
	}
	if q.ActorEmail != "" {
		values.Set("actor_email", q.ActorEmail)
	}
	if q.WithoutViews {
		values.Set("action_type.not", "view")
	}
	if q.Limit > 0 {
		values.Set("limit", strconv.Itoa(q.Limit))
	}
	if q.Cursor != "" {
		values.Set("cursor", q.Cursor)
	}
	return values
}
