package stafflist

import (
	"bytes"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

const unknownKind = "a binary file, or text in an unknown encoding"

type fileKind struct {
	name  string
	start *regexp.Regexp
}

// otherKinds returns how the files begin that are binary, or whose addresses have roles that rows and columns would
// confuse.
func otherKinds() []fileKind {
	return []fileKind{
		{"a PDF", regexp.MustCompile(`^%PDF-`)},
		{"an image", regexp.MustCompile(`(?s)^(\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF.{4}WEBP|.{4}ftypheic)`)},
		{"a compressed archive", regexp.MustCompile(`^(\x1f\x8b|7z\xbc\xaf|Rar!\x1a|\xfd7zXZ|PK\x05\x06)`)},
		{"an old Office file (.xls or .doc)", regexp.MustCompile(`^\xd0\xcf\x11\xe0`)},
		{"an RTF document", regexp.MustCompile(`(?i)^\{\\rtf`)},
		{"a vCard file", regexp.MustCompile(`(?i)^begin:vcard`)},
		{"a saved email or web page", regexp.MustCompile(`(?im)^mime-version:`)},
		{"JSON", regexp.MustCompile(`^(\{\s*["}]|\[\s*["{\[\]])`)},
		{"an HTML page", regexp.MustCompile(`(?i)^<(!doctype html|(html|head|meta|body|table|div|p|ul)[\s>])`)},
		// The first tag must not be a bracketed address.
		{"XML", regexp.MustCompile(`^<([?!]|[\w:.-]+(/?>|\s+[\w:.-]+\s*=))`)},
	}
}

// checkKind refuses a file of one of the otherKinds.
func checkKind(data []byte) error {
	// Office wraps an encrypted xlsx in its old container, whose stream names are UTF-16.
	if bytes.Contains(data, []byte("E\x00n\x00c\x00r\x00y\x00p\x00t\x00e\x00d\x00P\x00a\x00c\x00k\x00")) {
		return wrongKind("a password-protected Office file")
	}
	// Patterns match characters, and Latin-1 has one for every byte.
	start, _ := charmap.ISO8859_1.NewDecoder().Bytes(data[:min(len(data), 512)])
	for _, kind := range otherKinds() {
		if kind.start.Match(start) {
			return wrongKind(kind.name)
		}
	}
	return nil
}

// isBinary lets control characters pass below a clean first line, and the odd one anywhere, since directories do
// export them in notes and ids.
func isBinary(text string) bool {
	isControl := func(r rune) bool { return r < '\t' || r > '\r' && r < ' ' }
	controls := 0
	for _, r := range text {
		if isControl(r) {
			controls++
		}
	}
	firstLine, _, _ := strings.Cut(text, "\n")
	return strings.ContainsFunc(firstLine, isControl) && controls > max(1, len(text)/25)
}

// archiveKind names a zip file that is not an xlsx workbook.
func archiveKind(a archive) string {
	switch {
	case a.has("word/document.xml"):
		return "a Word document"
	case a.has("ppt/presentation.xml"):
		return "a PowerPoint presentation"
	case a.has("xl/workbook.bin"):
		return "a binary Excel workbook (.xlsb)"
	case a.has("mimetype") && a.has("content.xml"):
		return "an OpenDocument file (.ods or .odt)"
	case a.has("index/document.iwa"):
		return "a Numbers or Pages document"
	}
	return "a zip archive"
}
