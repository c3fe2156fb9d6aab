package main

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/fetch"
	"cfmembers/internal/server"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
	"cfmembers/internal/words"
)

// How long Cloudflare has to name each credential's accounts.
const discoveryTimeout = time.Minute

// maxMembersChecked bounds the calls that looking for unfamiliar values takes from the rate budget.
const maxMembersChecked = 2000

// errNoZones is an empty list of zones, which is also what a token without the permission may get.
var errNoZones = errors.New("Cloudflare lists none. If the account has any, give the token the " +
	cf.ZonePermission + " permission on all of them.")

// checkCloudflare fails if an account's members cannot be listed, or if no account was found for a credential.
func checkCloudflare(ctx context.Context, sys system, config server.Config, db *store.Store) error {
	var apis []*fetch.API
	for _, client := range config.NewClients(db, nil) {
		defer client.Close()
		apis = append(apis, &fetch.API{Client: client})
	}
	plan, err := syncer.Discover(ctx, db, apis, config.Accounts, discoveryTimeout)
	if err == nil && len(apis) == 1 {
		err = plan.Fatal()
	}
	if err != nil {
		offerNewToken(sys, err)
		return err
	}

	var failure error
	for _, problem := range plan.Problems {
		// A credential that is in use is judged by its accounts, below.
		if slices.ContainsFunc(plan.Accounts, func(a syncer.Assignment) bool {
			return a.Credential == problem.Credential && a.Missing == ""
		}) {
			sys.say("warning  accounts: %v", problem.Err)
			continue
		}
		sys.say("FAILED   accounts: %v", problem.Err)
		offerNewToken(sys, problem.Err)
		failure = errors.New("no account was found for a credential")
	}
	for _, account := range plan.Accounts {
		if label := syncer.TokenLabel(account.Credential, len(apis)); label != "" && account.Missing == "" {
			sys.say("account %s, with %s", account.ID, label)
		} else {
			sys.say("account %s", account.ID)
		}
		if account.Missing != "" {
			sys.say("FAILED   members: %s", account.Missing)
		}
		listed := false
		if account.Missing == "" {
			listed = checkAccount(ctx, sys, apis[account.Credential], account.ID)
		}
		if !listed {
			failure = errors.New("the members could not be listed")
		}
	}
	for _, account := range plan.Retired {
		sys.say("account %s is retired", account.ID)
	}
	return cmp.Or(failure, reportLeftOut(ctx, sys, db, plan))
}

// reportLeftOut names the accounts that have a history, and that are neither watched nor retired.
func reportLeftOut(ctx context.Context, sys system, db *store.Store, plan syncer.Plan) error {
	known, err := syncer.KnownAccounts(ctx, db)
	for _, account := range known {
		watched := slices.ContainsFunc(plan.Accounts, func(a syncer.Assignment) bool { return a.ID == account.ID })
		if !watched && account.Retirement == nil && !account.SnapshotAt.IsZero() {
			sys.say("warning  accounts: %s is not watched any more, because the settings leave it out. "+
				`To make its history readable, run "cfmembers account retire %s".`, accountTitle(account), account.ID)
		}
	}
	return err
}

// checkAccount reports whether the members can be listed. The rest is optional.
func checkAccount(ctx context.Context, sys system, api *fetch.API, id string) bool {
	page, err := api.Client.Members(id, cf.MemberQuery{}).Page(ctx, 1, cf.MaxPerPage)
	if err != nil {
		// More calls with a refused credential would risk a lock-out.
		sys.say("FAILED   members: %v", err)
		offerNewToken(sys, err)
		return false
	}
	total, _ := page.Total()
	sys.say("ok       members: %s", words.Number(max(total, len(page.Items))))
	if total > fetch.MaxMembers {
		sys.say("warning  a snapshot holds up to %s members, so the list will have no search or filters",
			words.Number(fetch.MaxMembers))
	}

	people, err := readMembers(ctx, api.Client, id, page.Items, total)
	if err != nil {
		sys.say("warning  not all members were searched for unfamiliar values: %v", err)
	}
	var unfamiliar fetch.Unfamiliar
	for _, m := range people.list {
		unfamiliar.AddMember(m)
	}

	checkParts(ctx, sys, api, id, people, &unfamiliar)
	reportUnfamiliar(sys, unfamiliar)
	return true
}

