package review

import (
	"cmp"
	"crypto/rand"
	"slices"
	"strings"
	"time"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

// Exception is an exception to a finding, as a review freezes it and as pages show it.
type Exception struct {
	ID      string `json:"id"`
	Finding string `json:"finding"`
	Reason  string `json:"reason"`
	Owner   string `json:"owner"`
	Until   string `json:"until"`
	MadeBy  string `json:"made_by"`
	// Lapse says how and when it ended. It is "" for one in force.
	Lapse string `json:"lapse,omitempty"`
}

// DescribeExceptions puts exceptions into words.
func DescribeExceptions(exceptions ...members.Exception) (described []Exception) {
	for _, e := range exceptions {
		d := Exception{ID: e.ID, Finding: e.Finding, Reason: e.Reason, Owner: e.Owner, Until: e.Until(), MadeBy: e.MadeBy}
		switch day := e.EndedAt.UTC().Format(time.DateOnly); e.State {
		case members.ExceptionInForce:
		case members.ExceptionEnded:
			d.Lapse = "ended by " + e.EndedBy + " on " + day
		case members.ExceptionAccessChanged:
			d.Lapse = "the access changed, as noticed on " + day
		case members.ExceptionExpired:
			d.Lapse = "its last day was " + d.Until
		}
		described = append(described, d)
	}
	return described
}

// lapsedSince reports whether the item has a lapsed exception that an earlier review did not show as lapsed.
func (i *Item) lapsedSince(earlier *Item) bool {
	return slices.ContainsFunc(i.Exceptions, func(e Exception) bool {
		sawLapse := func(then Exception) bool { return then.ID == e.ID && then.Lapse != "" }
		return e.Lapse != "" && !slices.ContainsFunc(earlier.Exceptions, sawLapse)
	})
}

// ExceptionForm is an exception as an admin asks for it.
type ExceptionForm struct{ Finding, SubjectID, Reason, Owner, Until string }

// LatestUntil returns the latest last day of an exception that is made now.
func LatestUntil(now time.Time) string { return now.UTC().AddDate(1, 0, 0).Format(time.DateOnly) }

// Subject returns whom the form is about, and their account. Its error is an [Invalid].
func (form ExceptionForm) Subject(c *search.Collection) (in *search.Index, subject findings.Found, err error) {
	for _, x := range c.Indexes {
		all := x.Findings(search.Source{})
		i := slices.IndexFunc(all, func(f findings.Finding) bool { return f.ID == form.Finding })
		if i < 0 {
			return nil, subject, Invalid("There is no finding of that name.")
		}
		if one, found := all[i].Find(form.SubjectID); found && in != nil {
			return nil, subject, Invalid("That id is in several accounts. Record the exception in one of them.")
		} else if found {
			in, subject = x, one
		}
	}
	if in == nil {
		return nil, subject, Invalid("The finding “" + findings.Lookup(form.Finding).Title +
			"” has no member or token with that id, so it needs no exception.")
	}
	return in, subject, nil
}

// NewException checks a form, and ties the exception to the access as it is now. Its error is an [Invalid].
func NewException(c *search.Collection, form ExceptionForm, by string, now time.Time) (members.Exception, error) {
	x, subject, err := form.Subject(c)
	if err != nil {
		return members.Exception{}, err
	}
	until := strings.TrimSpace(form.Until)
	lastDay, dateErr := time.Parse(time.DateOnly, until)
	e := members.Exception{
		ID: strings.ToLower(rand.Text()[:12]), AccountID: x.Account.ID, Finding: form.Finding,
		SubjectID: subject.ID, Name: subject.Name, LastDay: lastDay,
		Reason: strings.TrimSpace(strings.ReplaceAll(form.Reason, "\r\n", "\n")),
		Owner:  cmp.Or(strings.Join(strings.Fields(form.Owner), " "), by),
		MadeAt: now, MadeBy: by, State: members.ExceptionInForce,
	}
	e.Fingerprint, _ = fingerprintIn(x.Snapshot, e)
	switch {
	case e.Reason == "":
		return e, Invalid("Give a reason for the exception.")
	case dateErr != nil || !e.WithExpiry(now).InForce() || until > LatestUntil(now):
		return e, Invalid("Give its last day as a date from today to " + LatestUntil(now) + ", in UTC.")
	}
	return e, cmp.Or(checkText("reason", e.Reason, MaxNoteLength), checkText("owner", e.Owner, MaxNameLength))
}

// WithLapse returns an exception as it stands once there is a snapshot: lapsed, if the access there is another by the
// rule that the next review uses.
func WithLapse(e members.Exception, s *members.Snapshot) members.Exception {
	if !e.WithExpiry(s.FetchedAt).InForce() {
		return e
	}
	if fingerprint, known := fingerprintIn(s, e); known && fingerprint != e.Fingerprint {
		e.State = members.ExceptionAccessChanged
		e.EndedAt = slices.MaxFunc([]time.Time{s.FetchedAt, e.MadeAt}, time.Time.Compare)
	}
	return e
}

// fingerprintIn returns that of an exception's member or token, or "" if they have gone.
func fingerprintIn(s *members.Snapshot, e members.Exception) (fingerprint string, known bool) {
	table, resolver := newGrantTable(), members.NewResolver(s.Account, s.Groups, nil)
	if !findings.Lookup(e.Finding).OfTokens {
		if m := s.Member(e.SubjectID); m != nil {
			fingerprint = table.memberFingerprint(m, table.add(resolver.Member(m, true).Holdings))
		}
		return fingerprint, true
	}
	if t := s.Token(e.SubjectID); t != nil {
		fingerprint = table.tokenFingerprint(t, table.add(resolver.Holdings(t.Grants)))
	}
	return fingerprint, s.Account.Has(members.TokensPart)
}
