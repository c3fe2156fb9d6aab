package handlers_test

import (
	"bytes"
	"mime/multipart"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// compare sends the form's fields, given as names and values in turn.
func compare(v *servertest.Visitor, fields ...string) servertest.Reply {
	var body bytes.Buffer
	form := multipart.NewWriter(&body)
	for pair := range slices.Chunk(fields, 2) {
		if pair[0] == "file" {
			file, _ := form.CreateFormFile("file", "list")
			_, _ = file.Write([]byte(pair[1]))
		} else {
			_ = form.WriteField(pair[0], pair[1])
		}
	}
	_ = form.Close()
	return v.Do(http.MethodPost, v.Site.Account+"/compare", form.FormDataContentType(), &body, true)
}

func TestComparingWithAList(t *testing.T) {
	ann, bob := cftest.NewMember("ann@example.com"), cftest.NewMember("bob@example.com", cftest.Allow(cftest.Billing))
	site, admin := start(t, &cftest.Account{ID: "acc", Members: []cftest.Member{ann, bob}})
	onlyBob := func(r servertest.Reply, says ...string) {
		t.Helper()
		if ids := r.Expect(http.StatusOK, says...).MemberIDs(); !slices.Equal(ids, []string{bob.ID}) {
			t.Errorf("rows = %v", ids)
		}
		if r.Attr("tbody th a", "target") != "_blank" || strings.Contains(r.Text("main"), "Refresh") {
			t.Error("a click can lose the result")
		}
	}
	onlyBob(compare(admin, "text", "Ann <ANN@example.com>; confidential@example.com"), "1 member is not on the staff list", "Read 2 addresses")
	onlyBob(compare(admin, "mode", "leavers", "file", "Name;Email\nBob;bob@example.com\nCy;\n"), "Billing on whole account", "1 row has no usable address", "row 3")

	const managed = "Name,Email,Manager\nAnn,ann@example.com,bob@example.com\nCo,confidential@example.com,bob@example.com\n"
	question := compare(admin, "file", managed).Expect(http.StatusOK, "Which column", "Manager 1 address")
	if len(question.MemberIDs()) != 0 {
		t.Error("columns were merged")
	}
	onlyBob(compare(admin, "carried", question.Attr("[name=carried]", "value"), "column", question.Attr("[name=column]", "value")))
	onlyBob(compare(admin, "file", managed, "column", " email "))
	compare(admin, "file", managed, "column", "Name").Expect(http.StatusUnprocessableEntity, "No column of that name")

	files, _ := filepath.Glob(site.Config.Database + "*")
	kept := site.Log.String()
	for _, name := range files {
		content, _ := os.ReadFile(name)
		kept += string(content)
	}
	if !strings.Contains(kept, "ann@example.com") || strings.Contains(kept, "confidential") {
		t.Error("the list was stored or logged, or the database was not read")
	}
}

func TestAnUnusableListIsNeverAnAllClear(t *testing.T) {
	_, admin := start(t, cftest.Generate(3))
	for cause, fields := range map[string][]string{
		"No list came": {"mode", "leavers"},
		"address":      {"mode", "leavers", "file", "Name\nAnn\n"},
		"PDF":          {"file", "%PDF-1.7\na@example.com"},
		"Both a file":  {"file", "a@example.com", "text", "b@example.com"},
		"“mode”":       {"mode", "everyone", "text", "a@example.com"},
		"damaged":      {"carried", "AAAA"},
	} {
		if alert := compare(admin, fields...).Expect(http.StatusUnprocessableEntity).Text("[role=alert]"); !strings.Contains(alert, cause) {
			t.Errorf("%q, want %q", alert, cause)
		}
	}
	if kept := compare(admin, "text", "no addresses here").Text("textarea"); kept != "no addresses here" {
		t.Errorf("the pasted text is lost: %q", kept)
	}
	compare(admin, "file", strings.Repeat("a@example.com\n", 800_000)).Expect(http.StatusRequestEntityTooLarge, "10 MB")
}
