package export

import (
	"strings"
	"testing"
	"unicode/utf8"
)

func TestCellsAreNeverFormulas(t *testing.T) {
	for _, text := range []string{"=1", "+1", "-1", "@a", "\t=1", "\r=1", "\n=1", "  =1", "＝1"} {
		if got := cell(text); got != "'"+text {
			t.Errorf("cell(%q) = %q", text, got)
		}
	}
	for _, text := range []string{"", "a=1", "a@example.com", "O'Dowd"} {
		if got := cell(text); got != text {
			t.Errorf("cell(%q) = %q", text, got)
		}
	}
}

func TestACellThatExcelCannotHoldSaysThatItIsCut(t *testing.T) {
	got := cell("a" + strings.Repeat("é", maxCellBytes))
	if len(got) > 32_767 || !utf8.ValidString(got) || !strings.Contains(got, "cut short") {
		t.Errorf("%d bytes, ending %q", len(got), got[len(got)-80:])
	}
}
