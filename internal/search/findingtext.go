package search

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// MaxNamed is how many of a finding's members or tokens it can name.
const MaxNamed = 5

// Found is a member or a token that a finding is about.
type Found struct {
	AccountID, ID string
	// Name is a member's address, or a token's name.
	Name       string
	SuperAdmin bool
	// Status is "" for a token.
	Status members.Status
}

func compareFound(a, b Found) int {
	return cmp.Or(members.CompareBools(b.SuperAdmin, a.SuperAdmin), cmp.Compare(a.Name, b.Name))
}

func firstFound(all []Found) []Found {
	slices.SortStableFunc(all, compareFound)
	return all[:min(len(all), MaxNamed)]
}

// found yields the members or tokens that one of the index's findings is about.
func (x *Index) found(f Finding) iter.Seq[Found] {
	return func(yield func(Found) bool) {
		if f.rows == nil {
			return
		}
		for i := range f.rows.EachSet() {
			one := Found{AccountID: x.Account.ID}
			if f.Subject == Tokens {
				one.ID, one.Name = x.Tokens[i].ID, x.Tokens[i].Title()
			} else {
				m := &x.Members[i]
				one.ID, one.Name, one.SuperAdmin = m.ID, cmp.Or(m.Email, m.ID), x.memberTable.access.superAdmins.Test(i)
				one.Status = m.Status
			}
			if !yield(one) {
				return
			}
		}
	}
}

// FoundIDs yields the ids of all the members or tokens that one of the index's findings is about.
func (x *Index) FoundIDs(f Finding) iter.Seq[string] {
	return func(yield func(string) bool) {
		x.found(f)(func(one Found) bool { return yield(one.ID) })
	}
}

// nameFirst fills in a finding's First and SuperAdmins.
func (x *Index) nameFirst(f *Finding) {
	for one := range x.found(*f) {
		if one.SuperAdmin {
			f.SuperAdmins++
		}
		if len(f.First) < MaxNamed || compareFound(one, f.First[MaxNamed-1]) < 0 {
			f.First = firstFound(append(f.First, one))
		}
	}
}

// Names names up to limit of those found, and counts the rest: "joe@example.com and 2 more".
func (f Finding) Names(limit int) string { return nameSome(f.First, limit, f.Count) }

func nameSome(first []Found, limit, count int) string {
	var names []string
	for _, one := range first[:min(len(first), limit)] {
		names = append(names, one.Name)
	}
	text := strings.Join(names, ", ")
	if count > len(names) {
		text += " and " + words.Number(count-len(names)) + " more"
	}
	return text
}

// Headline says the worst of a finding in one sentence, and names up to limit of those whom that is about.
func (f Finding) Headline(limit int) (sentence, names string) {
	if f.exposesTopRole() {
		return words.Counted(f.SuperAdmins, "Super [Administrator has|Administrators have] no 2FA."),
			nameSome(f.First, min(limit, f.SuperAdmins), f.SuperAdmins)
	}
	return f.Sentence, f.Names(limit)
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

// notesByAccount collects a finding's notes from several accounts.
type notesByAccount struct {
	notes    []string
	accounts map[string][]string
}

func (n *notesByAccount) add(account, note string) {
	if n.accounts == nil {
		n.accounts = map[string][]string{}
	}
	if n.accounts[note] == nil {
		n.notes = append(n.notes, note)
	}
	n.accounts[note] = append(n.accounts[note], account)
}

// text gives each note once, after the names of its accounts unless all have the same.
func (n *notesByAccount) text() string {
	if len(n.notes) == 1 {
		return n.notes[0]
	}
	var texts []string
	for _, note := range n.notes {
		if note != "" {
			texts = append(texts, words.Some(n.accounts[note], MaxNamed)+": "+note)
		}
	}
	return strings.Join(texts, " ")
}
