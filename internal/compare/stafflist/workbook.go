package stafflist

import (
	"cmp"
	"strings"
)

const (
	maxSheets        = 500
	maxSharedStrings = 2_000_000
)

// workbook reads an xlsx file. It does not use excelize, whose row reader takes damaged XML for the end of a sheet and
// allocates every empty cell before a far-away one.
type workbook struct {
	archive
	sheets        []sheetRef
	from1904      bool
	sharedStrings []cellText
	// These say which fonts, styles of cells and rules of conditional formatting strike text through.
	fonts, styles, rules strikeTable
	// textBytes counts a shared string each time that a cell uses it.
	textBytes int
	used      usage
}

type sheetRef struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	ID    string `xml:"id,attr"`
	part  string
}

// strikeTable is indexed by the number with which a workbook refers to a font or a style.
type strikeTable []bool

func (t strikeTable) strikes(number int) bool { return number >= 0 && number < len(t) && t[number] }

func readWorkbook(data []byte) ([]*table, error) {
	w, err := openWorkbook(data)
	if err != nil {
		return nil, err
	}
	return w.readSheets()
}

func (w *workbook) readSheets() ([]*table, error) {
	tables := make([]*table, len(w.sheets))
	for i, sheet := range w.sheets {
		tables[i] = &table{sheet: sheet.Name, used: &w.used, from1904: w.from1904}
		if err := w.readSheet(sheet.part, tables[i]); err != nil {
			return nil, err
		}
	}
	return tables, nil
}

// openWorkbook reads all that the sheets depend on.
func openWorkbook(data []byte) (*workbook, error) {
	a, err := openArchive(data)
	if err != nil {
		return nil, err
	}
	root, err := a.relationshipsOf("")
	if err != nil {
		return nil, err
	}
	otherKind := wrongKind(archiveKind(a))
	main := cmp.Or(root.byType["officeDocument"], "xl/workbook.xml")
	if !a.has(main) || strings.HasSuffix(main, ".bin") {
		return nil, otherKind
	}
	related, err := a.relationshipsOf(main)
	if err != nil {
		return nil, err
	}
	w := &workbook{archive: a}
	if err := w.readContents(main, related); err != nil {
		return nil, err
	}
	if len(w.sheets) == 0 {
		return nil, otherKind
	}
	return w, cmp.Or(w.readStyles(related.byType["styles"]), w.readSharedStrings(related.byType["sharedStrings"]))
}

// readContents reads the main part, which names the sheets.
func (w *workbook) readContents(part string, related relationships) error {
	type properties struct {
		From1904 bool `xml:"date1904,attr"`
	}
	return w.walk(part, map[string]visitor{
		"workbookPr": decoded(func(p properties) error {
			w.from1904 = w.from1904 || p.From1904
			return nil
		}),
		"sheet": decoded(func(sheet sheetRef) error {
			sheet.Name, sheet.part = shorten(cleanText(sheet.Name)), related.byID[sheet.ID]
			if sheet.State == "hidden" || sheet.State == "veryHidden" {
				sheet.Name += " (hidden)"
			}
			if sheet.ID != "" { // an old macro module is a sheet without a part
				w.sheets = append(w.sheets, sheet)
			}
			if len(w.sheets) > maxSheets {
				return tooLarge("The workbook has more than 500 sheets.")
			}
			return nil
		}),
	})
}

func (w *workbook) readStyles(part string) error {
	type style struct {
		FontID int  `xml:"fontId,attr"`
		Font   font `xml:"font"`
	}
	add := func(to *strikeTable, strikes bool) error {
		*to = append(*to, strikes)
		return nil
	}
	return w.walkIfPresent(part, map[string]visitor{
		"fonts/font": decoded(func(f font) error { return add(&w.fonts, f.strikes()) }),
		"cellXfs/xf": decoded(func(s style) error { return add(&w.styles, w.fonts.strikes(s.FontID)) }),
		"dxfs/dxf":   decoded(func(s style) error { return add(&w.rules, s.Font.strikes()) }),
	})
}

func (w *workbook) readSharedStrings(part string) error {
	return w.walkIfPresent(part, map[string]visitor{"si": decoded(func(text richText) error {
		if len(w.sharedStrings) == maxSharedStrings {
			return tooLarge("The workbook has more than two million different texts.")
		}
		w.sharedStrings = append(w.sharedStrings, text.join())
		return nil
	})})
}
