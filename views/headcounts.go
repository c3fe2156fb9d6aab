package views

import (
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// maxHeadcountSteps bounds the list of an account's sizes over time.
const maxHeadcountSteps = 30

// headcounts is an account's size over a period, oldest first. Each count holds until the next.
type headcounts []members.Headcount

// headcountsOf returns the sizes in a timeline's period. The first is the size just before the period began,
// so that a change at its very start shows as a change. There are none for a period before the records.
func headcountsOf(t search.Timeline) headcounts {
	first, _ := t.Query.Since.Span()
	_, last := t.Query.Until.Span()
	var counts headcounts
	for _, count := range t.Headcounts {
		switch {
		case t.Query.Since != "" && count.At.Before(first):
			counts = headcounts{count}
		case t.Query.Until == "" || !count.At.After(last):
			counts = append(counts, count)
		}
	}
	return counts
}

// trend is how one number went over a period.
type trend struct {
	name   string
	values []int
}

func (h headcounts) trends() []trend {
	all, superAdmins := trend{name: "Members"}, trend{name: "Super Administrators"}
	for _, count := range h {
		all.values = append(all.values, count.Members)
		superAdmins.values = append(superAdmins.values, count.SuperAdmins)
	}
	return []trend{all, superAdmins}
}

func (t trend) last() int { return t.values[len(t.values)-1] }

// describe says how the number came to its last value.
func (t trend) describe() string {
	first, low, high := t.values[0], slices.Min(t.values), slices.Max(t.values)
	var text string
	switch {
	case low == high:
		return "unchanged"
	case t.last() > first:
		text = "up from " + words.Number(first)
	case t.last() < first:
		text = "down from " + words.Number(first)
	default:
		text = "the same as at the start"
	}
	if low < min(first, t.last()) || high > max(first, t.last()) {
		text += ", range " + words.Number(low) + "–" + words.Number(high)
	}
	return text
}

// steps returns the counts. If there are too many, it returns an even sample that has the first and the last.
func (h headcounts) steps() headcounts {
	if len(h) <= maxHeadcountSteps {
		return h
	}
	sample := make(headcounts, maxHeadcountSteps)
	for i := range sample {
		sample[i] = h[i*(len(h)-1)/(maxHeadcountSteps-1)]
	}
	return sample
}

func (h headcounts) groupsEverUnknown() bool {
	return slices.ContainsFunc(h, func(count members.Headcount) bool { return !count.GroupsKnown })
}

func headcountText(h members.Headcount) string {
	superAdmins := words.Count(h.SuperAdmins, "Super Administrator", "Super Administrators")
	if !h.GroupsKnown {
		superAdmins = "at least " + superAdmins
	}
	return words.Count(h.Members, "member", "members") + ", " + superAdmins
}
