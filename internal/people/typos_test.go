package people

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestTypos(t *testing.T) {
	typos := Typos{}
	for _, address := range []string{"ann.lee@example.com", "ed@example.com", "zoë@example.com"} {
		typos.Add(address)
	}
	for address, isTypo := range map[string]bool{
		"anne.lee@example.com": true, "an.lee@example.com": true, "ann_lee@example.com": true,
		"nn.lee@example.com": true, "ann.lee@exmaple.com": true, "Ann.Lee@example.co": true, "zoe@example.com": true,
		"edd@example.com": true, "zed@example.com": false, "ANN.LEE@example.com": false,
		"anna.li@example.com": false, "ann.lee@example.org": false, "": false,
	} {
		if got := typos.Near(address); (len(got) > 0) != isTypo {
			t.Errorf("%q is near %q", address, got)
		}
	}
}

func TestTyposFindWhatTryingEveryAddressWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2)) //nolint:gosec // seeded, so that a failure can be repeated
	address := func() string {
		local := make([]rune, 4+random.IntN(3))
		for i := range local {
			local[i] = []rune("abé")[random.IntN(3)]
		}
		return string(local) + "@example.com"
	}
	typos, known, found := Typos{}, map[string]bool{}, 0
	for range 100 {
		a := address()
		typos.Add(a)
		known[a] = true
	}
	for range 200 {
		asked := address()
		var want []string
		for a := range known {
			if isTypo(asked, a) {
				want = append(want, a)
			}
		}
		slices.Sort(want)
		found += len(want)
		if got := typos.Near(asked); !slices.Equal(got, want) {
			t.Fatalf("%s is near %q, want %q", asked, got, want)
		}
	}
	if found == 0 {
		t.Error("no address was near another")
	}
}
