package stafflist

import (
	"bytes"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"cfmembers/internal/pasted"
	"cfmembers/internal/stafflist/marks"
)

// decode turns a text file into clean UTF-8 whose lines end in "\n".
func decode(data []byte) (string, error) {
	charset := wideEncoding(data)
	if charset == nil {
		charset = narrowEncoding(data)
	}
	if charset == nil {
		return "", unknownEncoding()
	}
	data, err := charset.NewDecoder().Bytes(data)
	if err != nil {
		return "", wrongKind(unknownKind)
	}
	text := strings.TrimRight(decodeUTF8(data), "\x1a") // DOS's end-of-file mark
	return cleanText(strings.ReplaceAll(text, "\r\n", "\n")), nil
}

// wideEncoding recognises UTF-16 and UTF-32. Without a byte-order mark, it recognises UTF-16 by the zero byte in each
// ASCII character.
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

// narrowEncoding tells UTF-8, which needs no decoding, from the encodings that Windows uses in each part of the world.
// It returns nil if the encoding is not known and Windows-1252 would garble the headings.
func narrowEncoding(data []byte) encoding.Encoding {
	if utf8.Valid(data) || bytes.HasPrefix(data, []byte("\ufeff")) {
		return encoding.Nop
	}
	const sampleBytes = 8 << 10
	sample := data[:min(len(data), sampleBytes)]
	if byWords := encodingWithKnownWords(sample); byWords != nil {
		return byWords
	}
	firstLine, _, _ := bytes.Cut(sample, []byte("\n"))
	isHeader := len(pasted.Find(strings.ToValidUTF8(string(firstLine), " ")).Addresses) == 0
	switch {
	case isMostlyUTF8(data):
		return encoding.Nop
	case isHeader && hasNonLatinWord(firstLine):
		return nil
	}
	return charmap.Windows1252
}

// encodingWithKnownWords returns the encoding that gives the most known headings and statuses, or nil. Validity
// cannot decide, since the same bytes are valid in several encodings.
func encodingWithKnownWords(sample []byte) encoding.Encoding {
	if !hasNonLatinWord(sample) {
		return nil
	}
	var best encoding.Encoding
	mostKnown := 0
	for _, candidate := range []encoding.Encoding{
		encoding.Nop,
		japanese.ShiftJIS, japanese.EUCJP, simplifiedchinese.GB18030, traditionalchinese.Big5, korean.EUCKR,
		charmap.Windows1251, charmap.Windows1253, charmap.Windows1255, charmap.Windows1256, charmap.Windows874,
	} {
		text, _ := candidate.NewDecoder().Bytes(sample) // Invalid bytes are replaced, and are no error.
		known := 0
		for _, word := range nonASCIIWord.FindAllString(string(text), -1) {
			if !strings.ContainsRune(word, utf8.RuneError) && marks.IsKnown(word) {
				known += len(word)
			}
		}
		if known > mostKnown {
			best, mostKnown = candidate, known
		}
	}
	return best
}

var nonASCIIWord = regexp.MustCompile(`[^[:ascii:]]{2,}`)

// hasNonLatinWord looks for a cell in which half of the bytes are outside ASCII, as in no European word.
func hasNonLatinWord(data []byte) bool {
	for word := range bytes.FieldsFuncSeq(data, func(r rune) bool { return strings.ContainsRune(",;\t\r\n\"", r) }) {
		high := 0
		for _, b := range word {
			if b >= utf8.RuneSelf && b != '\xa0' {
				high++
			}
		}
		if high >= 4 && 2*high >= len(word) {
			return true
		}
	}
	return false
}

// isMostlyUTF8 lets the majority decide, since a few bytes of another encoding are valid UTF-8 by chance.
func isMostlyUTF8(data []byte) bool {
	votes := 0
	for _, r := range string(data) {
		if r == utf8.RuneError {
			votes--
		} else if r >= utf8.RuneSelf {
			votes++
		}
	}
	return votes >= 0
}

// decodeUTF8 reads invalid bytes as Windows-1252, which an editor may have added to the file.
func decodeUTF8(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var text strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String()
}

// cleanText drops invisible characters and undoes the substitutions of word processors.
func cleanText(text string) string {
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
