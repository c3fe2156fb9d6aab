package handlers

import (
	"encoding/json"
	"time"
)

// signInKey is a session's only value. Everything that can change is in the sign-in that it names.
const signInKey = "sign_in"

// sessionCodec stores a session as JSON. scs's gob would compile a decoder on every request.
type sessionCodec struct{}

type storedSession struct {
	Deadline time.Time `json:"deadline"`
	SignIn   string    `json:"sign_in"`
}

func (sessionCodec) Encode(deadline time.Time, values map[string]any) ([]byte, error) {
	signIn, _ := values[signInKey].(string)
	return json.Marshal(storedSession{deadline, signIn})
}

func (sessionCodec) Decode(data []byte) (time.Time, map[string]any, error) {
	var s storedSession
	err := json.Unmarshal(data, &s)
	return s.Deadline, map[string]any{signInKey: s.SignIn}, err
}
