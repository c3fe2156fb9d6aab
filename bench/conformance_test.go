package bench

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/cloudflare/cloudflare-go/v7"
	"github.com/cloudflare/cloudflare-go/v7/accounts"
	"github.com/cloudflare/cloudflare-go/v7/iam"
	"github.com/cloudflare/cloudflare-go/v7/option"
	"github.com/cloudflare/cloudflare-go/v7/shared"

	"cfmembers/internal/cf"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func startAPI(t testing.TB, account *cftest.Account) *cftest.Server {
	api, err := cftest.Start(t.Context(), account)
	servertest.Check(t, err)
	t.Cleanup(api.Close)
	return api
}

// sdkOptions are for the SDK's services, which unlike its client read nothing from the environment.
func sdkOptions(api *cftest.Server, credential ...option.RequestOption) []option.RequestOption {
	return append(credential, option.WithBaseURL(api.URL))
}

// listCall is one choice of the five parameters. A zero value is not sent.
type listCall struct {
	cf.MemberQuery
	page, perPage int
}

func everyListCall() (calls []listCall) {
	for _, order := range []string{"", "user.email", "user.first_name", "user.last_name", "status"} {
		for _, direction := range []string{"", "asc", "desc"} {
			for _, status := range []string{"", "accepted", "pending", "rejected"} {
				for _, page := range []int{0, 1, 2} {
					for _, perPage := range []int{0, 5, 50} {
						query := cf.MemberQuery{Order: order, Direction: direction, Status: status}
						calls = append(calls, listCall{query, page, perPage})
					}
				}
			}
		}
	}
	return calls
}

func (c listCall) forSDK(accountID string) accounts.MemberListParams {
	p := accounts.MemberListParams{AccountID: cloudflare.F(accountID)}
	if c.Order != "" {
		p.Order = cloudflare.F(accounts.MemberListParamsOrder(c.Order))
	}
	if c.Direction != "" {
		p.Direction = cloudflare.F(accounts.MemberListParamsDirection(c.Direction))
	}
	if c.Status != "" {
		p.Status = cloudflare.F(accounts.MemberListParamsStatus(c.Status))
	}
	if c.page != 0 {
		p.Page = cloudflare.F(float64(c.page))
	}
	if c.perPage != 0 {
		p.PerPage = cloudflare.F(float64(c.perPage))
	}
	return p
}

// essence is a request without the headers in which a client describes itself.
func essence(r cftest.Request) []string {
	parts := []string{r.Method, r.Path, r.Query.Encode()}
	for _, name := range []string{"Authorization", "X-Auth-Email", "X-Auth-Key", "Accept"} {
		parts = append(parts, r.Header.Get(name))
	}
	return parts
}

func sameMember(ours cf.Member, theirs shared.Member) bool {
	return ours.ID == theirs.ID && ours.Status == string(theirs.Status) && ours.User.Email == theirs.User.Email &&
		*ours.User.TwoFactor == theirs.User.TwoFactorAuthenticationEnabled &&
		len(ours.Roles) == len(theirs.Roles) && len(ours.Policies) == len(theirs.Policies)
}

// expectEqualPairs checks that the requests so far are so many pairs, ours and then the SDK's, that say the same.
func expectEqualPairs(t *testing.T, api *cftest.Server, pairs int) {
	t.Helper()
	sent := api.Requests("")
	if len(sent) != 2*pairs {
		t.Fatalf("%d requests for %d pairs of calls", len(sent), pairs)
	}
	for pair := range slices.Chunk(sent, 2) {
		if ours, theirs := essence(pair[0]), essence(pair[1]); !slices.Equal(ours, theirs) {
			t.Errorf("we send %q, the SDK %q", ours, theirs)
		}
	}
}

func TestOurClientSendsWhatTheSDKSends(t *testing.T) {
	for name, c := range map[string]struct {
		ours   cf.Credential
		theirs []option.RequestOption
	}{
		"token": {cf.Token(cftest.Token), []option.RequestOption{option.WithAPIToken(cftest.Token)}},
		"global key": {cf.GlobalKey(cftest.Email, cftest.Key), []option.RequestOption{
			option.WithAPIEmail(cftest.Email), option.WithAPIKey(cftest.Key),
		}},
	} {
		t.Run(name, func(t *testing.T) {
			account := cftest.Generate(60)
			api := startAPI(t, account)
			client := cf.New(cf.Options{BaseURL: api.URL, Credential: c.ours})
			sdk := accounts.NewMemberService(sdkOptions(api, c.theirs...)...)
			calls := everyListCall()
			for _, call := range calls {
				ours, err := client.Members(account.ID, call.MemberQuery).Page(t.Context(), call.page, call.perPage)
				servertest.Check(t, err)
				theirs, err := sdk.List(t.Context(), call.forSDK(account.ID))
				servertest.Check(t, err)
				if len(ours.Items) != len(theirs.Result) {
					t.Fatalf("%+v: we read %d members, the SDK %d", call, len(ours.Items), len(theirs.Result))
				}
				for i, m := range theirs.Result {
					if our := ours.Items[i]; !sameMember(our, m) {
						t.Errorf("%+v: we read %+v, the SDK %+v", call, our, m)
					}
				}
			}
			expectEqualPairs(t, api, len(calls))
		})
	}
}

