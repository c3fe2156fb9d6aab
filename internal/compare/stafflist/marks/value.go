package marks

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// What may follow a word such as "left": "the company", or "on 31 May".
const (
	whoOrWhere = `( (employees?|staff|users?|accounts?|(the )?company))?`
	when       = `(( (on|in|since|as of))?( (jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*)? \d.*)?`
)

var (
	personGone   = regexp.MustCompile(expand(`^({left}|{inactive})` + whoOrWhere + `$`))
	anythingGone = regexp.MustCompile(expand(`^{gone}$`))
	remark       = regexp.MustCompile(expand(`^({left}|{inactive}|disabled)` + whoOrWhere + when + `$`))
	active       = regexp.MustCompile(expand(`^{active}$`))
	allCurrent   = regexp.MustCompile(expand(`^(({active}|{away}|{kind of job})( |$))+$`))
	notActive    = regexp.MustCompile(expand(`^{not} (currently )?{active}$`))
	mentionsGone = regexp.MustCompile(expand(`(^| ){gone}( |$)`))
	// What follows is a detail, as in "terminated, eligible for rehire".
	startsGone = regexp.MustCompile(expand(`^({left}|suspended|disabled|de ?activated|pending deletion)( |$)`))
	// These turn "terminated" into something else, as in "to be terminated" or "inactive, on leave".
	hedge = regexp.MustCompile(expand(`(^| )({active}|{away}|not|never|nicht|to be|will|future|soon)( |$)`))
	// ADP and others put a code before the word: "A - Active".
	leadingCode = regexp.MustCompile(`^[A-Z0-9] ?[-–:] ?`)

	yes           = regexp.MustCompile(expand(`^{yes}$`))
	no            = regexp.MustCompile(expand(`^{no}$`))
	noEnd         = regexp.MustCompile(expand(`^{no end}$`))
	ordinaryValue = regexp.MustCompile(expand(`^{ordinary value}$`))
	total         = regexp.MustCompile(expand(`^({beside total} )*{total}( ({total}|{beside total}))*$`))
)

// IsEmpty reports whether a value only stands in for an empty cell.
func IsEmpty(value string) bool {
	is := func(word string) bool { return len(word) == len(value) && strings.EqualFold(word, value) }
	return strings.Trim(value, "-–—./ ") == "" ||
		slices.ContainsFunc([]string{"n/a", "na", "n.a.", "none", "null", "nil", `\N`, "NaT", "NaN"}, is)
}

// Read says what a value other than a date means in a column of this kind.
func (k Kind) Read(value string) Meaning {
	switch k {
	case AccountControl:
		return ofAccountControl(value)
	case YesIsCurrent:
		return ofFlag(value, Current, Gone)
	case YesIsGone, LeavingDate, NoticeDate:
		return ofFlag(value, Gone, Current)
	case YesIsUnclear:
		return ofFlag(value, Unclear, Current)
	default:
		meaning := OfStatus(value)
		// As a reason for leaving, "Admin" or "Seasonal" is no kind of job.
		if k == LeavingReason && meaning == Current && !SaysActive(value) {
			return Unclear
		}
		return meaning
	}
}

func statusText(value string) string { return Fold(leadingCode.ReplaceAllString(value, "")) }

// OfStatus reads a value of a status column.
func OfStatus(value string) Meaning {
	words := statusText(value)
	switch {
	case allCurrent.MatchString(words):
		return Current
	case notActive.MatchString(words), startsGone.MatchString(words):
		return Gone
	case mentionsGone.MatchString(words) && !hedge.MatchString(words):
		return Gone
	}
	return Unclear
}

// ofFlag reads a value of a yes/no column. Such columns also hold statuses.
func ofFlag(value string, yesMeans, noMeans Meaning) Meaning {
	words := Fold(value)
	switch {
	case yes.MatchString(words), words == "" && strings.ContainsAny(value, "✓✔☑✅"):
		return yesMeans
	case no.MatchString(words), words == "" && strings.ContainsAny(value, "✗✘☐❌"):
		return noMeans
	case yesMeans == Gone && noEnd.MatchString(words):
		return Current
	}
	return OfStatus(value)
}

// ofAccountControl reads Active Directory's flags, of which the second says that the account is disabled.
func ofAccountControl(value string) Meaning {
	flags, err := strconv.ParseUint(value, 0, 32)
	switch {
	case flags&2 != 0, strings.Contains(value, "ACCOUNTDISABLE"):
		return Gone
	case err != nil && !strings.Contains(value, "NORMAL_ACCOUNT"):
		return OfStatus(value)
	}
	return Current
}

// SaysActive reports whether a value is "Active" or the like, which gives away a status column under any heading.
func SaysActive(value string) bool { return active.MatchString(statusText(value)) }

// SaysPersonGone reports whether a value, such as "Terminated", is seldom said of anything but a person.
func SaysPersonGone(value string) bool { return personGone.MatchString(statusText(value)) }

// SaysGone is also true of a value such as "Expired", which may be said of a licence or a setting.
func SaysGone(value string) bool { return anythingGone.MatchString(statusText(value)) }

// IsOrdinary reports whether a value is a department, a job, a gender or a region.
func IsOrdinary(value string) bool { return ordinaryValue.MatchString(Fold(value)) }

// IsTotal reports whether a text only sums up a table, as "Grand Total (5 records)" does.
func IsTotal(text string) bool { return total.MatchString(Fold(text)) }

// Remark returns the part of a text that says that someone has left, or "". It is the whole text, or stands in
// brackets, after a dash or in a directory's path: "Bo Birch (Terminated)", "OU=Leavers,DC=example", "Left 31 May".
func Remark(text string) string {
	const longest = 60
	bounds := "[]()/"
	if strings.Contains(text, "=") {
		bounds += "=,"
	}
	parts := strings.FieldsFuncSeq(strings.ReplaceAll(text, " - ", "/"), func(r rune) bool {
		return strings.ContainsRune(bounds, r)
	})
	for part := range parts {
		part = strings.TrimSpace(part)
		if len(part) > 3 && len(part) <= longest && !strings.Contains(part, "@") && remark.MatchString(Fold(part)) {
			return part
		}
	}
	return ""
}
