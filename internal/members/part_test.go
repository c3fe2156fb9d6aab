package members

import "testing"

func TestAPartThatASnapshotDidNotAskForIsUnknown(t *testing.T) {
	for i, unasked := range Parts() {
		var a Account
		a.MarkUnasked(append(Parts()[:i], Parts()[i+1:]...))
		if a.Has(unasked) || len(a.Gaps) != 1 {
			t.Errorf("without %s, the gaps are %v", unasked, a.Gaps)
		}
	}
}
