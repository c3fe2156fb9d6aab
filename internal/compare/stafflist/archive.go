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

	"golang.org/x/net/html/charset"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const (
	maxUnpackedBytes = 100 << 20
	// A whole token or decoded element is held in memory, and so is the name of every open element.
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

// visitor reads one XML element, up to its end.
type visitor func(*xml.Decoder, xml.StartElement) error

// decoded returns a visitor that decodes its element into a T.
func decoded[T any](visit func(T) error) visitor {
	return func(decoder *xml.Decoder, start xml.StartElement) error {
		var element T
		if err := decoder.DecodeElement(&element, &start); err != nil {
			return err
		}
		return visit(element)
	}
}

// walk passes a part's elements to the visitors, whose keys are a name or "parent/name". It reads to the end, so that
// the checksum is verified.
func (a archive) walk(name string, visitors map[string]visitor) error {
	part, err := a.open(name)
	if err != nil {
		return err
	}
	defer part.Close()
	defer delete(a, partKey(name))
	source := &io.LimitedReader{R: part}
	decoder := xml.NewDecoder(transform.NewReader(source, unicode.BOMOverride(transform.Nop)))
	decoder.CharsetReader = declaredEncoding
	for parents := []string{""}; len(parents) <= maxDepth+1; {
		source.N = maxTokenBytes
		token, err := decoder.Token()
		switch element := token.(type) {
		case xml.StartElement:
			if visit := visitors[element.Name.Local]; visit != nil {
				err = visit(decoder, element)
			} else if visit := visitors[parents[len(parents)-1]+"/"+element.Name.Local]; visit != nil {
				err = visit(decoder, element)
			} else {
				parents = append(parents, element.Name.Local)
			}
		case xml.EndElement:
			parents = parents[:len(parents)-1]
		}
		switch _, refused := errors.AsType[*Error](err); {
		case source.N == 0:
			return unreadableWorkbook("one row or XML element holds more than 1 MB")
		case refused:
			return err
		case errors.Is(err, io.EOF) && decoder.InputOffset() > 0:
			return nil
		case err != nil:
			return damagedWorkbook()
		}
	}
	return unreadableWorkbook("its XML is nested more than 100 deep")
}

func (a archive) walkIfPresent(name string, visitors map[string]visitor) error {
	if name == "" || !a.has(name) {
		return nil
	}
	return a.walk(name, visitors)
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
	return charset.NewReaderLabel(name, part)
}

// relationships holds the parts that a part refers to, by id and by the last word of their type.
type relationships struct{ byID, byType map[string]string }

// relationshipsOf reads those of a part, or with "" those of the whole file.
func (a archive) relationshipsOf(source string) (relationships, error) {
	found := relationships{map[string]string{}, map[string]string{}}
	folder, file := path.Split(source)
	name := folder + "_rels/" + file + ".rels"
	type relationship struct {
		ID     string `xml:"Id,attr"`
		Type   string `xml:",attr"`
		Target string `xml:",attr"`
	}
	return found, a.walkIfPresent(name, map[string]visitor{"Relationship": decoded(func(r relationship) error {
		target, absolute := strings.CutPrefix(partKey(r.Target), "/")
		if !absolute {
			target = path.Join(folder, target)
		}
		if a.has(target) {
			found.byID[r.ID], found.byType[path.Base(r.Type)] = target, target
		}
		return nil
	})})
}

func damagedWorkbook() error { return wrongKind("a damaged or incomplete workbook or zip archive") }

// unreadableWorkbook is for a workbook that may well be valid.
func unreadableWorkbook(cause string) error {
	return refusal("This workbook cannot be read here, because %s. Save it again as xlsx or CSV.", cause)
}
