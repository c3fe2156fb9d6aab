// Package fetch reads Cloudflare into snapshots and records of our own. Cloudflare's types stop here.
package fetch

import (
	"context"
	"time"

	"golang.org/x/sync/semaphore"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// API is Cloudflare as one credential sees it.
type API struct {
	Client  *cf.Client
	history History

	// asking guards own. Unlike a mutex, it lets a caller stop waiting for another's call.
	asking *semaphore.Weighted
	// own is nil until Cloudflare has answered the question.
	own *ownToken
}

// History loads an account's stored snapshot of a time, with only some of its members.
type History func(ctx context.Context, accountID string, at time.Time, memberIDs ...string) (*members.Snapshot, error)

// NewAPI returns the API of a client's credential.
func NewAPI(client *cf.Client, history History) *API {
	return &API{Client: client, history: history, asking: semaphore.NewWeighted(1)}
}

// ownToken says which account owns the credential, and under which token id. The id is "" if no account owns it.
type ownToken struct{ id, accountID string }

// Accounts returns the id and name of each account that Cloudflare lists for the credential. A valid token may have
// none.
func (api *API) Accounts(ctx context.Context) ([]members.Account, error) {
	listed, err := confirmedList(ctx, api.Client.Accounts(), func(map[string]cf.Account) bool { return false })
	accounts := make([]members.Account, len(listed))
	for i, a := range listed {
		accounts[i] = members.Account{ID: a.ID, Name: a.Name}
	}
	return accounts, err
}

// CanListMembers reports whether the credential can list an account's members. An error means that Cloudflare gave no
// answer either way.
func (api *API) CanListMembers(ctx context.Context, accountID string) (bool, error) {
	err := probe(ctx, api.Client, accountID)
	if isRefusal(err) {
		return false, nil
	}
	return err == nil, err
}

func probe(ctx context.Context, client *cf.Client, accountID string) error {
	const smallestPage = 5
	_, err := client.Members(accountID, cf.MemberQuery{}).Page(ctx, 1, smallestPage)
	return err
}

// ownTokenID returns the credential's id among the account's tokens, or "". It asks Cloudflare only once, because the
// call is refused for a token that no account owns, and repeated refusals cause a lock-out.
func (api *API) ownTokenID(ctx context.Context, client *cf.Client, accountID string) (id string, known bool) {
	if api.asking.Acquire(ctx, 1) != nil {
		return "", false
	}
	defer api.asking.Release(1)
	if api.own == nil {
		id, err := client.OwnTokenID(ctx, accountID)
		if err != nil && !isRefusal(err) {
			return "", false
		}
		api.own = &ownToken{id, accountID}
	}
	if api.own.accountID != accountID {
		return "", true
	}
	return api.own.id, true
}

// isRefusal reports whether Cloudflare turned a request down, so that asking again would get the same answer.
func isRefusal(err error) bool {
	kind := cf.KindOf(err)
	return !cf.IsLockOut(err) && (kind == cf.Refused || kind == cf.NotFound || cf.IsBadRequest(err))
}

func incompleteReply(detail string) *cf.Error {
	const advice = "Cloudflare's reply was not the list that was asked for."
	return &cf.Error{Kind: cf.Incomplete, Advice: advice, Detail: detail}
}
