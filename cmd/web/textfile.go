package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

func readSettingFile(path string) (string, error) {
	file, err := os.Open(path) //nolint:gosec // the operator's own setting
	if err != nil {
		return "", err
	}
	defer file.Close()
	text, err := readText(file)
	text = trimValue(text)
	if err == nil && text == "" {
		err = errors.New("the file is empty")
	}
	return text, err
}

// readText reads a short text, which Windows tools may have given a byte order mark or written as UTF-16.
func readText(r io.Reader) (string, error) {
	decoded := transform.NewReader(r, textunicode.BOMOverride(encoding.Nop.NewDecoder()))
	text, err := io.ReadAll(io.LimitReader(decoded, maxSettingFileBytes+1))
	if err == nil && len(text) > maxSettingFileBytes {
		err = fmt.Errorf("it is larger than %d KB", maxSettingFileBytes>>10)
	}
	return string(text), err
}
