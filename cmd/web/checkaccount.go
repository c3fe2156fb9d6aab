package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"cfmembers/internal/caveat"
	"cfmembers/internal/cf"
	"cfmembers/internal/members"
	"cfmembers/internal/store"
	"cfmembers/internal/syncer"
	"cfmembers/internal/syncer/fetch"
	"cfmembers/internal/words"
)

// maxMembersChecked bounds the calls that looking for unfamiliar values takes from the rate budget.
const maxMembersChecked = 2000

// errNoZones is an empty list of zones, which is also what a token without the permission may get.
var errNoZones = errors.New("Cloudflare lists none. If the account has any, give the token the " +
	cf.ZonePermission + " permission on all of them.")

// accountCheck tries everything that a sync fetches of one account, and collects what is wrong.
type accountCheck struct {
	syncer.Assignment
	api *fetch.API
	db  *store.Store

	// listed is set if the members can be listed. The rest is optional.
	listed bool
	total  int
	// members holds as many of them as were read.
	members    []cf.Member
	allRead    bool
	unfamiliar fetch.Unfamiliar

	faults []string
	causes []error
}

func (c *accountCheck) fault(format string, args ...any) {
	c.faults = append(c.faults, fmt.Sprintf(format, args...))
}

// print gives the account one line, and one more for each fault.
func (c *accountCheck) print(sys system, credentials int) {
	name, summary := printable(cmp.Or(c.Name, c.ID)), "its members cannot be listed"
	if c.Name != "" && len(c.faults) > 0 {
		name += " (" + c.ID + ")"
	}
	label := "FAILED"
	if c.listed {
		label, summary = "ok", words.Count(c.total, "member", "members")
		if len(c.faults) > 0 {
			label = "warning"
		}
	}
	if token := syncer.TokenLabel(c.Credential, credentials); token != "" && c.Missing == "" {
		summary += ", with " + token
	}
	sys.say("%-8s %s: %s", label, name, summary)
	for _, fault := range c.faults {
		sys.say("           %s", fault)
	}
}

func (c *accountCheck) run(ctx context.Context) {
	if c.Missing != "" {
		c.fault("%s", c.Missing)
		return
	}
	page, err := c.api.Client.Members(c.ID, cf.MemberQuery{}).Page(ctx, 1, cf.MaxPerPage)
	if err != nil {
		// More calls with a refused credential would risk a lock-out.
		c.fault("%v", err)
		c.causes = append(c.causes, err)
		return
	}
	total, _ := page.Total()
	c.listed, c.total, c.members = true, max(total, len(page.Items)), page.Items
	if total > fetch.MaxMembers {
		c.fault("a snapshot holds up to %s members, so the list will have no search or filters",
			words.Number(fetch.MaxMembers))
	}
	if err := c.readAllMembers(ctx); err != nil {
		c.fault("not all members were searched for unfamiliar values: %v", err)
	}
	for _, m := range c.members {
		c.unfamiliar.AddMember(m)
	}
	c.checkParts(ctx)
	c.reportUnfamiliar()
}

// readAllMembers replaces the first page of members with all of them, unless it fails.
func (c *accountCheck) readAllMembers(ctx context.Context) error {
	if c.total > maxMembersChecked {
		return errors.New("Past " + words.Number(maxMembersChecked) + " members, only the first page is searched.")
	}
	if c.total > len(c.members) {
		all, err := c.api.Client.Members(c.ID, cf.MemberQuery{}).All(ctx)
		if err != nil {
			return err
		}
		c.members = all
	}
	c.allRead = true
	return nil
}

// checkParts tries everything that is fetched beside the members.
func (c *accountCheck) checkParts(ctx context.Context) {
	client := c.api.Client
	report := func(part, consequence, permission string, err error) {
		if isRefusedByAPI(err) {
			c.fault("%s: %s To change that, give the token the %s permission.", part, consequence, permission)
		} else if err != nil {
			c.fault("%s: %s %v", part, consequence, err)
		}
		c.causes = append(c.causes, err)
	}

	account, err := client.Account(ctx, c.ID)
	c.Name = cmp.Or(account.Name, c.Name)
	report("account name and settings", "The account will show as an id, not a name.", cf.AccountPermission, err)

	report("user groups", "Access through user groups will be missing.", cf.AccountPermission, c.checkGroups(ctx))

	zones, err := client.Zones(c.ID).Page(ctx, 1, cf.MaxPerPage)
	if err == nil && len(zones.Items) == 0 {
		err = errNoZones
	}
	report("zones", "Zones will show as ids, not names.", cf.ZonePermission, err)

	_, err = client.Roles(c.ID).Page(ctx, 1, cf.MaxPerPage)
	report("role permissions", "What some roles permit will be unknown.", cf.AccountPermission, err)

	report("API tokens", "Some or all will not be shown.", cf.TokensPermission, c.checkTokens(ctx))

	_, err = client.AuditLog(ctx, c.ID, cf.AuditQuery{Since: time.Now().Add(-time.Hour), Before: time.Now(), Limit: 1})
	report("audit log", "When members were last seen will not be shown.", cf.AccountPermission, err)
}

// checkGroups reads every user group, and tries the members of one.
func (c *accountCheck) checkGroups(ctx context.Context) error {
	groups, err := c.api.Client.UserGroups(c.ID).All(ctx)
	if len(groups) == 0 {
		return err
	}
	for _, group := range groups {
		c.unfamiliar.AddGroup(group)
	}
	_, err = c.api.Client.GroupMembers(c.ID, groups[0].ID).Page(ctx, 1, cf.MaxPerPage)
	return err
}

// checkTokens reads every API token. It also fails if the list may be limited to one person's tokens.
func (c *accountCheck) checkTokens(ctx context.Context) error {
	listed, err := c.api.Client.APITokens(c.ID).All(ctx)
	if err != nil {
		return err
	}
	for _, token := range listed {
		c.unfamiliar.AddToken(token)
	}
	var earlier members.Roster
	if stored, err := c.db.LatestSnapshot(ctx, c.ID); err == nil {
		earlier = stored.Roster
	} else if !errors.Is(err, store.ErrNotFound) {
		return err
	}
	snapshot, err := c.api.JudgeTokens(ctx, c.ID, earlier, listed, c.members, c.allRead)
	if err != nil {
		return err
	}
	if doubts := caveat.OfParts(snapshot, members.TokensPart); doubts != nil {
		return errors.New(doubts.String())
	}
	return nil
}

func (c *accountCheck) reportUnfamiliar() {
	list := func(kind string, values []string, consequence string) {
		if len(values) == 0 {
			return
		}
		quoted := make([]string, len(values))
		for i, value := range values {
			quoted[i] = "none given"
			if value != "" {
				quoted[i] = strconv.Quote(value)
			}
		}
		c.fault("unfamiliar %s: %s. %s", kind, strings.Join(quoted, ", "), consequence)
	}
	found := c.unfamiliar
	list("permission groups", found.PermissionGroups, "A token that has one is a possible match for any permission.")
	list("member statuses", found.MemberStatuses, "They are shown as they came.")
	list("token statuses", found.TokenStatuses, "Such a token counts as active.")
	list("kinds of scope", found.ScopeKinds, "A resource is shown as it came. A missing scope may cover any zone.")
}
