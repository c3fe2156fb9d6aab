package handlers

import (
	"context"
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"encoding/json"
	"net/http"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/auth"
	"cfmembers/internal/store"
)

// submission is one form, sent with the same fields by the same session. Its result can hold secrets, so it is
// stored encrypted. The key comes from the form and the session's token, and the database has neither.
type submission struct {
	// ref names the submission in a URL. It is of no use to another session.
	ref string
	// id names it in the database.
	id     string
	key    []byte
	result formResult
}

// formResult is the answer to a form that succeeded.
type formResult struct {
	Status   int            `json:"status"`
	Location string         `json:"location"`
	Cookies  []string       `json:"cookies,omitempty"`
	Secret   *oneTimeSecret `json:"secret,omitempty"`
	// SignInID is the sign-in that the sign-in form made.
	SignInID string `json:"sign_in_id,omitempty"`
}

// formRef covers every field beside the form's id, so a form that is edited after Back counts as a new one.
func formRef(r *http.Request) string {
	sum := sha256.Sum256([]byte(r.URL.RequestURI() + "\n" + r.PostForm.Encode()))
	return hex.EncodeToString(sum[:])
}

func (a *app) newSubmission(c echo.Context, ref string) *submission {
	mac := hmac.New(sha512.New, []byte(a.signInToken(c)))
	mac.Write([]byte(ref))
	sum := mac.Sum(nil)
	return &submission{ref: ref, id: hex.EncodeToString(sum[:32]), key: sum[32:]}
}

// signInToken returns the secret by which the request is signed in. It is "" on a route that is open to anyone.
func (a *app) signInToken(c echo.Context) string {
	switch who := identity(c); {
	case who.UserID == "":
		return ""
	case who.Method == auth.ByAccess:
		return c.Request().Header.Get(auth.AccessHeader)
	default:
		return a.sessionToken(c)
	}
}

func (s *submission) cipher() (cipher.AEAD, error) {
	block, err := aes.NewCipher(s.key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func (s *submission) save(ctx context.Context, db *store.Store) error {
	plain, err := json.Marshal(s.result)
	if err != nil {
		return err
	}
	aead, err := s.cipher()
	if err != nil {
		return err
	}
	encrypted := aead.Seal(nil, nil, plain, nil) //nolint:gosec // this AEAD picks a random nonce itself
	return db.FinishSubmission(ctx, s.id, encrypted)
}

// load reads the result, and reports whether there is one yet. Its errors include [store.ErrNotFound].
func (s *submission) load(ctx context.Context, db *store.Store) (finished bool, err error) {
	encrypted, err := db.SubmissionResult(ctx, s.id)
	if err != nil || len(encrypted) == 0 {
		return false, err
	}
	aead, err := s.cipher()
	if err != nil {
		return false, err
	}
	plain, err := aead.Open(nil, nil, encrypted, nil)
	if err != nil {
		return false, err
	}
	return true, json.Unmarshal(plain, &s.result)
}
