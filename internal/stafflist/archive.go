package stafflist

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

const (
	maxUnpackedBytes = 100 << 20
	// encoding/xml holds a whole token, and every open element, in memory.
	maxTokenBytes = 1 << 20
	maxDepth      = 100
)

// archive streams the XML parts of a zip file, within one allowance for all of them.
type archive struct {
	parts    map[string]*zip.File
	unpacked int
}

func openArchive(data []byte) (*archive, error) {
	reader, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damagedWorkbook()
	}
	a := &archive{parts: map[string]*zip.File{}}
	for _, file := range reader.File {
		a.parts[partKey(file.Name)] = file
	}
	return a, nil
}

func partKey(name string) string { return strings.ToLower(strings.ReplaceAll(name, `\`, "/")) }

func (a *archive) has(name string) bool { return a.parts[partKey(name)] != nil }

// declaresTooMuch allows a refusal before anything is unpacked.
func (a *archive) declaresTooMuch() bool {
	var total uint64
	for _, file := range a.parts {
		total += min(file.UncompressedSize64, maxUnpackedBytes+1)
	}
	return total > maxUnpackedBytes
}

// walk visits each token of a part. It reads to the end, so that the checksum is verified.
func (a *archive) walk(name string, visit func(xml.Token) error) error {
	if !a.has(name) {
		return damagedWorkbook()
	}
	part, err := a.parts[partKey(name)].Open()
	if err != nil {
		return damagedWorkbook()
	}
	defer part.Close()
	source := &meteredReader{source: part, archive: a}
	decoder := xml.NewDecoder(source)
	for depth := 0; depth <= maxDepth; {
		source.sinceToken = 0
		token, err := decoder.Token()
		if refusal, ok := errors.AsType[*Error](err); ok {
			return refusal
		} else if errors.Is(err, io.EOF) && decoder.InputOffset() > 0 {
			return nil
		} else if err != nil {
			break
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
	return damagedWorkbook()
}

type meteredReader struct {
	source     io.Reader
	archive    *archive
	sinceToken int
}

func (m *meteredReader) Read(buffer []byte) (int, error) {
	n, err := m.source.Read(buffer)
	m.sinceToken += n
	m.archive.unpacked += n
	switch {
	case m.archive.unpacked > maxUnpackedBytes:
		return 0, unpacksTooLarge()
	case m.sinceToken > maxTokenBytes:
		return 0, damagedWorkbook()
	}
	return n, err
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}
