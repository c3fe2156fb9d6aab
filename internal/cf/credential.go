package cf

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
)

const redacted = "[redacted]"

// Credential is an API token, or an email address with its Global API key.
type Credential struct {
	email string
	// A pointer, so that printing a struct that holds a Credential shows an
	// address and not the secret.
	secret *string
}

// Token returns the credential for an API token.
func Token(token string) Credential {
	return Credential{secret: &token}
}

// GlobalKey returns the credential for a user's Global API key.
func GlobalKey(email, key string) Credential {
	return Credential{email: email, secret: &key}
}

// Fingerprint tells credentials apart without revealing them.
func (c Credential) Fingerprint() string {
	sum := sha256.Sum256([]byte(c.email + "\x00" + *c.secret))
	return hex.EncodeToString(sum[:8])
}

func (c Credential) sign(h http.Header) {
	if c.email == "" {
		h.Set("Authorization", "Bearer "+*c.secret)
		return
	}
	h.Set("X-Auth-Email", c.email)
	h.Set("X-Auth-Key", *c.secret)
}

// redact guards against a server that echoes the secret in its error.
func (c Credential) redact(text string) string {
	return strings.ReplaceAll(text, *c.secret, redacted)
}
