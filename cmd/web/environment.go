package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode"

	"github.com/alecthomas/kong"
	"golang.org/x/text/encoding"
	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxSettingFileBytes = 64 << 10

// setting is a value with the name of its variable, for errors to name.
type setting struct {
	variable, value string
	// err is why the value could not be read. It matters only to a command that needs the value.
	err error
}

func named(variable, value string) setting { return setting{variable: variable, value: value} }

// Decode takes a flag's text, a default, or what [fromEnvironment] found.
func (s *setting) Decode(ctx *kong.DecodeContext) error {
	token, err := ctx.Scan.PopValue("value")
	if found, ok := token.Value.(setting); ok {
		*s = found
	} else {
		// An empty flag is unset, as an empty variable is.
		*s = named(ctx.Value.Tag.Get("var"), cmp.Or(trimValue(token.String()), ctx.Value.Default))
	}
	return err
}

// fromEnvironment fills in the flags that were not given.
func fromEnvironment(sys system) kong.ResolverFunc {
	return func(_ *kong.Context, _ *kong.Path, flag *kong.Flag) (any, error) {
		if variable := flag.Tag.Get("var"); variable != "" {
			if found := sys.lookUp(variable); found.value != "" || found.err != nil {
				return found, nil //nolint:nilerr // it travels with the setting
			}
		}
		return nil, nil
	}
}

func helpWithVariable(value *kong.Value) string {
	if variable := value.Tag.Get("var"); variable != "" {
		return value.Help + " ($" + variable + ")"
	}
	return value.Help
}

// lookUp reads a variable, or else the file that the same name with _FILE gives.
func (s system) lookUp(variable string) setting {
	found, path := named(variable, trimValue(s.getenv(variable))), trimValue(s.getenv(variable+"_FILE"))
	switch {
	case path == "":
	case found.value != "":
		found.err = fmt.Errorf("%s and %[1]s_FILE are both set; keep one", variable)
	default:
		var err error
		found.value, err = readSettingFile(path)
		if err != nil {
			// The path stays out: it may be the secret itself, set in the wrong variable.
			if withPath, ok := errors.AsType[*fs.PathError](err); ok {
				err = withPath.Err
			}
			found.err = fmt.Errorf("%s_FILE: %w", variable, err)
		}
	}
	return found
}

// trimValue drops the spaces and quotes that env files and copying leave around a value.
func trimValue(value string) string {
	blank := func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) }
	value = strings.TrimFunc(value, blank)
	if n := len(value); n >= 2 && value[0] == value[n-1] && (value[0] == '"' || value[0] == '\'') {
		value = value[1 : n-1]
	}
	return strings.TrimFunc(value, blank)
}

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
