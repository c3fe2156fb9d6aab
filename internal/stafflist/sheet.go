package stafflist

import (
	"encoding/xml"
	"strconv"
	"strings"
)

// maxSheetText bounds the work of finding addresses in all the cells of a workbook.
const maxSheetText = 50 << 20

// sheetReader turns a worksheet's XML into the rows of a table.
type sheetReader struct {
	workbook *workbook
	table    *table
	row      row
	column   int // from 1; 0 before a row's first cell
	cellType string
	formula  bool
	// rowStruck and cellStruck are set by a style, which covers the whole text.
	rowStruck, cellStruck bool
	text                  cellText
}

func (s *sheetReader) visit(token xml.Token) error {
	if err := s.text.visit(token); err != nil {
		return err
	}
	switch element := token.(type) {
	case xml.StartElement:
		switch element.Name.Local {
		case "row":
			height, err := strconv.ParseFloat(attribute(element, "ht"), 64)
			s.row.hidden = isTrue(attribute(element, "hidden")) || err == nil && height == 0
			s.rowStruck = s.workbook.styles.struckCells[attribute(element, "s")]
			return s.startRow(attribute(element, "r"))
		case "c":
			s.cellType, s.formula, s.text = attribute(element, "t"), false, cellText{}
			s.cellStruck = s.rowStruck || s.workbook.styles.struckCells[attribute(element, "s")]
			return s.startCell(attribute(element, "r"))
		case "f":
			s.formula = true
		case "v":
			s.formula = false
		case "cfRule":
			s.table.strikesByRule = s.table.strikesByRule || s.workbook.styles.struckRules[attribute(element, "dxfId")]
		}
	case xml.EndElement:
		if element.Name.Local == "c" {
			return s.endCell()
		}
		if element.Name.Local == "row" && len(s.row.cells) > 0 {
			return s.endRow()
		}
	}
	return nil
}

// endRow counts the row as struck through if its first cell or most of its cells are. One struck detail, such as an old
// job title, is not enough.
func (s *sheetReader) endRow() error {
	finished := s.row
	s.row.cells = nil
	struck := 0
	for _, c := range finished.cells {
		if c.struck == c.text {
			struck++
		}
	}
	first := finished.cells[0]
	finished.struck = first.struck == first.text || 2*struck > len(finished.cells)
	return s.table.add(finished)
}

// startRow and startCell count on from the last one when the reference is left out.
func (s *sheetReader) startRow(reference string) error {
	s.row.number++
	s.column = 0
	if reference != "" {
		number, err := strconv.ParseInt(reference, 10, 32)
		if err != nil || number < 1 {
			return damagedWorkbook()
		}
		s.row.number = int(number)
	}
	return nil
}

func (s *sheetReader) startCell(reference string) error {
	if reference == "" {
		s.column++
		return nil
	}
	s.column = 0
	for _, letter := range strings.ToUpper(strings.TrimRight(reference, "0123456789")) {
		s.column = s.column*26 + int(letter-'A') + 1
		if letter < 'A' || letter > 'Z' || s.column > maxCellsInRow {
			return damagedWorkbook()
		}
	}
	// Excel too takes cells that are out of order for damage.
	if s.column == 0 || len(s.row.cells) > 0 && s.column-1 <= s.row.lastColumn() {
		return damagedWorkbook()
	}
	return nil
}

func (s *sheetReader) endCell() error {
	text, struck := s.text.take()
	switch {
	case s.cellType == "b" && text != "":
		text = strings.ToUpper(strconv.FormatBool(isTrue(text)))
	case s.cellType == "s" && text != "":
		index, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || index < 0 || index >= len(s.workbook.sharedStrings) {
			return damagedWorkbook()
		}
		text, struck = s.workbook.sharedStrings[index], s.workbook.struckStrings[index]
	}
	if s.formula && text == "" {
		text = "=" // It was never calculated, so its row must not pass for an empty one.
	}
	s.workbook.textBytes += len(text)
	if s.workbook.textBytes > maxSheetText {
		return tooLarge("The workbook's cells hold more than 50 MB of text.")
	}
	if s.cellStruck {
		struck = text
	}
	before := len(s.row.cells)
	s.row.cells = appendCell(s.row.cells, s.column-1, text)
	if len(s.row.cells) > before {
		s.row.cells[before].struck = strings.TrimSpace(struck)
	}
	return nil
}
