package stafflist

import (
	"bytes"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode turns a text file into tidy UTF-8 whose lines end in "\n".
func decode(data []byte) (string, error) {
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", wrongKind(unknownKind)
		}
	}
	text := strings.TrimRight(decodeNarrow(data), "\x1a") // DOS's end-of-file mark
	return tidy(strings.ReplaceAll(text, "\r\n", "\n")), nil
}

// wideEncoding recognises UTF-16 and UTF-32. Without a byte-order mark, the zero halves
// of ASCII characters give UTF-16 away.
func wideEncoding(data []byte) encoding.Encoding {
	if bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")) {
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	}
	var zeros [2]int
	for i, b := range data {
		if b == 0 {
			zeros[i%2]++
		}
	}
	marked := bytes.HasPrefix(data, []byte("\xff\xfe")) || bytes.HasPrefix(data, []byte("\xfe\xff"))
	switch {
	case marked, zeros[1] > 4*zeros[0]+len(data)/20:
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	case zeros[0] > 4*zeros[1]+len(data)/20:
		return utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	return nil
}

// decodeNarrow reads UTF-8, Windows-1252, or UTF-8 that has had Windows-1252 added to it.
func decodeNarrow(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	// A few pairs of Windows-1252 bytes are valid UTF-8 by chance, so the majority decides.
	votesForUTF8 := 0
	for _, r := range string(data) {
		if r == utf8.RuneError {
			votesForUTF8--
		} else if r >= utf8.RuneSelf {
			votesForUTF8++
		}
	}
	keepUTF8 := votesForUTF8 >= 0 || bytes.HasPrefix(data, []byte("\ufeff"))
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size == 1 || !keepUTF8 {
			r, size = charmap.Windows1252.DecodeByte(data[0]), 1
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

// tidy drops invisible characters and undoes the substitutions of word processors.
func tidy(text string) string {
	return strings.Map(func(r rune) rune {
		switch r {
		case '\t':
			return r
		case '\n', '\r', '\v', '\f', '\u0085', '\u2028', '\u2029':
			return '\n'
		case '‘', '’', 'ʼ', '´', '′':
			return '\''
		case '“', '”', '„':
			return ' ' // Not '"', which would change where a CSV cell ends.
		case '\u2010', '\u2011':
			return '-'
		case '＠':
			return '@'
		}
		switch {
		case r < utf8.RuneSelf:
			return r
		case unicode.IsSpace(r):
			return ' '
		case unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point):
			return -1
		}
		return r
	}, text)
}
