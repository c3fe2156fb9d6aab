package syncer

import (
	"slices"
	"time"

	"cfmembers/internal/cf"
)

// A credential that answers is asked for its accounts no more often than this.
const minListInterval = 5 * time.Second

// visibility holds the accounts that one credential is known to be able to read.
type visibility struct {
	// accounts is replaced, never changed in place, so a copy of the struct is safe to use later.
	accounts []accountRecord
	// err is why the credential's last call for its accounts failed, or nil.
	err error
	// addedAt is when the server started with this credential, if the run before did not have it. Otherwise it is zero.
	addedAt time.Time
}

// accountRecord is an account as it is stored, both for a credential and in the list of watched accounts.
type accountRecord struct {
	ID string `json:"id"`
	// Name is "" for an account that the credential can read but Cloudflare does not list for it.
	Name string `json:"name"`
	// GoneAt is when the account was found to be neither listed nor readable.
	GoneAt time.Time `json:"gone_at,omitzero"`
	// MembersRefused is set when the credential lists the account but may not list its members.
	MembersRefused bool `json:"members_refused,omitempty"`
}

type accountRecords struct {
	Accounts []accountRecord `json:"accounts"`
	// OnlyID is all that format 1 stored.
	OnlyID string `json:"account_id,omitempty"`
}

func find(accounts []accountRecord, id string) *accountRecord {
	if i := slices.IndexFunc(accounts, func(a accountRecord) bool { return a.ID == id }); i >= 0 {
		return &accounts[i]
	}
	return nil
}

// present returns the accounts that have not disappeared.
func (c visibility) present() []accountRecord {
	return slices.DeleteFunc(slices.Clone(c.accounts), func(a accountRecord) bool { return !a.GoneAt.IsZero() })
}

// listed returns the present accounts that Cloudflare lists for the credential.
func (c visibility) listed() []accountRecord {
	return slices.DeleteFunc(c.present(), func(a accountRecord) bool { return a.Name == "" })
}

// isTransient reports whether a failure may end without anybody changing a setting.
func isTransient(err error) bool {
	kind := cf.KindOf(err)
	return err != nil && (kind != cf.Refused && kind != cf.NotFound || cf.IsLockOut(err))
}
