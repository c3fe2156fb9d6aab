package stafflist

import (
	"cmp"
	"encoding/xml"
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
	styles        styles
	sharedStrings []string
	// struckStrings holds the struck runs of the few shared strings that have any.
	struckStrings map[int]string
	// textBytes counts a shared string each time that a cell uses it.
	textBytes int
	used      usage
}

type sheetRef struct{ name, part string }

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
		tables[i] = &table{sheet: sheet.name, used: &w.used, from1904: w.from1904}
		reader := sheetReader{workbook: w, table: tables[i]}
		if err := w.walk(sheet.part, reader.visit); err != nil {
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
	main := cmp.Or(root.byType["officeDocument"], "xl/workbook.xml")
	if !a.has(main) || strings.HasSuffix(main, ".bin") {
		return nil, wrongKind(archiveKind(a))
	}
	related, err := a.relationshipsOf(main)
	if err != nil {
		return nil, err
	}
	w := &workbook{archive: a, struckStrings: map[int]string{}}
	if err := w.readContents(main, related); err != nil {
		return nil, err
	}
	if part := related.byType["styles"]; part != "" {
		w.styles, err = readStyles(a, part)
		if err != nil {
			return nil, err
		}
	}
	if part := related.byType["sharedStrings"]; part != "" {
		return w, w.readSharedStrings(part)
	}
	return w, nil
}

// readContents reads the main part, which names the sheets.
func (w *workbook) readContents(part string, related relationships) error {
	isWorkbook := false
	return w.elements(part, func(element xml.StartElement) error {
		isWorkbook = isWorkbook || element.Name.Local == "workbook"
		switch id := attribute(element, "id"); {
		case !isWorkbook:
			return wrongKind(archiveKind(w.archive))
		case element.Name.Local == "workbookPr":
			w.from1904 = w.from1904 || isTrue(attribute(element, "date1904"))
		case element.Name.Local != "sheet", id == "": // an old macro module is a sheet without a part
		case len(w.sheets) == maxSheets:
			return tooLarge("The workbook has more than 500 sheets.")
		default:
			name := shorten(cleanText(attribute(element, "name")))
			if state := attribute(element, "state"); state == "hidden" || state == "veryHidden" {
				name += " (hidden)"
			}
			w.sheets = append(w.sheets, sheetRef{name: name, part: related.byID[id]})
		}
		return nil
	})
}

func (w *workbook) readSharedStrings(part string) error {
	var gatherer cellText
	return w.walk(part, func(token xml.Token) error {
		if err := gatherer.visit(token); err != nil {
			return err
		}
		if end, ok := token.(xml.EndElement); !ok || end.Name.Local != "si" {
			return nil
		}
		if len(w.sharedStrings) == maxSharedStrings {
			return tooLarge("The workbook has more than two million different texts.")
		}
		text, struck := gatherer.take()
		if struck != "" {
			w.struckStrings[len(w.sharedStrings)] = struck
		}
		w.sharedStrings = append(w.sharedStrings, text)
		return nil
	})
}
