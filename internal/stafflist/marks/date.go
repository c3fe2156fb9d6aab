package marks

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Date is the span of moments at which a written date may be over: a day is over at the midnight that follows it, and
// 01/02/2026 can be either of two days. The zero Date is a placeholder such as 1900-01-00, which stands for no date.
type Date struct {
	Earliest, Latest time.Time
	// Spelled is the date in figures, if it was written as a count of days or seconds.
	Spelled string
}

// IsZero reports whether d stands for no date.
func (d Date) IsZero() bool { return d.Latest.IsZero() }

// After reports whether d is later than other, however each is read.
func (d Date) After(other Date) bool { return d.Earliest.After(other.Latest) }

// Calendar is what reading a date depends on.
type Calendar struct {
	Now time.Time
	// From1904 is set for a workbook that counts its days from 1904.
	From1904 bool
}

// HasCome reports whether a day has begun, however it is read.
func (c Calendar) HasCome(d Date) bool {
	return !d.IsZero() && !d.Latest.AddDate(0, 0, -1).After(c.Now)
}

// IsToCome reports whether a day has yet to begin, however it is read.
func (c Calendar) IsToCome(d Date) bool { return d.Earliest.AddDate(0, 0, -1).After(c.Now) }

var (
	wholeNumber = regexp.MustCompile(`^(\d+)([.,]\d+)?$`)
	jsonDate    = regexp.MustCompile(`^/Date\((\d+)`)
	compactDate = regexp.MustCompile(`^([12]\d{3}|9999)(\d\d)(\d\d)(T?\d{6}(\.\d+)?Z?)?$`)
	timeOfDay   = regexp.MustCompile(`(?i)T?\d{1,2}:\d\d(:\d\d([.,]\d+)?)? *([ap]\.?m\b\.?)? *` +
		`(Z\b|[A-Z]{1,3}[TC]\b)? *([+-]\d\d:?(\d\d)?\b)?`)
	figuresOrLetters = regexp.MustCompile(`\d+|\pL+`)
	// One group a month, for the starts of its names in the languages of this package's other words.
	monthName = regexp.MustCompile(`^(?:(jan|ene|gen|sty|янв)|(fe[bv]|lut|фев)|(ma?ar|mrz|mrt|mar|мар)|` +
		`(a[pbv]r|kwi|апр)|(ma[yijg]|mei|ма[яи])|(jun|juin|giu|cze|июн)|(jul|juil|lug|lip|июл)|(aug|ago|aou|sie|авг)|` +
		`(se[pt]|wrz|сен)|(o[ckut]t|paz|окт)|(nov|lis|ноя)|(de[czs]|dic|gru|дек))`)
)

// ParseDate reads a date in any usual spelling, or as a number of Excel, Unix or Active Directory.
func (c Calendar) ParseDate(text string) (Date, bool) {
	if moment, err := time.Parse(time.RFC3339, text); err == nil {
		return spanOf(moment), true
	}
	if m := compactDate.FindStringSubmatch(text); m != nil {
		text = strings.Join(m[1:4], "-")
	} else if m := jsonDate.FindStringSubmatch(text); m != nil {
		return c.fromCount(m[1])
	} else if m := wholeNumber.FindStringSubmatch(text); m != nil && (len(m[1]) > 4 || m[2] == "") {
		return c.fromCount(m[1])
	}
	var figures []string
	month := 0
	for _, part := range figuresOrLetters.FindAllString(plain(timeOfDay.ReplaceAllString(text, " ")), -1) {
		if part[0] <= '9' {
			figures = append(figures, part)
		} else if slices.Contains([]string{"q", "w", "kw", "r", "h", "令和", "平成"}, part) {
			// A quarter or a week would pass for a month, and the year of a Japanese era for a day.
			return Date{}, false
		} else if m := monthName.FindStringSubmatch(part); m != nil {
			month = 1 + slices.Index(m[1:], m[0]) // the last one counts: "mardi" comes before "septembre"
		}
	}
	if len(figures) > 1 && strings.Trim(strings.Join(figures, ""), "0") == "" {
		return Date{}, true
	}
	ends := c.possibleDays(figures, month)
	return spanOf(ends...), len(ends) > 0
}

