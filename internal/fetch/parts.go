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

// contents is the parts of one fetch.
type contents struct {
	groups               []group
	zones, internalZones []members.Zone
	roles                []members.Role
	settings             settings
	tokens               tokenList
}

// part is how one [members.Part] is fetched. If that fails, fallback takes it from the previous snapshot.
type part struct {
	name     members.Part
	fetch    func(context.Context) error
	fallback func()
}

func newPart[T any](name members.Part, into *T, fetch func(context.Context) (T, error), prev func() T) part {
	return part{
		name: name,
		fetch: func(ctx context.Context) (err error) {
			*into, err = fetch(ctx)
			return err
		},
		fallback: func() { *into = prev() },
	}
}

// parts lists every part, to be read into got. outer is not cancelled when fetching the members fails.
func (f *Fetcher) parts(outer context.Context, got *contents) []part {
	return []part{
		newPart(members.GroupsPart, &got.groups, f.groups, f.prevGroups),
		newPart(members.ZonesPart, &got.zones,
			func(ctx context.Context) ([]members.Zone, error) { return f.zones(ctx, false) },
			func() []members.Zone { return f.prevZones(false) }),
		newPart(members.InternalZonesPart, &got.internalZones,
			func(ctx context.Context) ([]members.Zone, error) { return f.zones(ctx, true) },
			func() []members.Zone { return f.prevZones(true) }),
		newPart(members.RolesPart, &got.roles, f.roles, func() []members.Role { return f.prev.Roles }),
		// The settings are fetched even if the rest fails, so that an account without a snapshot has a name.
		newPart(members.SettingsPart, &got.settings,
			func(context.Context) (settings, error) { return f.settings(outer) }, f.prevSettings),
		newPart(members.TokensPart, &got.tokens, f.tokens, f.prevTokens),
	}
}

// fetchPart fetches a part. If Cloudflare fails, it falls back on the previous snapshot and returns the gap.
// It returns an error only for a failure that must end the whole fetch.
func (f *Fetcher) fetchPart(ctx context.Context, p part, extent Extent) (members.Gap, error) {
	last := f.prev.Account.Gaps[p.name]
	if !extent.covers(last) {
		p.fallback()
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

	p.fallback()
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
		f.log.Log(ctx, logLevel(p.name, gap), "part of the account could not be read", "part", p.name, "error", err)
	}
	return gap, nil
}

func logLevel(p members.Part, gap members.Gap) slog.Level {
	if gap.Kind == members.Refused && (p == members.TokensPart || p == members.InternalZonesPart) {
		return slog.LevelInfo
	}
	return slog.LevelWarn
}

type settings struct {
	name, organization string
	enforcesTwoFactor  *bool
}

func (f *Fetcher) prevSettings() settings {
	a := f.prev.Account
	return settings{a.Name, a.Organization, a.EnforcesTwoFactor}
}

func (f *Fetcher) settings(ctx context.Context) (settings, error) {
	fetch := func() (settings, error) {
		a, err := f.client.Account(ctx, f.accountID)
		organization := cmp.Or(a.ManagedBy.ParentOrgName, a.ManagedBy.ParentOrgID)
		return settings{a.Name, organization, a.Settings.EnforceTwoFactor}, err
	}
	got, err := fetch()
	known := f.prevSettings()
	if err == nil && (got.name == "" && known.name != "" || got.organization == "" && known.organization != "") {
		got, err = fetch()
	}
	if err == nil {
		f.accountName.Store(&got.name)
	}
	return got, err
}

func (f *Fetcher) prevZones(internal bool) []members.Zone {
	return slices.DeleteFunc(slices.Clone(f.prev.Zones), func(z members.Zone) bool { return z.Internal != internal })
}

func (f *Fetcher) zones(ctx context.Context, internal bool) ([]members.Zone, error) {
	list := f.client.Zones(f.accountID)
	if internal {
		list = f.client.InternalZones(f.accountID)
	}
	listed, err := confirmedList(ctx, list, func(byID map[string]cf.Zone) bool {
		return slices.ContainsFunc(f.prevZones(internal), func(z members.Zone) bool { return byID[z.ID].ID == "" })
	})
	var zones []members.Zone
	for _, z := range listed {
		zones = append(zones, members.Zone{ID: z.ID, Name: z.Name, Internal: internal})
	}
	return zones, err
}

// joinZones merges the two lists. A zone that is in both counts as public.
func joinZones(public, internal []members.Zone) []members.Zone {
	zones := slices.Concat(public, internal)
	slices.SortStableFunc(zones, func(a, b members.Zone) int { return cmp.Compare(a.ID, b.ID) })
	return slices.CompactFunc(zones, func(a, b members.Zone) bool { return a.ID == b.ID })
}
