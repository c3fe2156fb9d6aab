package stafflist

import (
	"encoding/xml"
	"path"
	"strings"
)

const (
	maxSheets        = 500
	maxSharedStrings = 2_000_000
)

// workbook reads an xlsx file. It stands in for excelize, whose row reader takes damaged
// XML for the end of a sheet and allocates every empty cell before a far-away one.
type workbook struct {
	*archive
	sharedStrings []string
	// textBytes counts a shared string each time that a cell uses it.
	textBytes int
	used      usage
}

type sheetRef struct{ name, part string }

func readWorkbook(data []byte) ([]*table, error) {
	a, err := openArchive(data)
	switch {
	case err != nil:
		return nil, err
	case !a.has("xl/workbook.xml"):
		return nil, wrongKind(archiveKind(a))
	case a.declaresTooMuch():
		return nil, unpacksTooLarge()
	}
	w := &workbook{archive: a}
	parts, stringsPart, err := w.readRelationships()
	if err != nil {
		return nil, err
	}
	sheets, err := w.readSheetRefs(parts)
	if err != nil {
		return nil, err
	}
	if stringsPart != "" {
		if err := w.readSharedStrings(stringsPart); err != nil {
			return nil, err
		}
	}
	tables := make([]*table, len(sheets))
	for i, sheet := range sheets {
		tables[i] = &table{sheet: sheet.name, used: &w.used}
		reader := sheetReader{workbook: w, table: tables[i]}
		if err := w.walk(sheet.part, reader.visit); err != nil {
			return nil, err
		}
	}
	return tables, nil
}

// readRelationships returns the workbook's parts by id, and that of its shared strings.
func (w *workbook) readRelationships() (parts map[string]string, stringsPart string, err error) {
	parts = map[string]string{}
	err = w.walk("xl/_rels/workbook.xml.rels", func(token xml.Token) error {
		element, ok := token.(xml.StartElement)
		if !ok || element.Name.Local != "Relationship" {
			return nil
		}
		part, absolute := strings.CutPrefix(attribute(element, "Target"), "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		if w.has(part) {
			parts[attribute(element, "Id")] = part
			if strings.HasSuffix(attribute(element, "Type"), "/sharedStrings") {
				stringsPart = part
			}
		}
		return nil
	})
	return parts, stringsPart, err
}

func (w *workbook) readSheetRefs(parts map[string]string) (sheets []sheetRef, err error) {
	err = w.walk("xl/workbook.xml", func(token xml.Token) error {
		element, ok := token.(xml.StartElement)
		if !ok || element.Name.Local != "sheet" {
			return nil
		}
		if len(sheets) == maxSheets {
			return tooLarge("The workbook has more than 500 sheets.")
		}
		name := shorten(tidy(attribute(element, "name")))
		if state := attribute(element, "state"); state == "hidden" || state == "veryHidden" {
			name += " (hidden)"
		}
		sheets = append(sheets, sheetRef{name: name, part: parts[attribute(element, "id")]})
		return nil
	})
	return sheets, err
}

func (w *workbook) readSharedStrings(part string) error {
	var text cellText
	return w.walk(part, func(token xml.Token) error {
		if err := text.visit(token); err != nil {
			return err
		}
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "si" {
			if len(w.sharedStrings) == maxSharedStrings {
				return tooLarge("The workbook has more than two million different texts.")
			}
			w.sharedStrings = append(w.sharedStrings, text.take())
		}
		return nil
	})
}
