package views

import (
	"net/url"
	"slices"
	"strings"

	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

const (
	// maxOptions bounds a chip's menu, since an account can have thousands of email domains.
	maxOptions = 200
	// A menu of more options than this has a box that narrows it.
	shortMenu = 12
)

// Rejection is a value that was typed into a filter and cannot be used.
type Rejection struct {
	Param         search.Param
	Value, Reason string
}

// filters is a page's search box and chips. Each choice in a chip's menu is a link, and the chip itself shows only
// what the server has applied, so it cannot disagree with the rows.
type filters struct {
	// path and query are the address of the view's first page.
	path, query string
	// searchLabel is "" on a page without a search box.
	searchLabel, searchHint string
	facets                  []search.Facet
	// counted is set when the facets' options have counts.
	counted bool
}

// chips returns a chip for each filter that is in use or can narrow the list.
func (b filters) chips(f Frame) (primary, secondary []*chip) {
	for _, facet := range b.facets {
		c := &chip{Facet: facet, bar: b}
		c.before, c.after = b.splitAround(facet.Param)
		if f.Here == "" { // the answer to a form is shown at another address
			c.base = b.path
		}
		if f.Rejected.Param == facet.Param {
			c.rejected = f.Rejected
		}
		switch unusable := facet.CannotNarrow || facet.Control == search.LinkOnly; {
		case facet.Control == search.Tabs, facet.Control == search.SearchBox, unusable && !c.inUse():
		case facet.Secondary:
			secondary = append(secondary, c)
		default:
			primary = append(primary, c)
		}
	}
	if len(secondary) == 1 { // "More" would take as much room
		secondary[0].Secondary = false
		return append(primary, secondary...), nil
	}
	return primary, secondary
}

func (b filters) values() url.Values {
	values, _ := url.ParseQuery(b.query) // we encoded it
	return values
}

func (b filters) valuesWithout(param search.Param) url.Values {
	values := b.values()
	values.Del(string(param))
	return values
}

// splitAround returns the parts of the query that sort before and after a parameter, each with its "&".
func (b filters) splitAround(param search.Param) (before, after string) {
	for pair := range strings.FieldsFuncSeq(b.query, func(r rune) bool { return r == '&' }) {
		switch name, _, _ := strings.Cut(pair, "="); {
		case name < string(param):
			before += pair + "&"
		case name > string(param):
			after += "&" + pair
		}
	}
	return before, after
}

// chip is one filter in the bar.
type chip struct {
	search.Facet
	bar filters
	// before and after are the view's other parameters, as they go on either side of this one in a canonical address.
	before, after string
	// base starts the options' links. It is "" where they can be relative, since a page has hundreds.
	base     string
	rejected Rejection
}

func (c *chip) id() string { return "filter-" + string(c.Param) }

func (c *chip) inUse() bool { return c.Chosen != nil || c.rejected.Reason != "" }

// text is what the chip says while a value is chosen.
func (c *chip) text() string {
	if c.Phrase != "" {
		return c.Phrase
	}
	var labels []string
	for _, o := range c.Options {
		if o.Chosen {
			labels = append(labels, o.Label)
		}
	}
	return words.Some(labels, 2)
}

// urlWith returns the view with these as the filter's values.
func (c *chip) urlWith(values ...string) string {
	if len(values) == 0 {
		return WithQuery(c.bar.path, c.bar.valuesWithout(c.Param).Encode())
	}
	escaped := make([]string, len(values))
	for i, value := range values {
		escaped[i] = url.QueryEscape(value)
	}
	name := string(c.Param) + "="
	return c.base + "?" + c.before + name + strings.Join(escaped, "&"+name) + c.after
}

// urlToggling returns the view with an option chosen. Where several can be, one that is chosen already is taken back.
// A single choice stays, because typing a zone's name has chosen it by the time that it is clicked.
func (c *chip) urlToggling(option search.Option) string {
	if c.Control != search.AnyOf || c.Chosen == nil {
		return c.urlWith(option.Value)
	}
	var values []string
	for _, o := range c.Options {
		if toggled := o.Value == option.Value; o.Chosen != toggled {
			values = append(values, o.Value)
		}
	}
	return c.urlWith(values...)
}

// optionLabel leaves names as they are spelled, and gives our own words a capital.
func (c *chip) optionLabel(o search.Option) string {
	if c.Param == search.ParamPermission || c.Param == search.ParamTwoFactor {
		return words.Capital(o.Label)
	}
	return o.Label
}

// fieldValue is what the chip's text box starts with. A lookup's is empty, because its text narrows the options.
func (c *chip) fieldValue() string {
	if c.rejected.Reason != "" || c.Control == search.Lookup || c.Chosen == nil {
		return c.rejected.Value
	}
	return c.Chosen[0]
}

// fieldType is a date picker, unless that would drop a time of day.
func (c *chip) fieldType() string {
	if value := search.Moment(c.fieldValue()); c.Control == search.Date && (value == "" || value.IsDate()) {
		return "date"
	}
	return "text"
}

// commonest keeps the chosen options and the largest of the others, in their order.
func commonest(options []search.Option) []search.Option {
	if len(options) <= maxOptions {
		return options
	}
	largerFirst := func(a, b search.Option) int { return b.Count - a.Count }
	bySize := slices.SortedStableFunc(slices.Values(options), largerFirst)
	largest := make(map[string]bool, maxOptions)
	for _, o := range bySize[:maxOptions] {
		largest[o.Value] = true
	}
	leftOut := func(o search.Option) bool { return !o.Chosen && !largest[o.Value] }
	return slices.DeleteFunc(slices.Clone(options), leftOut)
}
