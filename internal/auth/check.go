package auth

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

// Trial is the result of trying one way of signing in, as far as that goes without a person.
type Trial struct {
	Method Method
	// Err is why nobody can sign in this way.
	Err error
	// Worked and Untried say what was shown to work, and what only a real sign-in can show. Either may be "".
	Worked, Untried string
}

// TryMethods tries each way of signing in that is on. It fails only if the database does.
func (s *Service) TryMethods(ctx context.Context) ([]Trial, error) {
	people, err := s.Users(ctx)
	if err != nil {
		return nil, err
	}
	var trials []Trial
	if s.OIDC.Issuer != "" {
		trials = append(trials, s.provider.try(ctx))
	}
	if s.Access.TeamURL != "" {
		trials = append(trials, Trial{
			Method: ByAccess, Err: s.keys.try(ctx),
			Worked: "the team's signing keys were fetched", Untried: "CFMEMBERS_ACCESS_AUD and the allow rules",
		})
	}
	for i := range trials {
		if trials[i].Err == nil && s.Rules.allBlocked(people) {
			trials[i].Err = errors.New("every address that the rules allow is blocked; see `cfmembers user unblock`")
		}
	}
	if s.PasswordLogin {
		trials = append(trials, s.tryPasswords(people))
	}
	return trials, nil
}

// allBlocked reports whether the rules let in only named addresses, all of which are blocked.
func (r Rules) allBlocked(people []User) bool {
	free := func(email string) bool {
		return !slices.ContainsFunc(people, func(p User) bool { return p.Blocked && p.Email == email })
	}
	onlyNamed := len(r.Emails) > 0 && len(r.Domains) == 0 && !r.usesGroups()
	return onlyNamed && !slices.ContainsFunc(slices.Concat(r.Emails, r.Admins), free)
}

func (s *Service) tryPasswords(people []User) Trial {
	trial := Trial{Method: ByPassword}
	switch {
	case slices.ContainsFunc(people, func(p User) bool { return p.PasswordHash != "" }):
		trial.Worked = "somebody has a password"
	case slices.ContainsFunc(people, func(p User) bool { return p.Method == ByPassword && !p.LinkExpired }):
		trial.Worked = "nobody has a password yet, but a link that sets one is still valid"
	case len(people) == 0 && !s.SingleSignOn():
		trial.Worked = "there is no user yet, so the server will print a link that creates the first admin"
	default:
		trial.Err = errors.New("no user has a password or a valid link; " +
			"run `cfmembers user add --admin` or `user reset`")
	}
	return trial
}

func (k *accessKeys) try(ctx context.Context) error {
	if err := tryKeySet(ctx, k.http, k.url); err != nil {
		return fmt.Errorf("keys at CFMEMBERS_ACCESS_TEAM_URL: %w", err)
	}
	return nil
}

func tryKeySet(ctx context.Context, client *http.Client, url string) error {
	var set struct {
		Keys []json.RawMessage `json:"keys"`
	}
	err := fetchJSON(ctx, client, url, &set)
	if err == nil && len(set.Keys) == 0 {
		return errors.New("it publishes none")
	}
	return err
}

func (p *provider) try(ctx context.Context) Trial {
	const needsPerson = "the redirect URI, the scopes and the allow rules"
	trial, d := Trial{Method: ByOIDC}, p.discover()
	if trial.Err = d.err; d.err != nil {
		return trial
	}
	if err := tryKeySet(ctx, p.http, d.offers.KeysURL); err != nil {
		trial.Err = fmt.Errorf("the provider's signing keys: %w", err)
		return trial
	}
	var proven bool
	if proven, trial.Err = tryClient(oidc.ClientContext(ctx, p.http), *d.oauth); proven {
		trial.Worked, trial.Untried = "the provider answers, and accepts the client's id and secret", needsPerson
	} else {
		trial.Untried = "the client's id and secret, " + needsPerson
	}
	return trial
}

// tryClient redeems a made-up code. Some providers refuse such a code before they look at the
// client, so the secret is proven only if a made-up secret is then refused where ours was not.
func tryClient(ctx context.Context, client oauth2.Config) (proven bool, err error) {
	redeem := func(secret string) error {
		with := client
		with.ClientSecret = secret
		_, err := with.Exchange(ctx, rand.Text(), oauth2.VerifierOption(oauth2.GenerateVerifier()))
		return err
	}
	var failure error
	// A provider may take the secret in only one of the two ways.
	for _, client.Endpoint.AuthStyle = range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		err := redeem(client.ClientSecret)
		if err == nil {
			return false, nil
		}
		if down, ok := errors.AsType[*ProviderDown](exchangeFailure(err)); ok {
			failure = down
			continue
		}
		if refusesClient(redeem(rand.Text())) {
			return true, nil
		}
		if reply, ok := errors.AsType[*oauth2.RetrieveError](err); ok && reply.ErrorCode == "invalid_grant" {
			return false, nil // it understood the request, and gave no sign of checking the secret
		}
	}
	return false, failure
}
