package auth

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"cfmembers/internal/store"
	"cfmembers/internal/words"
)

// The bounds of a key for a script.
const (
	DefaultKeyDays   = 90
	MaxKeyDays       = 3650
	MaxKeyNameLength = 64
)

// KeyPrefix begins every key. It tells ours from a bearer token that a proxy adds, and lets scanners find a leaked one.
const KeyPrefix = "cfm_"

// BadKey is a key that is unknown or has expired. Its text is fit to show.
type BadKey struct {
	// Who is how the log names the key, where it is known.
	Who    string
	Reason string
}

func (e *BadKey) Error() string { return e.Reason }

// NewKey is a key that has just been made. Only a hash of its secret is stored.
type NewKey struct {
	store.Key
	Secret string
}

// AddKey makes a key that opens the exports for the given number of days.
func (s *Service) AddKey(ctx context.Context, name string, days int, createdBy string) (NewKey, error) {
	name = strings.TrimSpace(name)
	printable := utf8.ValidString(name) && !strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) })
	if name == "" || !printable || utf8.RuneCountInString(name) > MaxKeyNameLength {
		return NewKey{}, Invalid(fmt.Sprintf("A key needs a name of 1 to %d printable characters.", MaxKeyNameLength))
	}
	if days < 1 || days > MaxKeyDays {
		return NewKey{}, Invalid("A key lasts from 1 to " + words.Number(MaxKeyDays) + " days.")
	}
	now := time.Now().UTC()
	key := NewKey{
		Key:    store.Key{Name: name, CreatedBy: createdBy, CreatedAt: now, ExpiresAt: now.AddDate(0, 0, days)},
		Secret: KeyPrefix + rand.Text(),
	}
	err := s.store.AddKey(ctx, digest(key.Secret), key.Key)
	if errors.Is(err, store.ErrConflict) {
		err = Invalid("There is already a key named “" + name + "”. Remove it first, or choose another name.")
	}
	return key, err
}

// RemoveKey ends the key of that name that was made at createdAt, or at any time if that is zero.
func (s *Service) RemoveKey(ctx context.Context, name string, createdAt time.Time) error {
	err := s.store.RemoveKey(ctx, strings.TrimSpace(name), createdAt)
	if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	if !createdAt.IsZero() {
		return Invalid("That key had been removed already. Any newer key of its name is left as it is.")
	}
	if strings.HasPrefix(name, KeyPrefix) {
		return Invalid("A key is removed by its name, not by its secret.")
	}
	return Invalid(fmt.Sprintf("There is no key named %.80q.", name))
}

// CheckKey returns the script that a secret stands for. Its errors include [*BadKey].
func (s *Service) CheckKey(ctx context.Context, secret string) (Identity, error) {
	key, err := s.store.Key(ctx, digest(secret))
	if errors.Is(err, store.ErrNotFound) {
		return Identity{}, &BadKey{Reason: "That key is not known here. A removal or a restore may have ended it."}
	}
	if err != nil {
		return Identity{}, err
	}
	script := Identity{Email: "key:" + key.Name, Key: key.Name}
	if key.Expired() {
		return Identity{}, &BadKey{Who: script.Email, Reason: "That key expired at " + words.Time(key.ExpiresAt) + "."}
	}
	return script, nil
}
