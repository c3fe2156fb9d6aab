package people

import (
	"maps"
	"math/rand/v2"
	"testing"

	"cfmembers/internal/identity"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
)

func TestTypos(t *testing.T) {
	snapshot := &members.Snapshot{Tokens: []members.Token{{ID: "t", Creator: "zoë@example.com"}}}
	for _, name := range []string{"ann.lee", "ed", "q", "declined"} {
		m := members.Member{ID: name, Email: name + "@example.com"}
		if name == "declined" {
			m.Status = members.Rejected
		}
		snapshot.Members = append(snapshot.Members, m)
	}
	snapshot.Sort()
	finder := NewFinder(search.NewIndex(snapshot, nil).AsCollection(), nil)
	for address, isTypo := range map[string]bool{
		"anne.lee@example.com": true, "an.lee@example.com": true, "ann_lee@example.com": true,
		"nn.lee@example.com": true, "ann.lee@exmaple.com": true, "Ann.Lee@example.co": true, "zoe@example.com": true,
		"edd@example.com": true, "zed@example.com": true, "de@example.com": true, "q@example.con": true,
		"w@example.com": false, "ANN.LEE@example.com": false,
		"anna.li@example.com": false, "ann.lee@example.org": false, "decline@example.com": false, "": false,
	} {
		if got := finder.Typos([]string{address})[identity.Key(address)]; (len(got) > 0) != isTypo {
			t.Errorf("%q is near %q", address, got)
		}
	}
}

func TestTyposFindWhatTryingEveryAddressWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	address := func() string {
		local := make([]rune, 4+random.IntN(3))
		for i := range local {
			local[i] = []rune("abé")[random.IntN(3)]
		}
		return string(local) + "@example.com"
	}
	many, few := map[string]bool{}, map[string]bool{}
	for range 50 {
		many[address()], many[address()], few[address()] = true, true, true
	}
	got, want := map[[2]string]bool{}, map[[2]string]bool{}
	eachTypo(many, few, func(this, that string) { got[[2]string{this, that}] = true })
	for this := range many {
		for that := range few {
			if isTypo(this, that) {
				want[[2]string{this, that}] = true
			}
		}
	}
	if len(want) == 0 || !maps.Equal(got, want) {
		t.Errorf("found %d pairs, want %d", len(got), len(want))
	}
}
