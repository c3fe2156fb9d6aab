package cf

import (
	"cmp"
	"context"
	"encoding/json"
	"net/url"
	"slices"
	"strconv"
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
	Action struct {
		Time time.Time `json:"time"`
		// Description is "LOGIN" for a sign-in.
		Description string `json:"description"`
		Result      string `json:"result"` // "success" or "failure", and may be empty
		Type        string `json:"type"`   // "create", "delete", "update" or "view"
	} `json:"action"`
	Actor struct {
		ID      string `json:"id"` // the user's, not the membership's
		Email   string `json:"email"`
		Type    string `json:"type"`
		Context string `json:"context"` // how they acted, such as "dash" or "api_token"
		// The schema has token_name, and real entries have token. See [AuditEntry.TokenName].
		TokenName string `json:"token_name"`
		Token     struct {
			Name string `json:"name"`
		} `json:"token"`
	} `json:"actor"`
	Request struct {
		Method string `json:"method"`
		URI    string `json:"uri"`
	} `json:"raw"`
	// Resource is what was acted on. For something new, the id may be in CreatedID instead.
	Resource struct {
		ID        string     `json:"id"`
		Product   string     `json:"product"`
		CreatedID responseID `json:"response"`
	} `json:"resource"`
}

// TokenName returns the name of the token that was used, whether it is the account's or the actor's own, or "".
func (e AuditEntry) TokenName() string { return cmp.Or(e.Actor.Token.Name, e.Actor.TokenName) }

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
	reply, err := get[[]AuditEntry](ctx, c, r)
	if err != nil || len(reply.Result) == 0 {
		return AuditPage{}, err
	}
	if slices.ContainsFunc(reply.Result, func(e AuditEntry) bool { return e.Action.Time.IsZero() }) {
		return AuditPage{}, badReply("an entry has no time")
	}
	return AuditPage{Entries: reply.Result, Cursor: cmp.Or(reply.Info.Cursor, reply.Info.Cursors.After)}, nil
}

func (q AuditQuery) values() url.Values {
	values := url.Values{
		"since":             {q.Since.UTC().Format(time.RFC3339)},
		"before":            {q.Before.Add(time.Second - time.Nanosecond).UTC().Format(time.RFC3339)},
		"direction":         {"desc"},
		"action_result.not": {"failure"},
		"actor_email":       {q.ActorEmail},
		"cursor":            {q.Cursor},
	}
	if q.WithoutViews {
		values.Set("action_type.not", "view")
	}
	if q.Limit > 0 {
		values.Set("limit", strconv.Itoa(q.Limit))
	}
	return values
}
