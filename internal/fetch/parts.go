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

// contents is the parts of one reading.
type contents struct {
	groups               []group
	zones, internalZones []members.Zone
	roles                []members.Role
	settings             settings
	tokens               tokenList
}

// part is how one [members.Part] is read, and how the last whole reading stands in for it.
type part struct {
	name members.Part
	read func(context.Context) error
	keep func()
}

func newPart[T any](name members.Part, into *T, read func(context.Context) (T, error), last func() T) part {
	return part{
		name: name,
		read: func(ctx context.Context) (err error) {
			*into, err = read(ctx)
			return err
		},
		keep: func() { *into = last() },
	}
}

// parts lists every part, to be read into got.
func (r *Reader) parts(whole context.Context, got *contents) []part {
	return []part{
		newPart(members.GroupsPart, &got.groups, r.groups, r.knownGroups),
		newPart(members.ZonesPart, &got.zones,
			func(ctx context.Context) ([]members.Zone, error) { return r.zones(ctx, false) },
			func() []members.Zone { return r.knownZones(false) }),
		newPart(members.InternalZonesPart, &got.internalZones,
			func(ctx context.Context) ([]members.Zone, error) { return r.zones(ctx, true) },
			func() []members.Zone { return r.knownZones(true) }),
		newPart(members.RolesPart, &got.roles, r.roles, func() []members.Role { return r.known.Roles }),
		// Even if the rest fails: an account that is too large for a snapshot still has a name.
		newPart(members.SettingsPart, &got.settings,
			func(context.Context) (settings, error) { return r.settings(whole) }, r.knownSettings),
		newPart(members.TokensPart, &got.tokens, r.tokens, r.knownTokens),
	}
}

// obtain reads a part, or else keeps its last whole reading and returns why.
// An error is not the part's own, and ends the whole reading.
func (r *Reader) obtain(ctx context.Context, p part, extent Extent) (members.Gap, error) {
	last := r.known.Account.Gaps[p.name]
	if !extent.covers(last) {
		p.keep()
		return last, nil
	}
	err := p.read(ctx)
	if err == nil {
		return members.Gap{}, nil
	}
	first := r.known.TakenAt.IsZero()
	failure, fromCloudflare := errors.AsType[*cf.Error](err)
	// A pause is the credential's trouble. It is no reason to replace a fuller snapshot.
	paused := cf.KindOf(err) == cf.RateLimited || cf.IsLockOut(err)
	if !fromCloudflare || paused && !first {
		return members.Gap{}, err
	}

	p.keep()
	gap := members.Gap{Kind: members.Refused}
	if !isRefusal(err) {
		// Without the request's own id, a lasting fault is stored once.
		cause := *failure
		cause.RayID = ""
		gap = members.Gap{Kind: members.Failed, Cause: cause.Error()}
	}
	if !first && r.known.Account.Has(p.name) {
		gap.Kept, gap.ReadAt = true, r.known.ReadSince(p.name)
	}
	// Most accounts never grant the optional permissions, so a standing refusal is no news.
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

func (r *Reader) knownSettings() settings {
	a := r.known.Account
	return settings{a.Name, a.Organization, a.EnforcesTwoFactor}
}

func (r *Reader) settings(ctx context.Context) (settings, error) {
	read := func() (settings, error) {
		a, err := r.client.Account(ctx, r.accountID)
		organization := cmp.Or(a.ManagedBy.ParentOrgName, a.ManagedBy.ParentOrgID)
		return settings{a.Name, organization, a.Settings.EnforceTwoFactor}, err
	}
	got, err := read()
	known := r.knownSettings()
	if err == nil && (got.name == "" && known.name != "" || got.organization == "" && known.organization != "") {
		got, err = read()
	}
	if err == nil {
		r.accountName.Store(&got.name)
	}
	return got, err
}

func (r *Reader) knownZones(internal bool) []members.Zone {
	return slices.DeleteFunc(slices.Clone(r.known.Zones), func(z members.Zone) bool { return z.Internal != internal })
}

func (r *Reader) zones(ctx context.Context, internal bool) ([]members.Zone, error) {
	list := r.client.Zones(r.accountID)
	if internal {
		list = r.client.InternalZones(r.accountID)
	}
	listed, err := confirmed(ctx, list, func(byID map[string]cf.Zone) bool {
		return slices.ContainsFunc(r.knownZones(internal), func(z members.Zone) bool { return byID[z.ID].ID == "" })
	})
	var zones []members.Zone
	for _, z := range listed {
		zones = append(zones, members.Zone{ID: z.ID, Name: z.Name, Internal: internal})
	}
	return zones, err
}

// joinZones takes a zone that both lists hold for a public one.
func joinZones(public, internal []members.Zone) []members.Zone {
	zones := slices.Concat(public, internal)
	slices.SortStableFunc(zones, func(a, b members.Zone) int { return cmp.Compare(a.ID, b.ID) })
	return slices.CompactFunc(zones, func(a, b members.Zone) bool { return a.ID == b.ID })
}
