package cf

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"
	"unicode"

	"cfmembers/internal/outbound"
)

const (
	// A page of 50 administrators is about 150 KB.
	maxReplyBytes  = 8 << 20
	maxDetailRunes = 200
)

type request struct {
	endpoint endpoint
	path     string
	// query may have empty values, which are not sent.
	query url.Values
	// permission is what a token needs for this call, for the error's advice.
	permission string
}

type envelope[T any] struct {
	Success  bool       `json:"success"`
	Errors   []Message  `json:"errors"`
	Messages []Message  `json:"messages"`
	Result   T          `json:"result"`
	Info     ResultInfo `json:"result_info"`
}

// exchange is one round trip: it sends r and reads the reply.
func exchange[T any](ctx context.Context, c *Client, r request) (envelope[T], http.Header, *Error) {
	var reply envelope[T]
	status, header, body, failure := c.send(ctx, r)
	if failure == nil {
		reply, failure = decode[T](status, body, r.permission)
	}
	if failure != nil {
		failure.Detail = shortLine(c.credential.redact(failure.Detail))
		failure.RayID = shortLine(c.credential.redact(header.Get("Cf-Ray")))
	}
	return reply, header, failure
}

func (c *Client) send(ctx context.Context, r request) (int, http.Header, []byte, *Error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, c.baseURL+r.path, nil)
	if err != nil {
		return 0, nil, nil, badReply("the request's address is not valid")
	}
	query := maps.Clone(r.query)
	maps.DeleteFunc(query, func(_ string, values []string) bool { return values[0] == "" })
	req.URL.RawQuery = query.Encode()
	req.Header.Set("Accept", "application/json")
	req.Header.Set("User-Agent", "cfmembers")
	c.credential.sign(req.Header)

	res, err := c.http.Do(req)
	if err != nil {
		return 0, nil, nil, unreachable(err)
	}
	defer res.Body.Close()
	body, err := io.ReadAll(io.LimitReader(res.Body, maxReplyBytes+1))
	switch {
	case res.StatusCode != http.StatusOK:
		// The status says enough, even if the body is cut off.
	case err != nil:
		return 0, res.Header, nil, unreachable(err)
	case len(body) > maxReplyBytes:
		return 0, res.Header, nil, badReply(fmt.Sprintf("it is larger than %d MiB", maxReplyBytes>>20))
	}
	return res.StatusCode, res.Header, body, nil
}

func decode[T any](status int, body []byte, permission string) (envelope[T], *Error) {
	var reply envelope[T]
	err := json.Unmarshal(body, &reply)
	if status != http.StatusOK || !reply.Success && len(reply.Errors) > 0 {
		return envelope[T]{}, classify(status, reply.Errors, permission)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return envelope[T]{}, badReply("unexpected type in field " + mismatch.Field)
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); ok {
		failure := badReply("it is cut off, or not JSON")
		failure.retries = maxRetries
		return envelope[T]{}, failure
	}
	if err != nil {
		return envelope[T]{}, badReply("a value, such as a time, is not in the documented form")
	}
	if !reply.Success {
		return envelope[T]{}, badReply("it does not report success")
	}
	return reply, nil
}

// unreachable describes a network fault in our own words, because Go's may
// quote whatever the other side sent.
func unreachable(err error) *Error {
	e := &Error{
		Kind:    Unavailable,
		Advice:  "Cloudflare could not be reached. Check this server's network and CLOUDFLARE_BASE_URL.",
		Detail:  "the connection broke off",
		retries: maxRetries,
	}
	certificate, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	if badCertificate {
		e.Detail, e.retries = certificate.Error(), 0
	}
	if cause := outbound.Cause(err); cause != "" {
		e.Advice, e.Detail = "Cloudflare could not be reached: "+cause+".", ""
	} else if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		e = TimedOut()
	} else if op, ok := errors.AsType[*net.OpError](err); ok {
		e.Detail = op.Err.Error()
	}
	return e
}

// shortLine reduces text from Cloudflare or a proxy to one short line.
func shortLine(text string) string {
	words := strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	runes := []rune(strings.Join(words, " "))
	if len(runes) > maxDetailRunes {
		return string(runes[:maxDetailRunes]) + "…"
	}
	return string(runes)
}
