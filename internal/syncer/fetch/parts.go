package fetch

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"

	"cfmembers/internal/cf"
	"cfmembers/internal/members"
)

// part is how one [members.Part] is fetched. All parts are fetched at once, so fetch may set only its own fields of the
// fetcher and of its next snapshot. If it fails, it must leave them as they are.
type part struct {
	name  members.Part
	fetch func(context.Context) error
}

// parts lists every part. outer is not cancelled when fetching the members fails.
func (f *Fetcher) parts(outer context.Context) []part {
	return []part{
		{members.GroupsPart, f.fetchGroups},
		{members.ZonesPart, func(ctx context.Context) error { return f.fetchZones(ctx, &f.publicZones, false) }},
		{members.InternalZonesPart, func(ctx context.Context) error {
			return f.fetchZones(ctx, &f.internalZones, true)
		}},
		{members.RolesPart, f.fetchRoles},
		// The settings are fetched even if the rest fails, so that an account without a snapshot has a name.
		{members.SettingsPart, func(context.Context) error { return f.fetchSettings(outer) }},
		{members.TokensPart, f.fetchTokens},
	}
}

// carryOverParts starts each part as the previous snapshot has it. That is its fallback if it is not fetched.
func (f *Fetcher) carryOverParts() {
	prev := f.prev.Account
	f.next = &members.Snapshot{
		Account: members.Account{
			ID: f.accountID, Asked: members.Parts(), Gaps: map[members.Part]members.Gap{},
			Name: prev.Name, Organization: prev.Organization, EnforcesTwoFactor: prev.EnforcesTwoFactor,
			OwnTokenID: prev.OwnTokenID, TokensMayBePartial: prev.TokensMayBePartial,
		},
		Roles: f.prev.Roles, Tokens: slices.Clone(f.prev.Tokens), TokenUse: f.prev.TokenUse,
	}
	f.groups, f.publicZones, f.internalZones = f.prevGroups(), f.prevZones(false), f.prevZones(true)
}

// fetchPart fetches a part. If Cloudflare fails, it returns the gap.
// It returns an error only for a failure that must end the whole fetch.
func (f *Fetcher) fetchPart(ctx context.Context, p part, extent Extent) (members.Gap, error) {
	last := f.prev.Account.Gaps[p.name]
	if !extent.covers(last) {
		return last, nil
	}
	err := p.fetch(ctx)
	if err == nil {
		return members.Gap{}, nil
	}
	first := f.prev.TakenAt.IsZero()
	failure, fromCloudflare := errors.AsType[*cf.Error](err)
	// A rate limit or a lock-out hits every call. It is better to fail than to store a snapshot that lacks parts.
	paused := cf.KindOf(err) == cf.RateLimited || cf.IsLockOut(err)
	if !fromCloudflare || paused && !first {
		return members.Gap{}, err
	}

	gap := members.Gap{Kind: members.Refused}
	if !isRefusal(err) {
		// The ray id is left out. It differs on each try, so a lasting fault would be stored again with every snapshot.
		cause := *failure
		cause.RayID = ""
		gap = members.Gap{Kind: members.Failed, Cause: cause.Error()}
	}
	if !first && f.prev.Account.Has(p.name) {
		gap.Fallback, gap.FetchedAt = true, f.prev.FetchBegan(p.name)
	}
	// Most accounts never grant the optional permissions, so a refusal is logged only when it begins.
	if gap.Kind == members.Failed || last.Kind != members.Refused {
		level := slog.LevelWarn
		if gap.Kind == members.Refused && (p.name == members.TokensPart || p.name == members.InternalZonesPart) {
			level = slog.LevelInfo
		}
		f.log.Log(ctx, level, "part of the account could not be read", "part", p.name, "error", err)
	}
	return gap, nil
}

// fetchSettings asks a second time if the reply lacks a name that the previous snapshot has.
func (f *Fetcher) fetchSettings(ctx context.Context) error {
	organization := func(a cf.Account) string { return cmp.Or(a.ManagedBy.ParentOrgName, a.ManagedBy.ParentOrgID) }
	known, next := &f.prev.Account, &f.next.Account
	a, err := f.client.Account(ctx, f.accountID)
	if err == nil && (a.Name == "" && known.Name != "" || organization(a) == "" && known.Organization != "") {
		a, err = f.client.Account(ctx, f.accountID)
	}
	if err != nil {
		return err
	}
	next.Name, next.Organization, next.EnforcesTwoFactor = a.Name, organization(a), a.Settings.EnforceTwoFactor
	f.accountName.Store(&a.Name)
	return nil
}

func (f *Fetcher) prevZones(internal bool) []members.Zone {
	return slices.DeleteFunc(slices.Clone(f.prev.Zones), func(z members.Zone) bool { return z.Internal != internal })
}

func (f *Fetcher) fetchZones(ctx context.Context, zones *[]members.Zone, internal bool) error {
	list := f.client.Zones(f.accountID)
	if internal {
		list = f.client.InternalZones(f.accountID)
	}
	listed, err := confirmedList(ctx, list, func(byID map[string]cf.Zone) bool {
		return slices.ContainsFunc(*zones, func(z members.Zone) bool { return byID[z.ID].ID == "" })
	})
	if err != nil {
		return err
	}
	*zones = nil
	for _, z := range listed {
		*zones = append(*zones, members.Zone{ID: z.ID, Name: z.Name, Internal: internal})
	}
	return nil
}

// joinZones merges the two lists. A zone that is in both counts as public.
func joinZones(public, internal []members.Zone) []members.Zone {
	zones := slices.Concat(public, internal)
	slices.SortStableFunc(zones, func(a, b members.Zone) int { return cmp.Compare(a.ID, b.ID) })
	return slices.CompactFunc(zones, func(a, b members.Zone) bool { return a.ID == b.ID })
}
