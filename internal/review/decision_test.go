package review

import (
	"errors"
	"strings"
	"testing"

	"cfmembers/internal/members"
)

// underWay returns a review of ann and the token, which are its items 0 and 1.
func underWay(t *testing.T) *Review {
	t.Helper()
	frozen, err := Freeze(Header{ID: "r"}, []Input{{Index: account(nil)}})
	if err != nil {
		t.Fatal(err)
	}
	return Open(frozen)
}

// send returns the review once a form has been recorded.
func send(t *testing.T, r *Review, by string, form Form) (*Review, Outcome) {
	t.Helper()
	outcome, err := r.Decide(form, by, day(2))
	if err != nil {
		t.Fatal(err)
	}
	h := r.Header
	h.Revision++
	for i := range outcome.Decisions {
		outcome.Decisions[i].Revision = h.Revision
	}
	return r.With(h, outcome.Decisions), outcome
}

func TestAColleaguesDecisionIsOverriddenOnlyBySomebodyWhoHasSeenIt(t *testing.T) {
	removed, _ := send(t, underWay(t), "bo", Form{ItemIDs: []string{"r-0"}, Choice: Remove})
	for name, tc := range map[string]struct {
		by   string
		seen *int
		want Choice
	}{
		"the page was older":     {"cy", new(0), Remove},
		"the page showed it":     {"cy", new(1), Keep},
		"it was their own":       {"bo", new(0), Keep},
		"the form does not tell": {"cy", nil, Keep},
	} {
		r, outcome := send(t, removed, tc.by, Form{ItemIDs: []string{"r-0", "r-1"}, Choice: Keep, Seen: tc.seen})
		d := r.Decision(&r.Items[0])
		if d.Choice != tc.want || r.Decision(&r.Items[1]) == nil || (outcome.LeftAlone != nil) != (tc.want == Remove) {
			t.Errorf("%s: %+v", name, outcome)
		}
		if overrides := d.Overridden() != nil; overrides != (tc.want == Keep && tc.by == "cy") {
			t.Errorf("%s: overridden is %v", name, overrides)
		}
	}
}

func TestNoNoteIsLostOrPutOnAnotherChoice(t *testing.T) {
	r := underWay(t)
	for _, step := range []struct {
		form Form
		want string
	}{
		{Form{Choice: Remove, Note: "left"}, "left"},
		{Form{Choice: Remove}, "left"},
		{Form{Choice: Keep}, ""},
		{Form{Choice: Keep, ItemNotes: map[string]string{"r-0": "on call"}}, "on call"},
		{Form{Choice: Keep, Note: "all asked", ItemNotes: map[string]string{"r-0": "on call"}}, "on call\nall asked"},
	} {
		step.form.ItemIDs = []string{"r-0"}
		if r, _ = send(t, r, "bo", step.form); r.Decision(&r.Items[0]).Note != step.want {
			t.Errorf("after %+v the note is %q", step.form, r.Decision(&r.Items[0]).Note)
		}
	}
}

func TestARefusedSignOffNamesTheItem(t *testing.T) {
	r, _ := send(t, underWay(t), "bo", Form{ItemIDs: []string{"r-1"}, Choice: Keep})
	refusal := func(seen int) string {
		cause, _ := errors.AsType[NotReady](r.CheckSignOff(seen))
		return string(cause)
	}
	if got := refusal(1); got != "1 item is still undecided: ann@example.com." {
		t.Error(got)
	}
	r, _ = send(t, r, "cy", Form{ItemIDs: []string{"r-0"}, Choice: Remove})
	if got := refusal(1); !strings.Contains(got, ": ann@example.com (remove, by cy). ") || refusal(2) != "" {
		t.Errorf("%q, and then %q", got, refusal(2))
	}
}

func TestANewFindingCountsAsChanged(t *testing.T) {
	twoFactor := func(state members.TwoFactor) func(*members.Snapshot) {
		return func(s *members.Snapshot) { s.Members[0].TwoFactor = state }
	}
	on, off := account(twoFactor(members.TwoFactorOn)), account(twoFactor(members.TwoFactorOff))
	if p := decided(t, off, decided(t, on)...)[0].Item.Previous; !p.Changed || !p.NewFinding {
		t.Errorf("2FA was turned off: %+v", p)
	}
	if p := decided(t, on, decided(t, off)...)[0].Item.Previous; p.Changed {
		t.Errorf("2FA was turned on: %+v", p)
	}
}
