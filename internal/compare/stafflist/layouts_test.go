package stafflist

import (
	"os"
	"slices"
	"strings"
	"testing"

	"cfmembers/internal/compare/stafflist/marks"
)

func isMember(address string) bool { return address < "x" }

func readForMembers(t *testing.T, data []byte, choices Choices) *People {
	t.Helper()
	list, err := Read(data)
	must(t, err)
	forMembers := options(choices)
	forMembers.Matters = isMember
	people, err := list.Columns[0].People(forMembers)
	must(t, err)
	return people
}

// outcome names the members who count as gone ("b") or are asked about ("b?"), and the columns that are offered
// ("Wrap-up?"). Addresses from x@ on are not members'.
func outcome(t *testing.T, data []byte, choices Choices) string {
	t.Helper()
	people := readForMembers(t, data, choices)
	var names []string
	for _, p := range people.Listed {
		name, _, _ := strings.Cut(p.Address, "@")
		if p.Meaning == marks.Unclear {
			name += "?"
		}
		if p.Meaning != marks.Current && isMember(p.Address) {
			names = append(names, name)
			t.Logf("%s: %s", name, p.Row.Mark)
		}
	}
	for _, column := range people.Offered {
		names = append(names, column.Name+"?")
	}
	if len(people.Unread)+len(people.RowsWithout) > 0 {
		names = append(names, "and a warning")
	}
	return strings.Join(names, " ")
}

// truthfulAnswers picks the one offered column, and says that b@'s value in it means gone.
func truthfulAnswers(t *testing.T, data []byte) Choices {
	t.Helper()
	offered := readForMembers(t, data, Choices{}).Offered
	if len(offered) != 1 {
		t.Fatalf("want one column to be offered, got %q", outcome(t, data, Choices{}))
	}
	choices := Choices{Use: []string{offered[0].Name}}
	for _, value := range offered[0].Values {
		if slices.Contains(value.Members, "b@x.test") {
			choices.Gone = append(choices.Gone, value.Key)
		} else {
			choices.Current = append(choices.Current, value.Key)
		}
	}
	return choices
}

func TestLayouts(t *testing.T) {
	wants := map[string]string{"gone": "b", "asked": "b", "unsure": "b?", "unread": "a? b? c?", "healthy": ""}
	for _, file := range []string{"layouts.txt", "rules.txt"} {
		data, err := os.ReadFile("testdata/" + file)
		must(t, err)
		for _, block := range strings.Split(string(data), "\n\n")[1:] {
			title, list, _ := strings.Cut(block, "\n")
			t.Run(title, func(t *testing.T) {
				kind, _, _ := strings.Cut(title, ":")
				var choices Choices
				if kind == "asked" {
					choices = truthfulAnswers(t, []byte(list))
				}
				want, known := wants[kind]
				if got := outcome(t, []byte(list), choices); got != want || !known {
					t.Errorf("got %q, want %q", got, want)
				}
			})
		}
	}
}

func TestEachValueOfAChosenColumnNeedsAnAnswer(t *testing.T) {
	for values, want := range map[string]string{
		"1|0|1|0|0|0": "a? b? c? d? e? f?", "Kehtiv||Kehtiv": "a? b? c?", "|Zzz|": "a? b? c?",
		"|2026-03-31|2027-01-31": "b", "Active|Zzz|Active": "b?",
	} {
		data := []byte(staff("Zeta", strings.Split(values, "|")...))
		if got := outcome(t, data, Choices{Use: []string{"Zeta"}}); got != want {
			t.Errorf("%s: got %q, want %q", values, got, want)
		}
	}
}

func TestRecordsOfSeveralLinesAreNoTable(t *testing.T) {
	for _, list := range []string{
		"dn: uid=a,dc=x\nmail: a@x.test\n\ndn: uid=b,dc=x\nmail: b@x.test\nnsaccountlock: TRUE",
		"Name : Al\nEnabled : True\nUserPrincipalName : a@x.test\n\n" +
			"Name : Bo\nEnabled : False\nUserPrincipalName : b@x.test",
		"Al Ash\na@x.test\nActive\n\nBo Birch\nb@x.test\nSuspended",
		"- email: a@x.test\n  active: true\n- email: b@x.test\n  active: false",
	} {
		if unread := readForMembers(t, []byte(list), Choices{}).Unread; len(unread) == 0 ||
			!strings.Contains(unread[0], "not a table") {
			t.Errorf("%q: %q", list, unread)
		}
	}
}
