package handlers_test

import (
	"net/http"
	"net/url"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

func TestASearchFindsWhatPeopleTypeAndNoHiddenIDs(t *testing.T) {
	t.Parallel()
	team := cftest.Team()
	ada := cftest.NewMember("a.r@xn--bcher-kva.example")
	ada.ID, ada.FirstName, ada.LastName = "0123ed4567890123456789abcdef0123", "Ada", "Rossi"
	team.Members = append(team.Members, ada, cftest.NewMember("fay@bücher.example"))
	team.Tokens[0].ID = ada.ID
	team.Zones = append(team.Zones, cftest.NewZone("xn--mnchen-3ya.example"), cftest.NewZone("zürich.example"))
	site := servertest.Prepare(t, team)
	site.Config.CompanyDomains = []string{"bücher.example"}
	admin := site.Start().Admin().AwaitSnapshot()

	for search, want := range map[string]string{
		"ed": "ed", "23ed456": "", "23ed4567": "a.r", ada.ID: "a.r",
		"Rossi, Ada": "a.r", "rossi,ada": "a.r", "bucher": "a.r fay",
		"fay@xn--bcher-kva.example": "fay", "a.r@bücher.example": "a.r",
	} {
		if got := admin.Ask("/members.json?q=" + url.QueryEscape(search)).Names(); got != want {
			t.Errorf("%q finds %q, want %q", search, got, want)
		}
	}
	short, long := admin.Ask("/tokens.json?q=23ed").Names(), admin.Ask("/tokens.json?q=23ed4567").Names()
	if short != "" || long != "certbot" {
		t.Errorf("a short part of a token's id finds %q, and a long one %q", short, long)
	}
	for search, zone := range map[string]string{"munchen": "mnchen", "münch": "mnchen", "zurich": "zürich"} {
		admin.Get(site.Account+"/zones?q="+search).Expect(http.StatusOK, zone).Lacks("shop.example")
		admin.Get(site.Account+"/members?zone="+search).Expect(http.StatusOK, zone)
	}
	if got := admin.Ask("/members.json?finding=outside-domain").Names(); got != "ann bo cy di ed" {
		t.Errorf("outside the company: %s", got)
	}
}
