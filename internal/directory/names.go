package directory

import (
	"slices"

	"cfmembers/internal/members"
)

// Names tells apart the accounts that share a name, whether they are watched or retired.
func (d *Directory) Names() members.AccountNames {
	all, retired := d.current()
	var accounts []members.Account
	for _, a := range slices.Concat(all.accounts, retired) {
		accounts = append(accounts, a.Details())
	}
	return members.NewAccountNames(accounts)
}
