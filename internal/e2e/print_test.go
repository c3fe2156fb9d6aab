package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
	"cfmembers/internal/store/storetest"
)

// printedSheets prints the page as a PDF, and returns the text of each sheet, laid out as on the paper.
func (b *browser) printedSheets(name string) []string {
	b.t.Helper()
	if _, err := exec.LookPath("pdftotext"); err != nil {
		storetest.Missing(b.t, "pdftotext on the PATH")
	}
	pdf := result(b, chromedp.PrintToPDF(chromedp.PDFPreferCSSPageSize()))
	if *screenshots != "" {
		servertest.Check(b.t, os.WriteFile(filepath.Join(*screenshots, name+".pdf"), pdf, 0o600))
	}
	command := exec.CommandContext(b.t.Context(), "pdftotext", "-layout", "-", "-")
	command.Stdin = bytes.NewReader(pdf)
	text, err := command.Output()
	servertest.Check(b.t, err)
	return strings.Split(strings.TrimSuffix(string(text), "\f"), "\f")
}

func TestALongPrintIsWholeAndEverySheetSaysWhoseItIs(t *testing.T) {
	t.Parallel()
	b, account := newBrowser(t), cftest.Generate(150)
	var zones []string
	for i := range 12 { // more than a row names, so that they are listed at the end
		zones = append(zones, fmt.Sprintf("zone%02d.example", i))
		account.Zones = append(account.Zones, cftest.NewZone(zones[i]))
	}
	account.Members[20].Policies = []cftest.Policy{cftest.Allow(cftest.DomainDNS, zones...)}
	site := servertest.Prepare(t, account)
	admin := site.Start().Admin().AwaitSnapshot()
	review := admin.StartReview("Q4 2026", account.ID)
	admin.Decide(review, "keep", "Confirmed with their manager.")
	admin.Decide(review, "remove", "", "certbot")
	admin.SignOff(review)
	items := admin.Review(review).Items
	b.load(chromedp.Navigate(site.URL.String()))
	b.signIn("admin@example.com")

	for name, path := range map[string]string{"review": site.Account + "/review", "report": review + "/report"} {
		b.load(chromedp.Navigate(site.URL.String() + path))
		sheets := b.printedSheets(name)
		if len(sheets) < 6 {
			t.Fatalf("the %s has only %d sheets", name, len(sheets))
		}
		for i, sheet := range sheets {
			top, _, _ := strings.Cut(strings.TrimSpace(sheet), "\n")
			if !strings.Contains(top, "Example Ltd") || !strings.Contains(sheet, pageNumber(i+1, len(sheets))) {
				t.Errorf("sheet %d of the %s lacks the account or its number:\n%s", i+1, name, sheet)
			}
		}
		whole := strings.Join(strings.Fields(strings.Join(sheets, " ")), " ")
		if !strings.HasSuffix(whole, "zone11.example End of the list. "+pageNumber(len(sheets), len(sheets))) {
			t.Errorf("the %s ends with: %s", name, whole[len(whole)-300:])
		}
		for _, item := range items {
			// A long name is wrapped, and the other columns come between its lines.
			if start := strings.Fields(item.Title())[0]; !strings.Contains(whole, start[:min(len(start), 12)]) {
				t.Errorf("the %s does not name %s", name, item.Title())
			}
		}
		if strings.Contains(whole, "Export CSV") || strings.Contains(whole, "Start a review") {
			t.Errorf("the %s is printed with its controls", name)
		}
	}
}

func pageNumber(page, pages int) string { return fmt.Sprintf("Page %d of %d", page, pages) }