// checkParts tries everything that is fetched beside the members.
func checkParts(
	ctx context.Context, sys system, api *fetch.API, id string, people memberRecords, unfamiliar *fetch.Unfamiliar,
) {
	client := api.Client
	var failures []error
	report := func(part, consequence, permission string, err error) {
		switch {
		case err == nil:
			sys.say("ok       %s", part)
			return
		case isRefusedByAPI(err):
			sys.say("warning  %s: %s To change that, give the token the %s permission.", part, consequence, permission)
		default:
			sys.say("warning  %s: %s %v", part, consequence, err)
		}
		failures = append(failures, err)
	}

	_, err := client.Account(ctx, id)
	report("account name and settings", "The account will show as an id, not a name.", cf.AccountPermission, err)

	err = checkGroups(ctx, client, id, unfamiliar)
	report("user groups", "Access through user groups will be missing.", cf.AccountPermission, err)

	zones, err := client.Zones(id).Page(ctx, 1, cf.MaxPerPage)
	if err == nil && len(zones.Items) == 0 {
		err = errNoZones
	}
	report("zones", "Zones will show as ids, not names.", cf.ZonePermission, err)

	_, err = client.Roles(id).Page(ctx, 1, cf.MaxPerPage)
	report("role permissions", "What some roles permit will be unknown.", cf.AccountPermission, err)

	err = checkTokens(ctx, api, id, people, unfamiliar)
	report("API tokens", "Some or all will not be shown.", cf.TokensPermission, err)

	_, err = client.AuditLog(ctx, id, cf.AuditQuery{Since: time.Now().Add(-time.Hour), Before: time.Now(), Limit: 1})
	report("audit log", "When members were last seen will not be shown.", cf.AccountPermission, err)

	offerNewToken(sys, failures...)
}

// isRefusedByAPI reports whether Cloudflare's API refused a call, and not a proxy or a lock-out.
func isRefusedByAPI(err error) bool {
	e, ok := errors.AsType[*cf.Error](err)
	return ok && e.Kind == cf.Refused && e.Code != 0 && !cf.IsLockOut(err)
}

// offerNewToken gives the link to Cloudflare's form, if a token with every permission may cure one of the failures.
func offerNewToken(sys system, failures ...error) {
	curable := func(err error) bool { return isRefusedByAPI(err) || errors.Is(err, errNoZones) }
	if slices.ContainsFunc(failures, curable) {
		sys.say("         To create a token with the three read-only permissions filled in, open")
		sys.say("         %s", caveat.TokenFormURL())
	}
}

// memberRecords is as many of an account's members as were read.
type memberRecords struct {
	list     []cf.Member
	complete bool
}

// readMembers reads the member list, given its first page and total. With an error, it returns the first page.
func readMembers(
	ctx context.Context, client *cf.Client, accountID string, firstPage []cf.Member, total int,
) (memberRecords, error) {
	if total <= len(firstPage) {
		return memberRecords{list: firstPage, complete: true}, nil
	}
	if total > maxMembersChecked {
		return memberRecords{list: firstPage},
			errors.New("Past " + words.Number(maxMembersChecked) + " members, only the first page is searched.")
	}
	var all []cf.Member
	for m, err := range client.Members(accountID, cf.MemberQuery{}).All(ctx) {
		if err != nil {
			return memberRecords{list: firstPage}, err
		}
		all = append(all, m)
	}
	return memberRecords{list: all, complete: true}, nil
}

// checkGroups reads every user group, and tries the members of one.
func checkGroups(ctx context.Context, client *cf.Client, accountID string, found *fetch.Unfamiliar) error {
	var firstID string
	for group, err := range client.UserGroups(accountID).All(ctx) {
		if err != nil {
			return err
		}
		firstID = cmp.Or(firstID, group.ID)
		found.AddGroup(group)
	}
	if firstID == "" {
		return nil
	}
	_, err := client.GroupMembers(accountID, firstID).Page(ctx, 1, cf.MaxPerPage)
	return err
}

func reportUnfamiliar(sys system, found fetch.Unfamiliar) {
	allFamiliar := true
	list := func(kind string, values []string, consequence string) {
		if len(values) == 0 {
			return
		}
		allFamiliar = false
		quoted := make([]string, len(values))
		for i, value := range values {
			quoted[i] = "none given"
			if value != "" {
				quoted[i] = strconv.Quote(value)
			}
		}
		sys.say("warning  unfamiliar %s: %s. %s", kind, strings.Join(quoted, ", "), consequence)
	}
	list("permission groups", found.PermissionGroups, "A token that has one is a possible match for any permission.")
	list("member statuses", found.MemberStatuses, "They are shown as they came.")
	list("token statuses", found.TokenStatuses, "Such a token counts as active.")
	list("kinds of scope", found.ScopeKinds, "A resource is shown as it came. A missing scope may cover any zone.")
	if allFamiliar {
		sys.say("ok       the permission groups, statuses and kinds of scope that were read are all familiar")
	}
}
