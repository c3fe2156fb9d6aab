package caveat

import (
	"slices"
	"testing"

	"cfmembers/internal/members"
)

func TestOnlyANoteAllowsAnAllClear(t *testing.T) {
	for kind, stale := range map[Kind]bool{
		NotSynced: true, Behind: true, PartFailed: true, LeftOut: true, AccountsUnknown: true,
		PartRefused: false, NotGranted: false, PartUnasked: false, Uncertain: false, "a kind yet to be weighed": false,
	} {
		v := List{New(kind, "Why.")}.Verdict()
		if v.Stale() != stale || v.AllowsAllClear() || len(v.Warnings()) != 1 {
			t.Errorf("%s: stale %v, all-clear %v, warnings %q", kind, v.Stale(), v.AllowsAllClear(), v.Warnings())
		}
	}
	if v := (List{New(Limit, "Why.")}).Verdict(); v.Stale() || !v.AllowsAllClear() || len(v.Warnings()) != 0 {
		t.Errorf("a note: %+v", v)
	}
}

func TestTheKindOfAPartsCaveat(t *testing.T) {
	refused, withdrawn := members.Gap{Kind: members.Refused}, members.Gap{Kind: members.Refused, Fallback: true}
	for _, c := range []struct {
		part  members.Part
		gap   members.Gap
		zones []members.Zone
		want  []Kind
	}{
		{members.TokensPart, members.Gap{}, nil, nil},
		{members.TokensPart, refused, nil, []Kind{NotGranted}},
		{members.TokensPart, withdrawn, nil, []Kind{PartRefused}},
		{members.TokensPart, members.Gap{Kind: members.Failed}, nil, []Kind{PartFailed}},
		{members.TokensPart, members.Gap{Kind: members.Unasked}, nil, []Kind{PartUnasked}},
		{members.InternalZonesPart, withdrawn, nil, nil},
		{members.InternalZonesPart, withdrawn, []members.Zone{{Internal: true}}, []Kind{PartRefused}},
	} {
		account := members.Account{Gaps: map[members.Part]members.Gap{c.part: c.gap}}
		var got []Kind
		for _, found := range OfParts(&members.Snapshot{Account: account, Zones: c.zones}, c.part) {
			got = append(got, found.Kind)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s with %+v: %v, want %v", c.part, c.gap, got, c.want)
		}
	}
}

func TestWhatHoldsForSeveralAccountsIsSaidOnce(t *testing.T) {
	same, other := List{New(Uncertain, "Same.")}, List{New(Uncertain, "Other.")}
	got := slices.Concat(same.In("A"), other.In("A"), same.In("B")).Texts()
	if want := []string{"A, B: Same.", "A: Other."}; !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}
