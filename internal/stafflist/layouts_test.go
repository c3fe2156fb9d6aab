package stafflist

import (
	"os"
	"strings"
	"testing"

	"cfmembers/internal/stafflist/marks"
)

// outcome names the members who count as gone ("b") or are asked about ("b?"). Addresses from x@ on are not members'.
func outcome(t *testing.T, data []byte, choices Choices) string {
	t.Helper()
	list, err := Read(data)
	must(t, err)
	isMember := func(address string) bool { return address < "x" }
	forMembers := options(choices)
	forMembers.Matters = isMember
	people, err := list.Columns[0].People(forMembers)
	must(t, err)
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
	if len(people.Unread)+len(people.RowsWithout) > 0 {
		names = append(names, "and a warning")
	}
	return strings.Join(names, " ")
}

func TestLayouts(t *testing.T) {
	for _, file := range []string{"layouts.txt", "shapes.txt"} {
		data, err := os.ReadFile("testdata/" + file)
		must(t, err)
		for _, block := range strings.Split(string(data), "\n\n")[1:] {
			title, list, _ := strings.Cut(block, "\n")
			t.Run(title, func(t *testing.T) {
				kind, _, _ := strings.Cut(title, ":")
				want, known := map[string]string{"gone": "b", "unsure": "b?", "unread": "a? b? c?", "healthy": ""}[kind]
				if got := outcome(t, []byte(list), Choices{}); got != want || !known {
					t.Errorf("got %q, want %q", got, want)
				}
			})
		}
	}
}
