package auth

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/sync/semaphore"
)

// The lengths of a password, in characters.
const (
	MinPasswordLength = 12
	MaxPasswordLength = 256
)

const (
	argonKiB, argonPasses, argonLanes = 19 << 10, 2, 1
	argonParameters                   = "m=%d,t=%d,p=%d"
	hashBytes                         = 32

	// Each hash takes 19 MiB and a core, so a flood must queue, and a long queue is turned away.
	parallelHashes = 2
	queuedHashes   = 100
)

type hasher struct {
	memoryKiB      uint32
	running, queue *semaphore.Weighted
}

func newHasher(memoryKiB uint32) *hasher {
	return &hasher{
		memoryKiB: cmp.Or(memoryKiB, argonKiB),
		running:   semaphore.NewWeighted(parallelHashes), queue: semaphore.NewWeighted(queuedHashes),
	}
}

// withSlot runs work when a hashing slot is free.
func (h *hasher) withSlot(ctx context.Context, work func() error) error {
	if !h.queue.TryAcquire(1) {
		return &Throttled{2 * time.Second}
	}
	defer h.queue.Release(1)
	if err := h.running.Acquire(ctx, 1); err != nil {
		return err
	}
	defer h.running.Release(1)
	return work()
}

// hash checks a new password and returns it in the PHC string format.
func (h *hasher) hash(ctx context.Context, password string) (encoded string, err error) {
	if n := utf8.RuneCountInString(password); n < MinPasswordLength || n > MaxPasswordLength {
		return "", Invalid(fmt.Sprintf("A password needs from %d to %d characters. Any will do.",
			MinPasswordLength, MaxPasswordLength))
	}
	err = h.withSlot(ctx, func() error {
		salt := []byte(rand.Text())
		key := argon2.IDKey([]byte(password), salt, argonPasses, h.memoryKiB, argonLanes, hashBytes)
		encoded = fmt.Sprintf("$argon2id$v=%d$"+argonParameters+"$%s$%s",
			argon2.Version, h.memoryKiB, argonPasses, argonLanes,
			base64.RawStdEncoding.EncodeToString(salt), base64.RawStdEncoding.EncodeToString(key))
		return nil
	})
	return encoded, err
}

// matches checks a password. It takes as long when there is no hash, so that timing does not tell who is a user.
func (h *hasher) matches(encoded, password string) bool {
	kib, passes, lanes := h.memoryKiB, uint32(argonPasses), uint8(argonLanes)
	var salt, want []byte
	if parts := strings.Split(encoded, "$"); len(parts) == 6 {
		// A damaged hash just matches nothing.
		_, _ = fmt.Sscanf(parts[3], argonParameters, &kib, &passes, &lanes)
		salt, _ = base64.RawStdEncoding.DecodeString(parts[4])
		want, _ = base64.RawStdEncoding.DecodeString(parts[5])
	}
	return subtle.ConstantTimeCompare(argon2.IDKey([]byte(password), salt, passes, kib, lanes, hashBytes), want) == 1
}
