package directory

import (
	"slices"

	"cfmembers/internal/members"
)

// Names tells apart the accounts that share a name, whether they are watched or retired.
func (d *Directory) Names() members.AccountNames {
	all, retired := d.current()
	return namesOf(slices.Concat(all.accounts, retired))
}

func namesOf(accounts []*AccountReader) members.AccountNames {
	details := make([]members.Account, len(accounts))
	for i, a := range accounts {
		details[i] = a.Details()
	}
	return members.NewAccountNames(details)
}
