package auth

import (
	"errors"
	"time"

	"cfmembers/internal/words"
)

var (
	// ErrSignedOut means that a request has no sign-in that still holds.
	ErrSignedOut = errors.New("not signed in")
	// ErrWrongPassword does not say whether the user exists.
	ErrWrongPassword = errors.New("That email and password do not match.")
	// ErrBadLink means that a one-time link is unknown, used or expired.
	ErrBadLink = errors.New("This link has been used or has expired. Ask an admin for a new one.")
)

// ErrNoSuchUser means that no user has an id.
const ErrNoSuchUser = Invalid("That user no longer exists.")

// Invalid is input or a change that cannot be accepted. Its text is fit to show.
type Invalid string

func (e Invalid) Error() string { return string(e) }

// Refusal is the error for someone who may not sign in.
type Refusal struct {
	// Who is their address or user name, where it is known.
	Who string
	// Reason is for the user, and Detail for the operator.
	Reason, Detail string
	// Unauthenticated is set when they did not establish who they are.
	Unauthenticated bool
	// Ended is set when their Access token's sign-in has been ended, so that they need a new token.
	Ended bool
}

func (e *Refusal) Error() string { return e.Reason }

func blockedRefusal(who string) *Refusal {
	return &Refusal{
		Who: who, Reason: "An admin has removed your access to this dashboard.", Detail: "the user is blocked",
	}
}

func unauthenticated(detail string) *Refusal {
	return &Refusal{
		Reason: "Your sign-in could not be verified. Try again; if it keeps failing, the server's log says why.",
		Detail: detail, Unauthenticated: true,
	}
}

// Throttled means that a password was not checked, because of too many attempts.
type Throttled struct{ RetryAfter time.Duration }

func (e *Throttled) Error() string {
	return "Too many sign-in attempts. Try again in " + words.Span(e.RetryAfter+time.Second) + "."
}

// ProviderDown means that the identity provider did not give a usable answer.
type ProviderDown struct {
	// Detail is for the operator.
	Detail string
}

func (e *ProviderDown) Error() string { return "the sign-in provider failed: " + e.Detail }
