package marks

import (
	"cmp"
	"regexp"
	"strings"
)

// Kind is what a heading says about its column.
type Kind int

// The kinds that say who has gone.
const (
	Status         Kind = iota + 1 // "Employment status"
	YesIsCurrent                   // "Enabled"
	YesIsGone                      // "Suspended"
	YesIsUnclear                   // "Locked", which may be for good or after a mistyped password
	AccountControl                 // Active Directory's userAccountControl
	LeavingDate                    // "Termination date"
	NoticeDate                     // "Resignation date", which comes before the leaving date
)

// The other kinds.
const (
	Unknown       Kind = iota + NoticeDate + 1 // only its values can tell
	Vague                                      // "State", "Account": a status if its values are statuses
	LeavingReason                              // "Termination type", "Exit interview": those yet to leave have one too
	EffectiveDate                              // "Effective date"
	StartDate                                  // "Hire date"
	RehireDate                                 // "Rehire date"
	Ordinary                                   // "Name", "Department": no status, though people write remarks there
	OtherThing                                 // "Badge", "MFA enabled": its dates may matter, but not its states
	Unrelated                                  // "Visa expiry", "Marital status", "Manager's leaving date"
)

// MarksPeople reports whether a column of this kind is known to say who has gone.
func (k Kind) MarksPeople() bool { return k < Unknown }

// IsFamiliar reports whether a column of this kind is known to be about something other than leaving.
func (k Kind) IsFamiliar() bool { return k >= StartDate }

// ExplainsDates reports whether the dates in a column of this kind are known to be of other events than leaving.
func (k Kind) ExplainsDates() bool { return k >= EffectiveDate && k != Ordinary && k != OtherThing }

// Google's "[READ ONLY]" and hints such as "(dd/mm/yyyy)" say nothing of the subject.
var headingHint = regexp.MustCompile(`(?i)\[[^]]*]|\([dmyjt/. -]+\)|\((optional|required|if \w+)\)`)

// These match a heading whose words are joined.
var (
	statusHeading = regexp.MustCompile(
		expand(`^({own}*{status}{own}*|(account|user|employee|employment|lifecycle)state)$`))
	vagueHeading     = regexp.MustCompile(expand(`^({own}|{vague})*$`))
	classHeading     = regexp.MustCompile(expand(`^{own}*({vague}|(sub)?group)(code|id)?$`))
	currentHeading   = regexp.MustCompile(expand(`^{own}*{yes is current}(in)?{own}*(status|state)?$`))
	goneHeading      = regexp.MustCompile(expand(`^{own}*({yes is gone}|termination|suspension){own}*(status)?$`))
	lockedHeading    = regexp.MustCompile(`^(is|account)?locked$`)
	endHeading       = regexp.MustCompile(expand(`^({own}|{date})*({end}|{yes is gone})({own}|{date})*$`))
	leavingHeading   = regexp.MustCompile(expand(`({leaving}|terminated).*dat(e|um)|date.*{leaving}`))
	noticeHeading    = regexp.MustCompile(expand(`^({own}|{date})*{notice}({own}|{date})*$`))
	startHeading     = regexp.MustCompile(expand(`^(last|new|original)?({own}|{date})*{start}+({own}|{date})*$`))
	rehireHeading    = regexp.MustCompile(expand(`{rehire}`))
	effectiveHeading = regexp.MustCompile(expand(`^{own}*{effective}$`))
	lookalikeHeading = regexp.MustCompile(`^((is)?(on)?leave|term|activedirectory)$`)
	nameHeading      = regexp.MustCompile(expand(`^{whose name}*(?:(?P<full>{full name})|` +
		`(?P<first>{first name})|(?P<last>{last name}))(of{whose name})?$`))
)

