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

// MethodCheck is the result of trying one way of signing in, as far as that goes without a person.
type MethodCheck struct {
	Method Method
	// Err is why nobody can sign in this way.
	Err error
	// Worked and Untried say what was shown to work, and what only a real sign-in can show. Either may be "".
	Worked, Untried string
}

// CheckMethods tries each way of signing in that is on. It fails only if the database does.
func (s *Service) CheckMethods(ctx context.Context) ([]MethodCheck, error) {
	users, err := s.Users(ctx)
	if err != nil {
		return nil, err
	}
	var checks []MethodCheck
	if s.OIDC.Issuer != "" {
		checks = append(checks, s.provider.try(ctx))
	}
	if s.Access.TeamURL != "" {
		checks = append(checks, MethodCheck{
			Method: ByAccess, Err: s.keys.try(ctx),
			Worked: "the team's signing keys were fetched", Untried: "CFMEMBERS_ACCESS_AUD and the allow rules",
		})
	}
	for i := range checks {
		if checks[i].Err == nil && s.Rules.allBlocked(users) {
			checks[i].Err = errors.New("every address that the rules allow is blocked; see `cfmembers user unblock`")
		}
	}
	if s.PasswordLogin {
		checks = append(checks, s.tryPasswords(users))
	}
	return checks, nil
}

// allBlocked reports whether the rules let in only named addresses, all of which are blocked.
func (r Rules) allBlocked(users []User) bool {
	free := func(email string) bool {
		return !slices.ContainsFunc(users, func(p User) bool { return p.Blocked && p.Email == email })
	}
	onlyNamed := len(r.Emails) > 0 && len(r.Domains) == 0 && !r.usesGroups()
	return onlyNamed && !slices.ContainsFunc(slices.Concat(r.Emails, r.Admins), free)
}

func (s *Service) tryPasswords(users []User) MethodCheck {
	check := MethodCheck{Method: ByPassword}
	switch {
	case slices.ContainsFunc(users, func(p User) bool { return p.PasswordHash != "" }):
		check.Worked = "somebody has a password"
	case slices.ContainsFunc(users, func(p User) bool { return p.Method == ByPassword && !p.LinkExpired }):
		check.Worked = "nobody has a password yet, but a link that sets one is still valid"
	case len(users) == 0 && !s.SingleSignOn():
		check.Worked = "there is no user yet, so the server will print a link that creates the first admin"
	default:
		check.Err = errors.New("no user has a password or a valid link; " +
			"run `cfmembers user add --admin` or `user reset`")
	}
	return check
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

func (p *provider) try(ctx context.Context) MethodCheck {
	const needsPerson = "the redirect URI, the scopes and the allow rules"
	check, d := MethodCheck{Method: ByOIDC}, p.discover()
	if d.err != nil {
		check.Err = d.err
		return check
	}
	if err := tryKeySet(ctx, p.http, d.metadata.KeysURL); err != nil {
		check.Err = fmt.Errorf("the provider's signing keys: %w", err)
		return check
	}
	var proven bool
	proven, check.Err = tryClient(oidc.ClientContext(ctx, p.http), *d.oauth)
	if proven {
		check.Worked, check.Untried = "the provider answers, and accepts the client's id and secret", needsPerson
	} else {
		check.Untried = "the client's id and secret, " + needsPerson
	}
	return check
}

// tryClient checks the client's secret by redeeming a made-up code. Some providers refuse such a code before they look
// at the client. So the secret is proven only if the provider refuses a made-up secret, but not ours.
func tryClient(ctx context.Context, client oauth2.Config) (proven bool, err error) {
	redeem := func(secret string) error {
		with := client
		with.ClientSecret = secret
		_, err := with.Exchange(ctx, rand.Text(), oauth2.VerifierOption(oauth2.GenerateVerifier()))
		return err
	}
	var failure error
	// A provider may take the secret in only one of the two ways.
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		client.Endpoint.AuthStyle = style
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