func TestTheSDKReadsTheStandInsGroups(t *testing.T) {
	account := cftest.Generate(140)
	options := sdkOptions(startAPI(t, account), option.WithAPIToken(cftest.Token))
	id := cloudflare.F(account.ID)
	groups, err := iam.NewUserGroupService(options...).List(t.Context(), iam.UserGroupListParams{AccountID: id})
	servertest.Check(t, err)
	if len(groups.Result) != len(account.Groups) {
		t.Fatalf("%d groups", len(groups.Result))
	}
	for i, g := range groups.Result {
		var ids []string
		pager := iam.NewUserGroupMemberService(options...).
			ListAutoPaging(t.Context(), g.ID, iam.UserGroupMemberListParams{AccountID: id})
		for pager.Next() {
			ids = append(ids, pager.Current().ID)
		}
		servertest.Check(t, pager.Err())
		want := account.Groups[i]
		if !slices.Equal(ids, want.MemberIDs) || g.Policies[0].PermissionGroups[0].Name != want.Policies[0].Roles[0] {
			t.Errorf("the SDK read %+v with %v, want %+v", g, ids, want)
		}
	}
}

func TestWeAskForTokensAndReadThemAsTheSDKDoes(t *testing.T) {
	account := cftest.Generate(10)
	account.Tokens[0].NotBefore, account.Tokens[0].IPNotIn = time.Now(), []string{"192.0.2.7/32"}
	account.Tokens[0].ByOAuth = true
	api := startAPI(t, account)
	client := cf.New(cf.Options{BaseURL: api.URL, Credential: cf.Token(cftest.Token)})
	sdk := accounts.NewTokenService(sdkOptions(api, option.WithAPIToken(cftest.Token))...)
	id := cloudflare.F(account.ID)

	const pages = 3
	read := 0
	for page := 1; page <= pages; page++ {
		ours, err := client.APITokens(account.ID).Page(t.Context(), page, 5)
		servertest.Check(t, err)
		theirs, err := sdk.List(t.Context(), accounts.TokenListParams{
			AccountID: id, IncludeExpired: cloudflare.F(true),
			Page: cloudflare.F(float64(page)), PerPage: cloudflare.F(5.0),
		})
		servertest.Check(t, err)
		var want []cf.APIToken
		for _, token := range theirs.Result {
			want = append(want, tokenFromSDK(token))
		}
		if fmt.Sprint(ours.Items) != fmt.Sprint(want) {
			t.Errorf("we read\n%v\nthe SDK\n%v", ours.Items, want)
		}
		read += len(want)
	}
	ownID, err := client.OwnTokenID(t.Context(), account.ID)
	servertest.Check(t, err)
	verified, err := sdk.Verify(t.Context(), accounts.TokenVerifyParams{AccountID: id})
	servertest.Check(t, err)
	if ownID != verified.ID || read != len(account.Tokens)+1 {
		t.Errorf("%d tokens; our own is %s, and to the SDK %s", read, ownID, verified.ID)
	}
	expectEqualPairs(t, api, pages+1)
}

func tokenFromSDK(t shared.Token) cf.APIToken {
	token := cf.APIToken{
		ID: t.ID, Name: t.Name, Status: string(t.Status), CreatorEmail: t.CreatorEmailAtCreation,
		IssuedOn: t.IssuedOn, ExpiresOn: t.ExpiresOn, NotBefore: t.NotBefore, LastUsedOn: t.LastUsedOn,
		Provisioner: t.ProvisionerType,
		IPIn:        t.Condition.RequestIP.In, IPNotIn: t.Condition.RequestIP.NotIn,
	}
	for _, p := range t.Policies {
		policy := cf.TokenPolicy{Effect: string(p.Effect), Resources: map[string]cf.NestedKeys{}}
		for _, g := range p.PermissionGroups {
			policy.PermissionGroups = append(policy.PermissionGroups, cf.PermissionGroup{ID: g.ID, Name: g.Name})
		}
		switch resources := p.Resources.(type) {
		case shared.TokenPolicyResourcesIAMResourcesTypeObjectString:
			for key := range resources {
				policy.Resources[key] = nil
			}
		case shared.TokenPolicyResourcesIAMResourcesTypeObjectNested:
			for key, within := range resources {
				policy.Resources[key] = slices.Sorted(maps.Keys(within))
			}
		}
		token.Policies = append(token.Policies, policy)
	}
	return token
}
