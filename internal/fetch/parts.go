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
	read     func(context.Context) error
	fallback func()
}

func newPart[T any](name members.Part, into *T, read func(context.Context) (T, error), prev func() T) part {
	return part{
		name: name,
		read: func(ctx context.Context) (err error) {
			*into, err = read(ctx)
			return err
		},
		fallback: func() { *into = prev() },
	}
}

// parts lists every part, to be read into got. outer is not cancelled when fetching the members fails.
func (r *Reader) parts(outer context.Context, got *contents) []part {
	return []part{
		newPart(members.GroupsPart, &got.groups, r.groups, r.prevGroups),
		newPart(members.ZonesPart, &got.zones,
			func(ctx context.Context) ([]members.Zone, error) { return r.zones(ctx, false) },
			func() []members.Zone { return r.prevZones(false) }),
		newPart(members.InternalZonesPart, &got.internalZones,
			func(ctx context.Context) ([]members.Zone, error) { return r.zones(ctx, true) },
			func() []members.Zone { return r.prevZones(true) }),
		newPart(members.RolesPart, &got.roles, r.roles, func() []members.Role { return r.prev.Roles }),
		// The settings are fetched even if the rest fails, so that an account without a snapshot has a name.
		newPart(members.SettingsPart, &got.settings,
			func(context.Context) (settings, error) { return r.settings(outer) }, r.prevSettings),
		newPart(members.TokensPart, &got.tokens, r.tokens, r.prevTokens),
	}
}

// fetchPart fetches a part. If Cloudflare fails, it falls back on the previous snapshot and returns the gap.
// It returns an error only for a failure that must end the whole fetch.
func (r *Reader) fetchPart(ctx context.Context, p part, extent Extent) (members.Gap, error) {
	last := r.prev.Account.Gaps[p.name]
	if !extent.covers(last) {
		p.fallback()
		return last, nil
	}
	err := p.read(ctx)
	if err == nil {
		return members.Gap{}, nil
	}
	first := r.prev.TakenAt.IsZero()
	failure, fromCloudflare := errors.AsType[*cf.Error](err)
	// A rate limit or a lock-out hits every call. It is better to fail than to store a snapshot that lacks parts.
	paused := cf.KindOf(err) == cf.RateLimited || cf.IsLockOut(err)
	if !fromCloudflare || paused && !first {
		return members.Gap{}, err
	}

	p.fallback()
	gap := members.Gap{Kind: members.Refused}
	if !isRefusal(err) {
		// The request's id is left out, or a lasting fault would be stored again with every snapshot.
		cause := *failure
		cause.RayID = ""
		gap = members.Gap{Kind: members.Failed, Cause: cause.Error()}
	}
	if !first && r.prev.Account.Has(p.name) {
		gap.Kept, gap.ReadAt = true, r.prev.ReadSince(p.name)
	}
	// Most accounts never grant the optional permissions, so a refusal is logged only when it begins.
	if gap.Kind == members.Failed || last.Kind != members.Refused {
		r.log.Log(ctx, logLevel(p.name, gap), "part of the account could not be read", "part", p.name, "error", err)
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

func (r *Reader) prevSettings() settings {
	a := r.prev.Account
	return settings{a.Name, a.Organization, a.EnforcesTwoFactor}
}

func (r *Reader) settings(ctx context.Context) (settings, error) {
	read := func() (settings, error) {
		a, err := r.client.Account(ctx, r.accountID)
		organization := cmp.Or(a.ManagedBy.ParentOrgName, a.ManagedBy.ParentOrgID)
		return settings{a.Name, organization, a.Settings.EnforceTwoFactor}, err
	}
	got, err := read()
	known := r.prevSettings()
	if err == nil && (got.name == "" && known.name != "" || got.organization == "" && known.organization != "") {
		got, err = read()
	}
	if err == nil {
		r.accountName.Store(&got.name)
	}
	return got, err
}

func (r *Reader) prevZones(internal bool) []members.Zone {
	return slices.DeleteFunc(slices.Clone(r.prev.Zones), func(z members.Zone) bool { return z.Internal != internal })
}

func (r *Reader) zones(ctx context.Context, internal bool) ([]members.Zone, error) {
	list := r.client.Zones(r.accountID)
	if internal {
		list = r.client.InternalZones(r.accountID)
	}
	listed, err := confirmedList(ctx, list, func(byID map[string]cf.Zone) bool {
		return slices.ContainsFunc(r.prevZones(internal), func(z members.Zone) bool { return byID[z.ID].ID == "" })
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
