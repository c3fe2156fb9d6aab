package export

import (
	"cmp"
	"io"

	"cfmembers/internal/people"
)

type actionJSON struct {
	At             string       `json:"at"`
	Account        accountJSON  `json:"account"`
	Description    string       `json:"description"`
	TokenName      *string      `json:"token_name"`
	ControlsAccess bool         `json:"controls_access"`
	Changes        []effectJSON `json:"changes,omitempty"`
}

type effectJSON struct {
	ID    string `json:"id"`
	Match string `json:"match"`
}

type personalTokenJSON struct {
	Name     string `json:"name"`
	LastUsed string `json:"last_used"`
}

// ActivityOrigin is what an export of a person's activity says about itself.
func ActivityOrigin(a *people.Activity) Origin {
	o := Origin{Account: a.Account, Source: a.Source, Total: len(a.Actions)}
	o.Source.FetchedAt = cmp.Or(a.ReadAt, a.Source.FetchedAt)
	return o
}

// ActivityJSON writes what a person did as JSON, newest first and with no repeat folded.
func ActivityJSON(w io.Writer, a *people.Activity) error {
	fields := struct {
		envelope
		Email          string              `json:"email"`
		Since          string              `json:"since"`
		PersonalTokens []personalTokenJSON `json:"personal_tokens"`
		UnnamedUse     *string             `json:"unnamed_credential_last_used"`
	}{ActivityOrigin(a).envelope(), a.Query.Email, string(a.Query.Since), []personalTokenJSON{}, nil}
	for _, use := range a.Credentials {
		if use.TokenName == "" {
			fields.UnnamedUse = timeOrNull(use.At)
		} else {
			fields.PersonalTokens = append(fields.PersonalTokens, personalTokenJSON{use.TokenName, timestamp(use.At)})
		}
	}
	return writeJSON(w, fields, "entries", itemsOf(a.Actions), actionToJSON)
}

func actionToJSON(a *people.Action) actionJSON {
	encoded := actionJSON{
		At: timestamp(a.At), Account: accountJSON{a.In.Account.ID, a.In.Account.Title()},
		Description: a.Description, TokenName: orNull(a.TokenName), ControlsAccess: a.ControlsAccess,
	}
	for _, effect := range a.Effects {
		encoded.Changes = append(encoded.Changes, effectJSON{effect.ID(), match(effect.Possible)})
	}
	return encoded
}
