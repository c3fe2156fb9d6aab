package stafflist

import (
	"bytes"
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gogs/chardet"
	"golang.org/x/text/encoding/htmlindex"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	// nonASCIICell matches a cell with a byte outside ASCII. The detector sees only those, since addresses and English
	// headings would outweigh them.
	nonASCIICell = regexp.MustCompile(`[^,;\t\n]*[^[:ascii:]][^,;\t\n]*`)
	// rareCharset matches what the detector knows and Windows does not write, or which it mistakes Windows-1252 for.
	rareCharset = regexp.MustCompile(`^(IBM|KOI|UTF-32|ISO-2022|ISO-8859-[2569]|windows-125[04])`)
)

// decode turns a text file into clean UTF-8 whose lines end in "\n".
func decode(data []byte) (string, error) {
	// The detector has only the ISO name for Greek, from which Windows differs in one letter.
	charset, err := htmlindex.Get(strings.Replace(charsetOf(data), "ISO-8859-7", "windows-1253", 1))
	if err == nil {
		data, _, err = transform.Bytes(utf.BOMOverride(charset.NewDecoder()), data)
	}
	if err != nil {
		return "", wrongKind(unknownKind)
	}
	text := strings.TrimRight(string(data), "\x1a") // DOS's end-of-file mark
	text = cleanText(strings.ReplaceAll(text, "\r\n", "\n"))
	if isBinary(text) {
		return "", wrongKind(unknownKind)
	}
	return text, nil
}

// charsetOf names the encoding of a text that has no byte-order mark.
func charsetOf(data []byte) string {
	const sampleCells, sampleBytes, leastConfidence = 1000, 64 << 10, 11
	switch zero := bytes.IndexByte(data, 0); {
	case zero == 0:
		return "utf-16be"
	case zero == 1:
		return "utf-16le"
	case utf8.Valid(data):
		return "utf-8"
	case bytes.Contains(data, []byte("\xca\xb6\xd2\xb9\xd0")): // "status" in Thai, which the detector lacks
		return "windows-874"
	}
	sample := append(bytes.Join(nonASCIICell.FindAll(data, sampleCells), []byte(" ")), ' ')
	// It has no opinion on ten characters or fewer, so they are repeated. Its only error is that it found nothing.
	found, _ := chardet.NewTextDetector().DetectAll(bytes.Repeat(sample[:min(len(sample), sampleBytes)], 4))
	found = slices.DeleteFunc(found, func(r chardet.Result) bool { return rareCharset.MatchString(r.Charset) })
	found = append(found, chardet.Result{Charset: "windows-1252", Confidence: leastConfidence})
	// The detector's own order among equals is random.
	return slices.MaxFunc(found, func(a, b chardet.Result) int {
		return cmp.Or(a.Confidence-b.Confidence, cmp.Compare(b.Charset, a.Charset))
	}).Charset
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
