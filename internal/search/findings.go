package search

import (
	"slices"
	"strings"

	"github.com/bits-and-blooms/bitset"

	"cfmembers/internal/caveat"
	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

// Finding is one check of an access review.
type Finding struct {
	// ID is the value of the finding filter, in the list of Subject.
	ID      string
	Subject Subject
	Title   string
	// Count is how many were found, and Sentence says so. Sentence is "" where it would be a false all-clear.
	Count    int
	Sentence string
	Note     string
	// First holds the first few that were found: Super Administrators, and then by name.
	First []Found
	// SuperAdmins counts those among all that were found.
	SuperAdmins int
	// Caveats say why the check could not be made in full.
	Caveats caveat.List
	// Attention is set when the result is one to act on.
	Attention bool

	// rows is nil when the check could not be made at all.
	rows *bitset.BitSet
	// possible holds the other rows that may or may not belong, or is nil. The filter lists them, but Count lacks them.
	possible *bitset.BitSet
	// wording is the check's sentence, without the count.
	wording string
	// someExpected is set where finding some is no fault in itself.
	someExpected bool
}

// Verdict says whether there may be more than the finding counts.
func (f Finding) Verdict() caveat.Verdict { return f.Caveats.Verdict() }

// listed returns the rows that the finding's filter lists.
func (f Finding) listed() *bitset.BitSet {
	if f.possible == nil {
		return f.rows
	}
	return f.rows.Union(f.possible)
}

// warn adds a reason why the check is incomplete.
func (f *Finding) warn(cause string) { f.Caveats = f.Caveats.With(caveat.New(caveat.Uncertain, cause)) }

// noteLimit adds something that Cloudflare never tells. It is shown with the finding and its list, and is no warning.
func (f *Finding) noteLimit(cause string) {
	f.Note += " " + cause
	f.Caveats = f.Caveats.With(caveat.New(caveat.Limit, cause))
}

// dependOn adds the caveats of a part that the check needs.
func (f *Finding) dependOn(x *Index, part members.Part) {
	f.Caveats = f.Caveats.With(x.Caveats(part)...)
}

// check defines a finding. run fills in rows, and Note or Caveats where they apply.
type check struct {
	id, title string
	// sentence follows the count. Where it has "[is|are]", the word agrees with that.
	sentence string
	run      func(x *Index, f *Finding)
}

func (s Subject) checks() []check {
	if s == Tokens {
		return tokenChecks()
	}
	return memberChecks()
}

// Findings returns the results of an access review, worst first.
// Each also gets the source's caveats about the whole account, so none is an all-clear in an outage.
func (x *Index) Findings(source Source) []Finding {
	var findings []Finding
	for _, f := range slices.Concat(x.memberTable.findings, x.tokenTable.findings) {
		findings = append(findings, f.from(source))
	}
	slices.SortFunc(findings, CompareRisk)
	return findings
}

// from returns the finding as part of an answer from that source.
func (f Finding) from(source Source) Finding {
	f.Caveats = f.Caveats.With(source.Caveats.Affecting()...)
	f.Sentence = words.Counted(f.Count, f.wording)
	if f.Count == 0 && !f.Verdict().AllowsAllClear() {
		f.Sentence = ""
	}
	return f
}

// FindingsOf returns the findings that a token is among.
func (x *Index) FindingsOf(token *members.TokenAccess) []Finding {
	i := slices.Index(x.tokens, token)
	lacksToken := func(f Finding) bool { return f.rows == nil || !f.rows.Test(uint(i)) }
	return slices.DeleteFunc(slices.Clone(x.tokenTable.findings), lacksToken)
}

func (x *Index) runChecks(subject Subject) []Finding {
	var findings []Finding
	for _, c := range subject.checks() {
		f := Finding{ID: c.id, Subject: subject, Title: c.title, wording: c.sentence}
		c.run(x, &f)
		f.Count = int(f.rows.Count())
		f.Sentence = words.Counted(f.Count, c.sentence)
		x.nameFirst(&f)
		f.Attention = f.Attention || f.Count > 0 && !f.someExpected
		findings = append(findings, f)
	}
	return findings
}

func findingIDs(checks []check) []string {
	ids := make([]string, len(checks))
	for i, c := range checks {
		ids[i] = c.id
	}
	return ids
}

func filterByFinding(e *evaluation, ids []string) (*bitset.BitSet, error) {
	f := e.table.findings[slices.IndexFunc(e.table.findings, func(f Finding) bool { return f.ID == ids[0] })]
	if f.rows == nil {
		return nil, &Unanswerable{
			Param: ParamFinding, Reason: "It was not checked. " + f.Caveats.String(), Setup: f.Verdict().Setup,
		}
	}
	if !f.Verdict().AllowsAllClear() {
		// The list has the caveats of its parts already.
		e.warn(strings.TrimSpace("This finding was not checked in full. " + f.Caveats.Affecting().String()))
	} else {
		e.caveats = append(e.caveats, f.Verdict().Notes...)
	}
	e.possibleFindings = f.possible
	return f.listed(), nil
}

func countFindings(e *evaluation, within *bitset.BitSet, counts *optionCounts) {
	for _, f := range e.table.findings {
		if f.rows != nil {
			counts.add(f.ID, int(f.listed().IntersectionCardinality(within)))
		}
	}
}