// These match the words of a heading.
var (
	aboutOtherPeople = regexp.MustCompile(expand(`\b{other people}\b|руководитель|上司|上長|经理|主管`))
	aboutOtherThings = regexp.MustCompile(expand(`\b{other things}\b`))
	aboutOtherEvents = regexp.MustCompile(expand(`\b{other events}\b|婚姻`))
	headsFreeText    = regexp.MustCompile(expand(`\b{free text}$`))
	aboutAnAddress   = regexp.MustCompile(expand(`\b{address}\b`))
	mentionsOrdinary = regexp.MustCompile(expand(`(^| ){ordinary}s?( |$)|^company$`))
	mentionsLeaving  = regexp.MustCompile(expand(`\b{leaving mention}\b`))
	mentionsAnEnd    = regexp.MustCompile(expand(`(^| ){end mention}( |$)`))
)

// Bare returns a heading without its hints, unless it has nothing else.
func Bare(heading string) string {
	return cmp.Or(strings.TrimSpace(headingHint.ReplaceAllString(heading, "")), heading)
}

// KindOf reads a column's heading.
func KindOf(heading string) Kind {
	words := Fold(Bare(heading))
	joined := strings.ReplaceAll(words, " ", "")
	aboutAThing := aboutOtherThings.MatchString(words) || aboutOtherEvents.MatchString(words)
	switch {
	case joined == "useraccountcontrol":
		return AccountControl
	case effectiveHeading.MatchString(joined):
		return EffectiveDate
	case startHeading.MatchString(joined) && rehireHeading.MatchString(joined):
		return RehireDate
	case startHeading.MatchString(joined):
		return StartDate
	case goneHeading.MatchString(joined):
		return YesIsGone
	case statusHeading.MatchString(joined):
		return Status
	case headsFreeText.MatchString(words):
		return Unknown
	case aboutOtherPeople.MatchString(words), lookalikeHeading.MatchString(joined):
		return Unrelated
	case aboutAThing && mentionsLeaving.MatchString(words): // "Offboarding ticket"
		return LeavingReason
	case aboutOtherEvents.MatchString(words):
		return Unrelated
	case aboutAThing:
		return OtherThing
	case currentHeading.MatchString(joined):
		return YesIsCurrent
	case lockedHeading.MatchString(joined):
		return YesIsUnclear
	case endHeading.MatchString(joined), leavingHeading.MatchString(joined):
		return LeavingDate
	case noticeHeading.MatchString(joined):
		return NoticeDate
	}
	subject, _, qualified := strings.Cut(heading, " (") // "End date (contractors)"
	switch {
	case qualified && KindOf(subject).MarksPeople():
		return KindOf(subject)
	case mentionsAnEnd.MatchString(words):
		return LeavingReason
	case nameHeading.MatchString(joined), mentionsOrdinary.MatchString(words):
		return Ordinary
	case vagueHeading.MatchString(joined):
		return Vague
	}
	return Unknown
}

// OnlyClassifies reports whether a heading, such as "Employee group", sorts people without saying by what.
func OnlyClassifies(heading string) bool {
	return classHeading.MatchString(strings.ReplaceAll(Fold(Bare(heading)), " ", ""))
}

// NamePart is the part of a person's name that a column holds.
type NamePart string

// The parts of a name.
const (
	FullName  NamePart = "full"
	FirstName NamePart = "first"
	LastName  NamePart = "last"
)

// NamePartOf returns "" for a heading that is not over the person's own name.
func NamePartOf(heading string) NamePart {
	match := nameHeading.FindStringSubmatch(strings.ReplaceAll(Fold(Bare(heading)), " ", ""))
	for _, part := range []NamePart{FullName, FirstName, LastName} {
		if match != nil && match[nameHeading.SubexpIndex(string(part))] != "" {
			return part
		}
	}
	return ""
}

// NamesSomeoneElse reports whether a heading or remark is about another person than the row's, such as a manager.
func NamesSomeoneElse(text string) bool { return aboutOtherPeople.MatchString(Fold(text)) }

// NamesPartOfAnAddress reports whether a heading is City, Street or the like.
func NamesPartOfAnAddress(heading string) bool { return aboutAnAddress.MatchString(Fold(heading)) }
