package stafflist

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

const unknownKind = "a binary file, or text in an unknown encoding"

// binaryKind names a file that is known by its first bytes, or returns "".
func binaryKind(data []byte) string {
	begins := func(signatures ...string) bool {
		return slices.ContainsFunc(signatures, func(s string) bool { return bytes.HasPrefix(data, []byte(s)) })
	}
	switch {
	case begins("%PDF-"):
		return "a PDF"
	case begins("\x89PNG", "\xff\xd8\xff", "GIF87a", "GIF89a", "II*\x00", "MM\x00*"),
		begins("RIFF") && bytes.Contains(data, []byte("WEBPVP8")),
		begins("\x00\x00\x00") && bytes.Contains(data, []byte("ftypheic")):
		return "an image"
	case begins("\x1f\x8b", "7z\xbc\xaf", "Rar!\x1a", "\xfd7zXZ", "PK\x05\x06"):
		return "a compressed archive"
	case begins("\xd0\xcf\x11\xe0"):
		// Office wraps an encrypted xlsx in its old container, whose stream names are UTF-16.
		if bytes.Contains(data, []byte("E\x00n\x00c\x00r\x00y\x00p\x00t\x00e\x00d\x00P\x00")) {
			return "a password-protected Office file"
		}
		return "an old Office file (.xls or .doc)"
	}
	return ""
}

var (
	jsonStart = regexp.MustCompile(`^(\{\s*["}]|\[\s*["{\[\]])`)
	htmlStart = regexp.MustCompile(`(?i)^<(!doctype html|(html|head|meta|body|table|div|p|ul)[\s>])`)
	// The first tag must not be a bracketed address.
	xmlStart = regexp.MustCompile(`^<([?!]|[\w:.-]+(/?>|\s+[\w:.-]+\s*=))`)
)

// textKind names a text format whose addresses have roles that rows and columns would
// confuse, or returns "".
func textKind(text string) string {
	start := strings.TrimSpace(text)
	start = strings.ToLower(start[:min(len(start), 512)])
	switch {
	case isBinary(text):
		return unknownKind
	case strings.HasPrefix(start, `{\rtf`):
		return "an RTF document"
	case strings.HasPrefix(start, "begin:vcard"):
		return "a vCard file"
	case strings.HasPrefix(start, "mime-version:"), strings.Contains(start, "\nmime-version:"):
		return "a saved email or web page"
	case jsonStart.MatchString(start):
		return "JSON"
	case htmlStart.MatchString(start):
		return "an HTML page"
	case xmlStart.MatchString(start):
		return "XML"
	}
	return ""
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
