package stafflist

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func TestPick(t *testing.T) {
	one := &List{Columns: []Column{{Name: "Email"}}}
	two := &List{Columns: []Column{{Name: "Email"}, {Name: "Manager"}}}
	for _, tc := range []struct {
		list       *List
		name, want string
	}{
		{one, "", "Email"},
		{one, "Manager", ""},
		{two, "", ""},
		{two, " MANAGER ", "Manager"},
	} {
		if got, ok := tc.list.Pick(tc.name); got.Name != tc.want || ok != (tc.want != "") {
			t.Errorf("Pick(%q) = %q, %t, want %q", tc.name, got.Name, ok, tc.want)
		}
	}
}

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestTheLongestListIsReadAndALongerOneIsNot(t *testing.T) {
	tables, err := readText([]byte("Staff\n\nName,Email\n" + numbered("Al,a%d@x.test\n", MaxRows+1)))
	must(t, err)
	longest := *tables[0]
	longest.rows = longest.rows[:len(longest.rows)-1]
	_, err = listOf(tables)
	wantError(t, err, "100,000 rows", true)
	list, err := listOf([]*table{&longest})
	if err != nil || len(list.Columns[0].Addresses) != MaxRows {
		t.Errorf("not every address was read (error %v)", err)
	}
}

func TestALineMayHaveMoreRecipientsThanARowHasCells(t *testing.T) {
	list, err := Read([]byte(numbered("a%d@x.test,", maxCellsInRow+2)))
	if err != nil || len(list.Columns[0].Addresses) != maxCellsInRow+2 {
		t.Errorf("not every address was read (error %v)", err)
	}
}

func TestLimits(t *testing.T) {
	largest := "%PDF-" + strings.Repeat(" ", MaxBytes-len("%PDF-"))
	for cause, text := range map[string]string{
		"10 MB":        largest + " ",
		"16,384 cells": "a@x.test," + strings.Repeat("a,", maxCellsInRow+1),
		"50 columns":   strings.Repeat(numbered("a%d@x.test,", maxAddressColumns+1)+"\n", 2),
	} {
		t.Run(cause, func(t *testing.T) { wantRefusal(t, []byte(text), cause, true) })
	}
	wantRefusal(t, []byte(largest), "PDF", false)
	// Empty cells count towards no limit.
	wantRefusal(t, []byte(strings.Repeat(",", maxAddresses+1)), "no email address", false)
}

func TestEverySavedFormReadsAlike(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	}
	for range 1000 {
		delimiter, lineEnd := pick(",", ";", "\t"), pick("\n", "\r\n", "\r")
		var lines []string
		write := func(cells ...string) {
			for i, text := range cells {
				text = pick("", " ", "\u00a0") + text + pick("", " ", "\u00a0")
				if strings.ContainsAny(text, delimiter+"\"\n") || random.IntN(4) == 0 {
					text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
				}
				cells[i] = text
			}
			lines = append(lines, strings.Join(cells, delimiter))
		}
		if title := pick("", "Staff, May; final", "Exported by hr@x.test"); title != "" {
			write(title)
		}
		write("Name", "Email", "Manager")
		want := &List{Columns: []Column{{Name: "Email"}, {Name: "Manager", Addresses: []string{"m@x.test"}}}}
		staff := &want.Columns[0]
		for i := range 1 + random.IntN(6) {
			name := pick("Al", "Doe, Zoë", "Bo; Ops", `Cy "C" Roe`, "Di\nRoe")
			switch random.IntN(4) {
			case 0:
				write("", "", "")
			case 1:
				write(name, pick("", "n/a"), "m@x.test")
				staff.RowsWithout = append(staff.RowsWithout, len(lines))
			}
			address := fmt.Sprintf("%s%d@x.test", pick("al", "o'neil", "zoë.doe", "a+b"), i)
			curly := strings.ReplaceAll(address, "'", "’")
			write(name, pick(address, strings.ToUpper(address), curly, "Al <"+address+">"), "m@x.test")
			staff.Addresses = append(staff.Addresses, address)
		}
		text := strings.Join(lines, lineEnd) + pick("", lineEnd)
		saved := encodings[random.IntN(len(encodings))]
		data, err := saved.NewEncoder().Bytes([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Read(data); err != nil || describe(got) != describe(want) {
			t.Fatalf("%q as %v:\n got %v, %v\nwant %v", text, saved, got, err, want)
		}
	}
}

// checkPromises checks what Read promises for any input.
func checkPromises(t *testing.T, data []byte) {
	t.Helper()
	list, err := Read(data)
	if err != nil {
		refusal, ok := errors.AsType[*Error](err)
		if !ok || strings.Contains(strings.ReplaceAll(refusal.Message, "name@example.com", ""), "@") {
			t.Fatalf("unfit error %#v", err)
		}
		return
	}
	if len(list.Columns) == 0 {
		t.Fatal("no column and no error")
	}
	for _, column := range list.Columns {
		picked, ok := list.Pick(column.Name)
		if !ok || len(column.Addresses) == 0 || !slices.Equal(picked.Addresses, column.Addresses) {
			t.Fatalf("column %q is empty or cannot be picked", column.Name)
		}
		checkPeople(t, column)
		seen := map[string]bool{}
		for _, address := range column.Addresses {
			unclean := strings.Count(address, "@") != 1 || strings.ContainsAny(address, " \n<>,;\"")
			if seen[address] || address != strings.ToLower(address) || unclean {
				t.Fatalf("address %q is repeated or not clean", address)
			}
			seen[address] = true
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, tc := range append(textCases(), refusedCases()...) {
		f.Add([]byte(tc.text))
	}
	for _, tc := range markCases() {
		f.Add([]byte(tc.text))
	}
	f.Add([]byte("a\x00@\x00x\x00.\x00t\x00e\x00s\x00t\x00"))
	f.Add(workbookWith(f, `<row><c t="s"><v>0</v></c></row>`, `<si><t>a@x.test</t></si>`))
	f.Fuzz(checkPromises)
}

// FuzzSheet mutates the XML itself, which a zip file's checksums keep FuzzRead away from.
func FuzzSheet(f *testing.F) {
	for _, tc := range sheetCases() {
		f.Add(tc.rows, tc.shared)
	}
	for _, tc := range formatCases() {
		f.Add(tc.rows, tc.shared)
	}
	f.Fuzz(func(t *testing.T, rows, shared string) { checkPromises(t, workbookWith(t, rows, shared)) })
}
