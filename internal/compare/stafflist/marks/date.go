package marks

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Date is the span of moments at which a written date may be over: a day with no time is over at the midnight that
// follows it, and 01/02/2026 can be either of two days. The zero Date is a placeholder such as 1900-01-00.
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
	// These are the ways of reading 03/04/05 that the column's other dates rule out.
	notDayFirst, notMonthFirst, notYearFirst bool
}

// Learn notes what a cell shows about the order of day, month and year in its column.
func (c *Calendar) Learn(text string) {
	if m := shortDate.FindStringSubmatch(text); m != nil && number(m[1]) <= 31 {
		first, second := number(m[1]), number(m[2])
		c.notMonthFirst, c.notDayFirst = c.notMonthFirst || first > 12, c.notDayFirst || second > 12
		c.notYearFirst = c.notYearFirst || second > 12 || first > c.Now.Year()%100+1
	}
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
	shortDate   = regexp.MustCompile(`^(\d\d?)[/.-](\d\d?)[/.-]\d\d`)
	compactDate = regexp.MustCompile(`^([12]\d{3}|9999)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)\d\d(?:\.\d+)?Z?)?$`)
	timeOfDay   = regexp.MustCompile(`(?i)([T+-]?)(\d{1,2}:\d\d)(?::\d\d(?:[.,]\d+)?)? *(?:([ap])\.?m\b\.?)? *` +
		`(Z\b|[A-Z]{1,3}[TC]\b)? *(?:([+-]\d\d):?(\d\d)?\b)?`)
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
		text = strings.Join(m[1:4], "-") + " " + m[4] + ":" + m[5]
	} else if m := jsonDate.FindStringSubmatch(text); m != nil {
		return c.fromCount(m[1], "")
	} else if m := wholeNumber.FindStringSubmatch(text); m != nil && (len(m[1]) > 4 || m[2] == "") {
		return c.fromCount(m[1], m[2])
	}
	var figures []string
	month := 0
	for _, part := range figuresOrLetters.FindAllString(Fold(timeOfDay.ReplaceAllString(text, " ")), -1) {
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
	if clock, known := timeIn(text); known {
		for i := range ends {
			ends[i] = ends[i].Add(clock - 24*time.Hour)
		}
	}
	return spanOf(ends...), len(ends) > 0
}

// timeIn returns a date's time of day in UTC, which is also the zone of a time that names none. Midnight is what
// programs write for no time, and a zone's name such as CST can mean several, so neither counts.
func timeIn(text string) (clock time.Duration, known bool) {
	m := timeOfDay.FindStringSubmatch(strings.ToUpper(text))
	if m == nil || m[1] == "+" || m[1] == "-" || m[5] == "" && !slices.Contains([]string{"", "Z", "UTC", "GMT"}, m[4]) {
		return 0, false
	}
	layout := "15:04"
	if m[3] != "" {
		layout, m[2] = "3:04PM", m[2]+m[3]+"M"
	}
	at, err := time.Parse(layout+"-0700", m[2]+cmp.Or(m[5], "+00")+cmp.Or(m[6], "00"))
	return at.Sub(time.Date(0, time.January, 1, 0, 0, 0, 0, time.UTC)), err == nil && at.Hour()+at.Minute() > 0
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
		// A column that rules out both orders mixes them.
		if !c.notDayFirst || c.notMonthFirst {
			add(f[2], number(f[1]), number(f[0]))
		}
		if !c.notMonthFirst || c.notDayFirst {
			add(f[2], number(f[0]), number(f[1]))
		}
		// A short year seldom comes first. If that order were always tried, 15/01/30 would be a day in 2015.
		age := c.Now.Year()%100 - number(f[0])
		if len(f[2]) <= 2 && (len(ends) == 0 || !c.notYearFirst && (age == 0 || age == 1)) {
			add(f[0], number(f[1]), number(f[2]))
		}
	}
	return ends
}

// fromCount tells the ways of counting apart by the size of the number.
func (c Calendar) fromCount(figures, fraction string) (Date, bool) {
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
		if part, _ := strconv.ParseFloat("0."+strings.TrimLeft(fraction, ".,"), 64); part > 0 {
			end = end.Add(time.Duration((part - 1) * float64(24*time.Hour))).Round(time.Second)
		}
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
