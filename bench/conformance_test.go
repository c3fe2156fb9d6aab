package bench

import (
	"slices"
	"testing"

	"github.com/cloudflare/cloudflare-go/v7"
	"github.com/cloudflare/cloudflare-go/v7/accounts"
	"github.com/cloudflare/cloudflare-go/v7/iam"
	"github.com/cloudflare/cloudflare-go/v7/option"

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
						calls = append(calls, listCall{cf.MemberQuery{Order: order, Direction: direction, Status: status}, page, perPage})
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

func TestOurClientSendsWhatTheSDKSends(t *testing.T) {
	for name, c := range map[string]struct {
		ours   cf.Credential
		theirs []option.RequestOption
	}{
		"token":      {cf.Token(cftest.Token), []option.RequestOption{option.WithAPIToken(cftest.Token)}},
		"global key": {cf.GlobalKey(cftest.Email, cftest.Key), []option.RequestOption{option.WithAPIEmail(cftest.Email), option.WithAPIKey(cftest.Key)}},
	} {
		t.Run(name, func(t *testing.T) {
			account := cftest.Generate(60)
			api := startAPI(t, account)
			client, sdk := cf.New(cf.Options{BaseURL: api.URL, Credential: c.ours}), accounts.NewMemberService(sdkOptions(api, c.theirs...)...)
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
					if our := ours.Items[i]; our.ID != m.ID || our.Status != string(m.Status) || our.User.Email != m.User.Email ||
						*our.User.TwoFactor != m.User.TwoFactorAuthenticationEnabled || len(our.Roles) != len(m.Roles) || len(our.Policies) != len(m.Policies) {
						t.Errorf("%+v: we read %+v, the SDK %+v", call, our, m)
					}
				}
			}
			sent := api.Requests("")
			if len(sent) != 2*len(calls) {
				t.Fatalf("%d requests for %d pairs of calls", len(sent), len(calls))
			}
			for pair := range slices.Chunk(sent, 2) {
				if ours, theirs := essence(pair[0]), essence(pair[1]); !slices.Equal(ours, theirs) {
					t.Errorf("we send %q, the SDK %q", ours, theirs)
				}
			}
		})
	}
}

func TestTheSDKReadsTheStandInsGroups(t *testing.T) {
	account := cftest.Generate(140)
	options := sdkOptions(startAPI(t, account), option.WithAPIToken(cftest.Token))
	groups, err := iam.NewUserGroupService(options...).List(t.Context(), iam.UserGroupListParams{AccountID: cloudflare.F(account.ID)})
	servertest.Check(t, err)
	if len(groups.Result) != len(account.Groups) {
		t.Fatalf("%d groups", len(groups.Result))
	}
	for i, g := range groups.Result {
		var ids []string
		pager := iam.NewUserGroupMemberService(options...).ListAutoPaging(t.Context(), g.ID, iam.UserGroupMemberListParams{AccountID: cloudflare.F(account.ID)})
		for pager.Next() {
			ids = append(ids, pager.Current().ID)
		}
		servertest.Check(t, pager.Err())
		if want := account.Groups[i]; !slices.Equal(ids, want.MemberIDs) || g.Policies[0].PermissionGroups[0].Name != want.Policies[0].Roles[0] {
			t.Errorf("the SDK read %+v with %v, want %+v", g, ids, want)
		}
	}
}
