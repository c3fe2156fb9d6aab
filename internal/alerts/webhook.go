package alerts

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"cfmembers/internal/outbound"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"
)

const (
	postTimeout       = 15 * time.Second
	longestRetryAfter = time.Hour
	maxReplyBytes     = 1024
)

// failureKind says what may become of a message that was not accepted.
type failureKind int

const (
	// transient is a fault of the receiver or the network, which waiting should mend.
	transient failureKind = iota
	// rejected may apply to this message alone, or to every message, as when the URL is wrong.
	rejected
	// invalid means that the receiver will never take this message.
	invalid
)

// failure is why a message was not accepted. Its text holds no part of the URL.
type failure struct {
	kind       failureKind
	cause      string
	retryAfter time.Duration
}

func (f *failure) Error() string { return f.cause }

// post sends one message, and returns nil if it was accepted.
func (c Config) post(ctx context.Context, m message) *failure {
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	request, err := c.request(ctx, m)
	if err != nil {
		return &failure{kind: invalid, cause: "the message could not be written"}
	}
	client := http.Client{
		Transport:     cmp.Or[http.RoundTripper](c.Transport, outbound.NewTransport()),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := client.Do(request)
	if err != nil {
		return &failure{cause: networkCause(err)}
	}
	defer response.Body.Close()
	reply, _ := io.ReadAll(io.LimitReader(response.Body, maxReplyBytes)) // the status stands without it
	if response.StatusCode/100 != 2 {
		return c.statusFailure(response, string(reply))
	}
	if c.Format != JSON {
		return teamsFailure(string(reply))
	}
	return nil
}

func (c Config) request(ctx context.Context, m message) (*http.Request, error) {
	body, err := m.encode(c.Format)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Close = true // messages are rare, and a post on a connection that has gone stale would fail
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "cfmembers")
	if c.Format != JSON {
		return request, nil
	}
	now := time.Now()
	request.Header.Set(webhooks.HeaderWebhookID, m.id())
	request.Header.Set(webhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	if c.Signer != nil {
		var signature string
		signature, err = c.Signer.Sign(m.id(), now, body)
		request.Header.Set(webhooks.HeaderWebhookSignature, signature)
	}
	return request, err
}

// networkCause uses none of the error's own text, which names the URL or its host.
func networkCause(err error) string {
	if cause := outbound.Cause(err); cause != "" {
		return cause
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return "the receiver's certificate has expired, is for another name, or is not valid"
	}
	if _, ok := errors.AsType[*net.DNSError](err); ok {
		return "the receiver's host name could not be looked up"
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Sprintf("the receiver did not answer within %v", postTimeout)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "dial" {
		return "the receiver could not be reached: the connection was refused, or there is no route"
	}
	return "the connection failed before the receiver answered"
}

// errorCode matches a reply such as Slack's "channel_is_archived". Any other reply could repeat the URL.
var errorCode = regexp.MustCompile(`^[a-z]{1,20}(_[a-z]{1,20}){1,5}$`)

// Teams' older connectors, which also take Slack's format, answer 200 and report a failure in the body.
var (
	teamsError  = regexp.MustCompile(`(?i)message delivery failed|endpoint returned HTTP error`)
	teamsStatus = regexp.MustCompile(`HTTP error ([45]\d\d)`)
)

// teamsFailure returns the failure that the body of a successful reply reports, or nil.
func teamsFailure(reply string) *failure {
	if !teamsError.MatchString(reply) {
		return nil
	}
	f := &failure{kind: rejected, cause: "the receiver accepted the post, but said that its delivery to Teams failed"}
	if match := teamsStatus.FindStringSubmatch(reply); match != nil {
		status, _ := strconv.Atoi(match[1]) // three digits
		f.kind, f.cause = kindOf(status), f.cause+" with "+statusText(status)
	}
	return f
}

func statusText(status int) string {
	return strings.TrimSpace(strconv.Itoa(status) + " " + http.StatusText(status))
}

func kindOf(status int) failureKind {
	switch status {
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnprocessableEntity:
		return invalid
	case http.StatusRequestTimeout, http.StatusTooEarly, http.StatusTooManyRequests:
		return transient
	}
	if status >= http.StatusInternalServerError {
		return transient
	}
	return rejected
}

func (c Config) statusFailure(response *http.Response, reply string) *failure {
	status := response.StatusCode
	f := &failure{kind: kindOf(status), cause: "the receiver answered " + statusText(status)}
	if code := strings.TrimSpace(reply); errorCode.MatchString(code) && !strings.Contains(c.URL, code) {
		f.cause += " (" + code + ")"
	}
	if status/100 == 3 {
		f.cause += ", and redirects are not followed"
	}
	f.retryAfter = min(outbound.RetryAfter(response.Header), longestRetryAfter)
	return f
}
