package stafflist

import (
	"encoding/xml"
	"strconv"

	"cfmembers/internal/pasted"
)

const maxStruckStyles = 65_536 // more styles than Excel allows

// styles holds which of a workbook's styles strike text through, by their number as a sheet writes it.
type styles struct {
	struckCells map[string]bool
	struckRules map[string]bool // those of conditional formatting
}

func strikes(element xml.StartElement) bool {
	if element.Name.Local != "strike" {
		return false
	}
	value := attribute(element, "val")
	return value == "" || isTrue(value)
}

func readStyles(a archive, part string) (styles, error) {
	s := styles{map[string]bool{}, map[string]bool{}}
	struckFonts := map[string]bool{}
	section, index := "", -1
	return s, a.elements(part, func(element xml.StartElement) error {
		switch name := element.Name.Local; {
		case name == "fonts", name == "cellXfs", name == "cellStyleXfs", name == "dxfs":
			section, index = name, -1
		case section == "fonts" && name == "font", section == "dxfs" && name == "dxf":
			index++
		case section == "fonts" && strikes(element):
			struckFonts[strconv.Itoa(index)] = true
		case section == "dxfs" && strikes(element):
			s.struckRules[strconv.Itoa(index)] = true
		case section == "cellXfs" && name == "xf":
			index++
			if struckFonts[attribute(element, "fontId")] {
				s.struckCells[strconv.Itoa(index)] = true
			}
		}
		if max(len(struckFonts), len(s.struckCells), len(s.struckRules)) > maxStruckStyles {
			return tooLarge("The workbook has more than 65,536 styles.")
		}
		return nil
	})
}

// partStruck splits a cell's addresses into those that are struck through and the rest. A cell may hold an old address,
// struck through, beside its replacement.
func partStruck(r row, c cell) (struck, standing []string) {
	if r.struck || c.struck == c.text {
		return c.Addresses, nil
	}
	inStruckText := map[string]bool{}
	for _, address := range pasted.Find(c.struck).Addresses {
		inStruckText[address] = true
	}
	if len(inStruckText) == 0 && len(c.Addresses) == 1 { // the name is struck, or a part of the address
		return c.Addresses, nil
	}
	for _, address := range c.Addresses {
		if inStruckText[address] {
			struck = append(struck, address)
		} else {
			standing = append(standing, address)
		}
	}
	return struck, standing
}
