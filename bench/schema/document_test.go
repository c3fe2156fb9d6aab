package schema

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"
)

const sdkModule = "github.com/cloudflare/cloudflare-go/v7"

// document is Cloudflare's OpenAPI document, with its parts not yet decoded.
type document struct {
	Version string          `json:"openapi"`
	Info    json.RawMessage `json:"info"`
	// Paths is keyed by path and then by method, and Components by kind and then by name.
	Paths      map[string]map[string]json.RawMessage `json:"paths"`
	Components map[string]map[string]json.RawMessage `json:"components"`
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// readDocument unpacks the document from the script that starts the SDK's mock server.
func readDocument(t *testing.T) document {
	t.Helper()
	out, err := exec.CommandContext(t.Context(), "go", "mod", "download", "-json", sdkModule).Output()
	if err != nil {
		t.Fatalf("download %s: %v\n%s", sdkModule, err, out)
	}
	var module struct{ Dir string }
	check(t, json.Unmarshal(out, &module))
	script, err := os.ReadFile(filepath.Join(module.Dir, "scripts", "mock"))
	check(t, err)
	_, packed, found := bytes.Cut(script, []byte(`EMBEDDED_SPEC="`))
	if !found {
		t.Fatal("this version of the SDK does not have the document in scripts/mock")
	}
	packed, _, _ = bytes.Cut(packed, []byte(`"`))
	unpacked, err := gzip.NewReader(base64.NewDecoder(base64.StdEncoding, bytes.NewReader(packed)))
	check(t, err)
	var d document
	check(t, json.NewDecoder(unpacked).Decode(&d))
	return d
}

// load gives kin-openapi the GET operations of some paths, and what they refer to. All 14 MB would take too long.
func (d document) load(t *testing.T, paths []string) *openapi3.T {
	t.Helper()
	part := document{
		Version: d.Version, Info: d.Info, Paths: map[string]map[string]json.RawMessage{},
		Components: map[string]map[string]json.RawMessage{"securitySchemes": d.Components["securitySchemes"]},
	}
	for _, path := range paths {
		if d.Paths[path]["get"] == nil {
			t.Fatalf("the schema has no GET %s", path)
		}
		part.Paths[path] = map[string]json.RawMessage{}
		for key, value := range d.Paths[path] {
			if key == "get" || key == "parameters" {
				part.Paths[path][key] = value
				part.copyReferences(d, value)
			}
		}
	}
	data, err := json.Marshal(part)
	check(t, err)
	loaded, err := openapi3.NewLoader().LoadFromData(data)
	check(t, err)
	return loaded
}

var reference = regexp.MustCompile(`"#/components/([^"]+)"`)

func (d document) copyReferences(from document, value json.RawMessage) {
	for _, match := range reference.FindAllSubmatch(value, -1) {
		kind, name, _ := strings.Cut(string(match[1]), "/")
		if d.Components[kind] == nil {
			d.Components[kind] = map[string]json.RawMessage{}
		}
		if d.Components[kind][name] == nil {
			d.Components[kind][name] = from.Components[kind][name]
			d.copyReferences(from, d.Components[kind][name])
		}
	}
}
