package cf

import (
	"slices"
	"strconv"
	"testing"

	"cfmembers/internal/cf/cftest"
)

func TestGroupMembersCome500APage(t *testing.T) {
	api, c, account := standIn(t, 0)
	group := cftest.Group{ID: "g"}
	for i := range 1001 {
		group.MemberIDs = append(group.MemberIDs, strconv.Itoa(i+1))
	}
	api.Edit(func(a *cftest.Account) { a.Groups = []cftest.Group{group} })
	entries, err := c.GroupMembers(account, "g").All(t.Context())
	if calls := len(api.Requests("")); err != nil || len(entries) != 1001 || calls != 3 {
		t.Errorf("%d entries in %d calls, %v", len(entries), calls, err)
	}
	api.SetFault(oddServer(600, 500, true, ""))
	if _, err := c.GroupMembers(account, "g").All(t.Context()); KindOf(err) != Incomplete {
		t.Errorf("a full page that repeats may hide more: %v", err)
	}
}

func TestAGroupEntryNeedsOnlyAnIDOrAnEmail(t *testing.T) {
	api, c, account := standIn(t, 0)
	api.SetFault(cftest.Reply(200, `{"success":true,"result_info":{"total_count":5},"result":[{"id":"1"},
		{"email":"a@example.com"},{"id":null,"email":"b@example.com"},
		{"id":"000","email":"c@example.com"},{"id":"000","email":"d@example.com"}]}`))
	if entries, err := c.GroupMembers(account, "g").All(t.Context()); err != nil || len(entries) != 5 {
		t.Errorf("%v, %v", entries, err)
	}
	api.SetFault(cftest.Reply(200, `{"success":true,"result":[{}]}`))
	if _, err := c.GroupMembers(account, "g").All(t.Context()); KindOf(err) != BadReply {
		t.Errorf("an entry with neither: %v", err)
	}
}

func TestInternalZonesAreAListOfTheirOwn(t *testing.T) {
	api, c, account := standIn(t, 0)
	public, internal := cftest.NewZone("example.com"), cftest.NewInternalZone("example.com")
	api.Edit(func(a *cftest.Account) { a.Zones = []cftest.Zone{public, internal} })
	for want, list := range map[string]List[Zone]{public.ID: c.Zones(account), internal.ID: c.InternalZones(account)} {
		if zones, err := list.All(t.Context()); err != nil || !slices.Equal(zones, []Zone{{want, "example.com"}}) {
			t.Errorf("%v, %v", zones, err)
		}
	}
}

func TestAnAccountNamesItsOrganization(t *testing.T) {
	api, c, account := standIn(t, 0)
	api.Edit(func(a *cftest.Account) { a.Organization = "Example Group" })
	a, err := c.Account(t.Context(), account)
	if err != nil || a.ManagedBy.ParentOrgName != "Example Group" || a.ManagedBy.ParentOrgID == "" {
		t.Errorf("%+v, %v", a, err)
	}
}
