// Package alerts posts the changes that snapshots record to a webhook. It also tells the webhook when changes go
// unnoticed, because an account cannot be synced or the database cannot be written.
// It works from the store, and knows nothing of Cloudflare.
package alerts

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"cfmembers/internal/search"
)

// Format is the shape of the messages that a receiver takes.
type Format string

// The formats.
const (
	Slack      Format = "slack"
	Teams      Format = "teams"
	GoogleChat Format = "google-chat"
	JSON       Format = "json"
)

// Formats lists the formats.
func Formats() []Format { return []Format{Slack, Teams, GoogleChat, JSON} }

// Config is the webhook's settings, already checked.
type Config struct {
	// URL is a secret. It is "" when alerts are off.
	URL    string
	Format Format
	// Signer is nil when messages go unsigned.
	Signer *webhooks.Webhook
	Filter search.ChangeQuery

	// Transport is nil, except in tests that run on a fake clock and so cannot use the network.
	Transport http.RoundTripper
}

// ParseSecret reads a signing secret. Its error does not repeat the secret.
func ParseSecret(secret string) (*webhooks.Webhook, error) {
	signer, err := webhooks.NewWebhook(secret)
	if err != nil {
		const command = `echo "whsec_$(openssl rand -base64 32)"`
		return nil, errors.New("is not whsec_ followed by base64; make one with: " + command)
	}
	return signer, nil
}

// ParseFilter reads a query string of the changes page, or that page's whole address. Unlike the page it
// refuses a parameter that it does not know, since nobody would see that a misspelt one has no effect.
func ParseFilter(text string) (search.ChangeQuery, error) {
	before, query, found := strings.Cut(text, "?")
	if (found || strings.HasSuffix(before, "/changes")) && !strings.Contains(before, "=") {
		text = query
	}
	known := []search.Param{
		search.ParamKind, search.ParamRole, search.ParamSearch, search.ParamMember, search.ParamToken,
		search.ParamSince, search.ParamUntil, search.ParamPage, search.ParamPerPage,
	}
	unknown := text
	for _, param := range known {
		unknown = search.DropParam(unknown, param)
	}
	if strings.Trim(unknown, "&") != "" || slices.ContainsFunc(strings.Split(text, "&"), lacksValue) {
		const known = "kind, role, q, member, token, since and until"
		return search.ChangeQuery{}, errors.New("It takes " + known + ": kind=joined&q=dns")
	}
	q, err := search.ParseChangeQuery(text)
	q.Page, q.PerPage = 1, search.MaxPerPage
	return q, err
}

func lacksValue(pair string) bool { return pair != "" && !strings.Contains(pair, "=") }

// Advice says what about the settings works but is probably not what was meant, or returns "".
func (c Config) Advice() string {
	switch {
	case c.URL == "" && (c.Signer != nil || c.Filter.Filtered()):
		return "CFMEMBERS_WEBHOOK_URL is not set, so no alert is sent"
	case c.Filter.Until != "":
		return "CFMEMBERS_WEBHOOK_FILTER has until=" + string(c.Filter.Until) + ", so no later change is sent"
	case c.URL != "" && c.Format == JSON && c.Signer == nil:
		return "CFMEMBERS_WEBHOOK_SECRET is not set, so alerts go unsigned"
	case c.Format != JSON && c.Signer != nil:
		return "CFMEMBERS_WEBHOOK_SECRET has no effect unless CFMEMBERS_WEBHOOK_FORMAT is json"
	default:
		return ""
	}
}
