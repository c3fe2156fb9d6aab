package stafflist

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

// maxSheetText bounds the work of finding addresses in all the cells of a workbook.
const maxSheetText = 50 << 20

// Excel writes control characters as _x000D_ and the like.
var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

// The elements of a worksheet. A row or a cell with no reference follows the last one.
type (
	sheetRow struct {
		Number int32       `xml:"r,attr"`
		Style  int         `xml:"s,attr"`
		Hidden bool        `xml:"hidden,attr"`
		Height string      `xml:"ht,attr"`
		Cells  []sheetCell `xml:"c"`
	}
	sheetCell struct {
		Reference string    `xml:"r,attr"`
		Style     int       `xml:"s,attr"`
		Type      string    `xml:"t,attr"`
		Formula   *struct{} `xml:"f"`
		Value     *string   `xml:"v"`
		Inline    richText  `xml:"is"`
	}
	// richText is a text that formatting may have split into runs.
	richText struct {
		Plain string `xml:"t"`
		Runs  []struct {
			Font font   `xml:"rPr"`
			Text string `xml:"t"`
		} `xml:"r"`
	}
	font struct {
		Strike *struct {
			On *bool `xml:"val,attr"`
		} `xml:"strike"`
	}
	formattingRule struct {
		Style *int `xml:"dxfId,attr"`
	}
)

func (f font) strikes() bool { return f.Strike != nil && (f.Strike.On == nil || *f.Strike.On) }

// cellText is a text, and the runs of it that are struck through.
type cellText struct{ text, struck string }

func (t richText) join() cellText {
	var text, struck strings.Builder
	for _, run := range t.Runs {
		text.WriteString(run.Text)
		if run.Font.strikes() {
			struck.WriteString(run.Text)
		}
	}
	return cellText{unescape(t.Plain + text.String()), unescape(struck.String())}
}

func unescape(text string) string {
	return strings.TrimSpace(cleanText(escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
		character, _ := strconv.Unquote(`"\u` + escape[2:6] + `"`)
		return character
	})))
}

func (w *workbook) readSheet(part string, t *table) error {
	number := 0
	return w.walk(part, map[string]visitor{
		"row": decoded(func(source sheetRow) error {
			number = cmp.Or(int(source.Number), number+1)
			return w.addRow(t, number, source)
		}),
		"cfRule": decoded(func(rule formattingRule) error {
			t.strikesByRule = t.strikesByRule || rule.Style != nil && w.rules.strikes(*rule.Style)
			return nil
		}),
	})
}

// addRow counts the row as struck through if its first cell or most of its cells are. One struck detail, such as an old
// job title, is not enough.
func (w *workbook) addRow(t *table, number int, source sheetRow) error {
	height, err := strconv.ParseFloat(source.Height, 64)
	r := row{number: number, hidden: source.Hidden || err == nil && height == 0}
	column, struckCells := -1, 0
	for _, c := range source.Cells {
		column = c.column(column)
		value, found := w.textOf(c)
		// Excel too takes cells that are out of order for damage.
		if !found || number < 1 || column < 0 || len(r.cells) > 0 && column <= r.lastColumn() {
			return damagedWorkbook()
		}
		if w.textBytes += len(value.text); w.textBytes > maxSheetText {
			return tooLarge("The workbook's cells hold more than 50 MB of text.")
		}
		if w.styles.strikes(source.Style) || w.styles.strikes(c.Style) {
			value.struck = value.text
		}
		if value.text != "" && value.struck == value.text {
			r.struck = r.struck || len(r.cells) == 0
			struckCells++
		}
		r.add(column, value)
	}
	r.struck = r.struck || 2*struckCells > len(r.cells)
	return t.add(r)
}

// column counts from 0. It is negative for a reference that is not valid.
func (c sheetCell) column(previous int) int {
	if c.Reference == "" {
		return previous + 1
	}
	number := 0
	for _, letter := range strings.ToUpper(strings.TrimRight(c.Reference, "0123456789")) {
		number = number*26 + int(letter-'A') + 1
		if letter < 'A' || letter > 'Z' || number > maxCellsInRow {
			return -1
		}
	}
	return number - 1
}

// textOf returns false for a cell whose shared string is missing.
func (w *workbook) textOf(c sheetCell) (cellText, bool) {
	if c.Value == nil {
		inline := c.Inline.join()
		if c.Formula != nil { // It was never calculated, so its row must not pass for an empty one.
			inline.text = cmp.Or(inline.text, "=")
		}
		return inline, true
	}
	value := unescape(*c.Value)
	switch {
	case c.Type == "b" && value != "":
		isTrue, _ := strconv.ParseBool(value)
		value = strings.ToUpper(strconv.FormatBool(isTrue))
	case c.Type == "s" && value != "":
		index, err := strconv.Atoi(value)
		if err != nil || index < 0 || index >= len(w.sharedStrings) {
			return cellText{}, false
		}
		return w.sharedStrings[index], true
	}
	return cellText{text: cmp.Or(value, c.Inline.join().text)}, true
}