// possibleDays returns the end of each day that the figures can stand for. Month is 0 unless it was named.
func (c Calendar) possibleDays(figures []string, month int) []time.Time {
	var ends []time.Time
	add := func(year string, month, day int) {
		y := number(year)
		if len(year) == 2 {
			y = 1969 + (y+31)%100 // 69 is 1969, and 68 is 2068
		}
		switch {
		case y >= 2500 && y < 2700: // Thailand's calendar
			y -= 543
		case y >= 1300 && y < 1500: // the Persian or the Islamic one, whose years would pass for placeholders
			return
		}
		date := time.Date(y, time.Month(month), day, 0, 0, 0, 0, time.UTC)
		valid := int(date.Month()) == month && date.Day() == day
		if (len(year) == 2 || len(year) == 4) && (valid || y == 1900) { // Excel shows an empty date as 1900-01-00
			ends = append(ends, date.AddDate(0, 0, 1))
		}
	}
	wholeMonth := func(year string, month int) {
		add(year, month, 1)
		if len(ends) > 0 {
			ends = append(ends, ends[0].AddDate(0, 1, -1))
		}
	}
	switch f := figures; {
	case month > 0 && len(f) == 1 && len(f[0]) == 4:
		wholeMonth(f[0], month)
	case month > 0 && len(f) == 2 && len(f[0]) == 4:
		add(f[0], month, number(f[1]))
	case month > 0 && len(f) == 2:
		add(f[1], month, number(f[0]))
	case month > 0: // with no year, or too many figures, it is no date
	case len(f) == 2 && len(f[0]) == 4:
		wholeMonth(f[0], number(f[1]))
	case len(f) == 2 && len(f[1]) == 4:
		wholeMonth(f[1], number(f[0]))
	case len(f) == 3 && len(f[0]) == 4:
		add(f[0], number(f[1]), number(f[2]))
	case len(f) == 3:
		add(f[2], number(f[1]), number(f[0]))
		add(f[2], number(f[0]), number(f[1]))
		// A short year seldom comes first. If that order were always tried, 15/01/30 would be a day in 2015.
		if age := c.Now.Year()%100 - number(f[0]); len(f[2]) <= 2 && (age == 0 || age == 1 || len(ends) == 0) {
			add(f[0], number(f[1]), number(f[2]))
		}
	}
	return ends
}

// fromCount tells the ways of counting apart by the size of the number.
func (c Calendar) fromCount(figures string) (Date, bool) {
	const secondsFrom1601To1970 = 11_644_473_600
	n, err := strconv.ParseInt(figures, 10, 64)
	var end time.Time
	switch {
	case err != nil:
		return Date{}, false
	case n <= 1, n == 1<<63-1: // the latter is Active Directory's "never"
		return Date{}, true
	case n == 401_768, n == 2_957_003, n == 2_958_465: // the last days of 2999 and 9999
		return Date{}, true
	case n >= 10_000 && n < 80_000:
		if c.From1904 {
			n += 1462
		}
		end = time.Date(1899, time.December, 31+int(n), 0, 0, 0, 0, time.UTC)
	case len(figures) == 10:
		end = time.Unix(n, 0)
	case len(figures) == 13:
		end = time.UnixMilli(n)
	case len(figures) == 18:
		end = time.Unix(n/10_000_000-secondsFrom1601To1970, 0)
	default:
		return Date{}, false
	}
	date := spanOf(end)
	date.Spelled = end.Add(-time.Second).UTC().Format(time.DateOnly)
	return date, true
}

// spanOf takes the ends of a computer's calendar (the years 1, 1601, 1900, 1904, 1970, 9999) for placeholders.
func spanOf(ends ...time.Time) Date {
	if len(ends) == 0 {
		return Date{}
	}
	date := Date{Earliest: slices.MinFunc(ends, time.Time.Compare), Latest: slices.MaxFunc(ends, time.Time.Compare)}
	if date.Earliest.Before(time.Date(1970, time.January, 3, 0, 0, 0, 0, time.UTC)) || date.Earliest.Year() >= 2999 {
		return Date{}
	}
	return date
}

func number(figures string) int {
	n, _ := strconv.Atoi(figures) // too many figures give a number that is in no date
	return min(n, 99_999)
}
