package findings

import (
	"cmp"
	"slices"
	"strings"

	"cfmembers/internal/caveat"
	"cfmembers/internal/words"
)

// Sentence says how many were found. It is "" where that would be a false all-clear.
func (f Finding) Sentence() string {
	var excepted string
	if f.Excepted > 0 {
		excepted = ", and " + words.Number(f.Excepted) + " with an exception"
	}
	text := f.counted() + excepted + "."
	switch {
	case f.Count == 0 && f.Excepted > 0:
		return "None found to act on" + excepted + "."
	case f.Count == 0 && !f.Verdict().AllowsAllClear():
		return ""
	}
	if f.exposesTopRole() {
		text += " " + words.Counted(f.superAdmins, "of them [is a Super Administrator|are Super Administrators].")
	}
	return strings.TrimSpace(text + " " + f.lapses())
}

func (f Finding) lapses() string {
	if f.lapsed == 0 {
		return ""
	}
	return words.Counted(f.lapsed, "[exception has|exceptions have] lapsed.")
}

func (f Finding) counted() string {
	if f.rowCount > f.Count {
		return words.Counted(f.Count, f.ofPeople) + ", in " + words.Number(f.rowCount) + " memberships"
	}
	return words.Counted(f.Count, f.sentence)
}

// Headline says the worst of a finding in a few words, and names the first of those whom that is about.
func (f Finding) Headline() (text, names string) {
	if f.exposesTopRole() {
		return words.Counted(f.superAdmins, "Super [Administrator has|Administrators have] no 2FA"),
			nameSome(f.first[:1], f.superAdmins)
	}
	return f.counted(), nameSome(f.first[:min(len(f.first), 1)], f.Count)
}

// Names names the first few of those found, and counts the rest: "joe@example.com and 2 more".
func (f Finding) Names() string { return nameSome(f.first, f.Count) }

func nameSome(first []Found, count int) string {
	var names []string
	for _, one := range first {
		names = append(names, one.Name)
	}
	return words.FirstOf(names, count)
}

// Note is the finding's small print.
func (f Finding) Note() string {
	notes := slices.Clip(f.notes)
	if f.ssoCount > 0 {
		notes = append(notes, words.Counted(f.ssoCount, "[person with 2FA off is|people with 2FA off are] left out, "+
			"as [a user|users] of single sign-on. ")+
			"That is the operator's word, in CFMEMBERS_SSO_DOMAINS, and is not checked with Cloudflare.")
	}
	return strings.Join(notes, " ")
}

// Explanation says why the finding needs attention, where its sentence alone does not.
func (f Finding) Explanation() string {
	if f.someExpected {
		return strings.TrimSpace(f.Note() + " " + f.lapses())
	}
	return f.lapses()
}

// WhyNotChecked says why the check is incomplete, or returns "". It leaves the cause of an outage, and
// how to add a permission, to the top of the page.
func (f Finding) WhyNotChecked() string {
	if f.Verdict().AllowsAllClear() {
		return ""
	}
	own := f.Caveats.Where(func(c caveat.Caveat) bool { return c.Kind != caveat.NotSynced && c.Kind != caveat.Limit })
	texts := own.TextsBy(caveat.Caveat.Brief)
	return cmp.Or(strings.Join(texts, " "), "The snapshot may be out of date.")
}
