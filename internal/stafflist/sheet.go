package stafflist

import (
	"encoding/xml"
	"regexp"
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
	shared   bool
	formula  bool
	text     cellText
}

func (s *sheetReader) visit(token xml.Token) error {
	if err := s.text.visit(token); err != nil {
		return err
	}
	switch element := token.(type) {
	case xml.StartElement:
		switch element.Name.Local {
		case "row":
			return s.startRow(attribute(element, "r"))
		case "c":
			s.shared, s.formula, s.text = attribute(element, "t") == "s", false, cellText{}
			return s.startCell(attribute(element, "r"))
		case "f":
			s.formula = true
		case "v":
			s.formula = false
		}
	case xml.EndElement:
		if element.Name.Local == "c" {
			return s.endCell()
		}
		if element.Name.Local == "row" && len(s.row.cells) > 0 {
			finished := s.row
			s.row.cells = nil
			return s.table.add(finished)
		}
	}
	return nil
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
	if s.column == 0 {
		return damagedWorkbook()
	}
	return nil
}

func (s *sheetReader) endCell() error {
	text := s.text.take()
	if s.shared && text != "" {
		index, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || index < 0 || index >= len(s.workbook.sharedStrings) {
			return damagedWorkbook()
		}
		text = s.workbook.sharedStrings[index]
	}
	if s.formula && text == "" {
		text = "=" // It was never calculated, so its row must not pass for an empty one.
	}
	if s.workbook.textBytes += len(text); s.workbook.textBytes > maxSheetText {
		return tooLarge("The workbook's cells hold more than 50 MB of text.")
	}
	s.row.cells = appendCell(s.row.cells, s.column-1, text)
	return nil
}

// cellText gathers the value of a cell or shared string, which formatting may split into runs.
type cellText struct {
	gathered          []byte
	inValue, phonetic bool
}

// Excel writes control characters as _x000D_ and the like.
var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

func (c *cellText) visit(token xml.Token) error {
	switch t := token.(type) {
	case xml.StartElement:
		c.inValue = t.Name.Local == "t" || t.Name.Local == "v"
		c.phonetic = c.phonetic || t.Name.Local == "rPh"
	case xml.EndElement:
		c.inValue = false
		c.phonetic = c.phonetic && t.Name.Local != "rPh"
	case xml.CharData:
		if c.inValue && !c.phonetic {
			c.gathered = append(c.gathered, t...)
		}
	}
	if len(c.gathered) > maxTokenBytes { // far more than Excel allows in a cell
		return damagedWorkbook()
	}
	return nil
}

func (c *cellText) take() string {
	text := string(c.gathered)
	c.gathered = c.gathered[:0]
	if strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			character, _ := strconv.Unquote(`"\u` + escape[2:6] + `"`)
			return character
		})
	}
	return tidy(text)
}
