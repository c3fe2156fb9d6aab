package stafflist

import (
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"
)

// cellText gathers the value of a cell or shared string, which formatting may split into runs.
type cellText struct {
	gathered, struck             []byte
	inValue, phonetic, struckRun bool
}

// Excel writes control characters as _x000D_ and the like.
var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

func (c *cellText) visit(token xml.Token) error {
	switch t := token.(type) {
	case xml.StartElement:
		c.inValue = t.Name.Local == "t" || t.Name.Local == "v"
		c.phonetic = c.phonetic || t.Name.Local == "rPh"
		c.struckRun = c.struckRun || strikes(t)
	case xml.EndElement:
		c.inValue = false
		c.phonetic = c.phonetic && t.Name.Local != "rPh"
		c.struckRun = c.struckRun && t.Name.Local != "r"
	case xml.CharData:
		if c.inValue && !c.phonetic {
			c.gathered = append(c.gathered, t...)
			if c.struckRun {
				c.struck = append(c.struck, t...)
			}
		}
	}
	if len(c.gathered) > maxTokenBytes { // far more than Excel allows in a cell
		return oversizedCell()
	}
	return nil
}

// take returns the text, and the runs of it that are struck through.
func (c *cellText) take() (text, struck string) {
	text, struck = unescape(string(c.gathered)), unescape(string(c.struck))
	c.gathered, c.struck = c.gathered[:0], c.struck[:0]
	return text, struck
}

func unescape(text string) string {
	if strings.Contains(text, "_x") {
		text = escapedCharacter.ReplaceAllStringFunc(text, func(escape string) string {
			character, _ := strconv.Unquote(`"\u` + escape[2:6] + `"`)
			return character
		})
	}
	return cleanText(text)
}
