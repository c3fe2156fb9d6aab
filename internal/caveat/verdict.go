package caveat

import "slices"

// Verdict is an answer's caveats, sorted by what they mean to its reader.
type Verdict struct {
	// Outdated says why the answer is stale.
	Outdated List
	// Incomplete says why else rows may be missing or wrong.
	Incomplete List
	// Setup holds the permissions that were never granted. A page shows them calmly, and an export as warnings.
	Setup List
	// Notes holds the standing limits. They are not warnings, and do not stand in the way of an all-clear.
	Notes List
}

// Verdict is the one place that decides what an answer's caveats amount to.
func (l List) Verdict() Verdict {
	var v Verdict
	for _, c := range l {
		switch c.Kind {
		case NotSynced, Behind, PartFailed, LeftOut, AccountsUnknown:
			v.Outdated = append(v.Outdated, c)
		case NotGranted:
			v.Setup = append(v.Setup, c)
		case Limit:
			v.Notes = append(v.Notes, c)
		default:
			v.Incomplete = append(v.Incomplete, c)
		}
	}
	return v
}

// Stale reports whether the answer may be out of date.
func (v Verdict) Stale() bool { return len(v.Outdated) > 0 }

// AllowsAllClear reports whether finding nothing shows that there is nothing. That is so exactly when there is no
// warning.
func (v Verdict) AllowsAllClear() bool { return len(v.Outdated)+len(v.Incomplete)+len(v.Setup) == 0 }

// Warnings returns what an export or an alert warns of, with the causes of staleness last. It is never nil.
func (v Verdict) Warnings() []string {
	warnings := append([]string{}, slices.Concat(v.Setup, v.Incomplete).Texts()...)
	if v.Stale() {
		warnings = append(warnings, "The snapshot may be out of date. "+v.Outdated.String())
	}
	return warnings
}
