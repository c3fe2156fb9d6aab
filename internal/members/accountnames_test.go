package members

import "testing"

func TestOnlyAccountsThatShareANameShowAsMuchOfTheirIDsAsDiffers(t *testing.T) {
	accounts := []Account{
		{ID: "0123456789aaaa", Name: "Example"}, {ID: "0123456789bbbb", Name: "EXAMPLE"},
		{ID: "fedcba9876cccc", Name: "Example"}, {ID: "0123456789dddd", Name: "Other"},
	}
	names := NewAccountNames(accounts)
	for i, want := range []string{"Example (0123456789a)", "EXAMPLE (0123456789b)", "Example (fedcba98)", "Other"} {
		if got := names.Of(accounts[i]); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}
