package stafflist

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"net/url"
	"path"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxUnpackedBytes = 100 << 20
	// encoding/xml holds a whole token, and every open element, in memory.
	maxTokenBytes = 1 << 20
	maxDepth      = 100
)

// archive holds the parts of a zip file by their [partKey]. Each is read at most once, and archive/zip holds it to its
// declared size, so together they stay within maxUnpackedBytes.
type archive map[string]*zip.File

func openArchive(data []byte) (archive, error) {
	reader, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damagedWorkbook()
	}
	a := archive{}
	var total uint64
	for _, file := range reader.File {
		a[strings.TrimPrefix(partKey(file.Name), "/")] = file
		total += min(file.UncompressedSize64, maxUnpackedBytes+1)
	}
	if total > maxUnpackedBytes {
		return nil, tooLarge("The workbook is too large once unpacked (the limit is 100 MB).")
	}
	return a, nil
}

// partKey evens out the ways in which programs write the same part's name.
func partKey(name string) string {
	if unescaped, err := url.PathUnescape(name); err == nil {
		name = unescaped
	}
	return strings.ToLower(strings.ReplaceAll(name, `\`, "/"))
}

func (a archive) has(name string) bool { return a[partKey(name)] != nil }

// walk visits each token of a part. It reads to the end, so that the checksum is verified.
func (a archive) walk(name string, visit func(xml.Token) error) error {
	part, err := a.open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	defer delete(a, partKey(name))
	source := &io.LimitedReader{R: part}
	decoder := xml.NewDecoder(transform.NewReader(source, unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = declaredEncoding
	for depth := 0; depth <= maxDepth; {
		source.N = maxTokenBytes
		token, err := decoder.Token()
		switch {
		case source.N == 0:
			return oversizedCell()
		case errors.Is(err, io.EOF) && decoder.InputOffset() > 0:
			return nil
		case err != nil:
			return damagedWorkbook()
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if err := visit(token); err != nil {
			return err
		}
	}
	return unreadableWorkbook("its XML is nested more than 100 deep")
}

func (a archive) open(name string) (io.ReadCloser, error) {
	const encrypted = 1
	file := a[partKey(name)]
	if file == nil {
		return nil, damagedWorkbook()
	}
	if file.Flags&encrypted != 0 {
		return nil, wrongKind("a password-protected zip archive")
	}
	part, err := file.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, unreadableWorkbook("it is compressed by another method than Deflate")
	} else if err != nil {
		return nil, damagedWorkbook()
	}
	return part, nil
}

func declaredEncoding(name string, part io.Reader) (io.Reader, error) {
	if strings.HasPrefix(strings.ToLower(name), "utf-16") { // which was decoded at its byte-order mark
		return part, nil
	}
	charset, err := htmlindex.Get(name)
	if err != nil {
		return nil, err
	}
	return charset.NewDecoder().Reader(part), nil
}

// elements visits the start of each element of a part.
func (a archive) elements(name string, visit func(xml.StartElement) error) error {
	return a.walk(name, func(token xml.Token) error {
		if element, ok := token.(xml.StartElement); ok {
			return visit(element)
		}
		return nil
	})
}

// relationships holds the parts that a part refers to, by id and by the last word of their type.
type relationships struct{ byID, byType map[string]string }

// relationshipsOf reads those of a part, or with "" those of the whole file.
func (a archive) relationshipsOf(source string) (relationships, error) {
	found := relationships{map[string]string{}, map[string]string{}}
	folder, file := path.Split(source)
	name := folder + "_rels/" + file + ".rels"
	if !a.has(name) {
		return found, nil
	}
	return found, a.elements(name, func(element xml.StartElement) error {
		target, absolute := strings.CutPrefix(partKey(attribute(element, "Target")), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		if a.has(target) {
			found.byID[attribute(element, "Id")] = target
			found.byType[path.Base(attribute(element, "Type"))] = target
		}
		return nil
	})
}

func isTrue(value string) bool { return value == "1" || strings.EqualFold(value, "true") }

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}
