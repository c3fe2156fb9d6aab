package export

import (
	"io"
	"slices"

	"cfmembers/internal/members"
	"cfmembers/internal/people"
)

// verdictJSON is what a person's export and a list of leavers both say of an address.
type verdictJSON struct {
	Email     string       `json:"email"`
	State     people.State `json:"state"`
	RemovedAt *string      `json:"removed_at"`
}

func verdictToJSON(p *people.Person) verdictJSON {
	return verdictJSON{p.Email, p.State(), timeOrNull(p.RemovedAt())}
}

type personJSON struct {
	envelope
	verdictJSON
	AllClear       bool         `json:"all_clear"`
	RecordsBegin   string       `json:"records_begin"`
	OtherAddresses []string     `json:"other_addresses"`
	Nearest        []string     `json:"nearest"`
	Tokens         []tokenJSON  `json:"tokens"`
	Likely         []memberJSON `json:"likely"`
	Changes        []changeJSON `json:"changes"`
}

// PersonOrigin is what an export of a person says about itself. It counts their memberships.
func PersonOrigin(r *people.Report) Origin {
	return Origin{Account: r.Account, Source: r.Source, Total: len(r.Memberships)}
}

// PersonJSON writes the verdict on a person, with their memberships, tokens and changes, as JSON.
func PersonJSON(w io.Writer, r *people.Report) error {
	o := PersonOrigin(r)
	fields := personJSON{
		envelope: o.envelope(), verdictJSON: verdictToJSON(r.Person), AllClear: r.AllClear(),
		RecordsBegin: timestamp(r.Records.Last), OtherAddresses: []string{},
		Nearest: append([]string{}, r.Nearest...), Likely: []memberJSON{},
		Changes: convert(r.Changes, func(c members.Change) changeJSON { return changeToJSON(r.Timeline, c) }),
	}
	for _, other := range r.OtherAddresses {
		fields.OtherAddresses = append(fields.OtherAddresses, other.Address)
	}
	// As in a comparison, the tokens are null when there are none to show and an account's have not been read.
	if r.TokensKnown {
		fields.Tokens = []tokenJSON{}
	}
	for i, t := range slices.Concat(r.Tokens, r.LikelyTokens) {
		fields.Tokens = append(fields.Tokens, tokenToJSON(o, t, i >= len(r.Tokens)))
	}
	for _, m := range r.Likely {
		fields.Likely = append(fields.Likely, memberToJSON(o, m.MemberAccess, true).with("detail", m.Why))
	}
	return writeJSON(w, fields, "members", itemsOf(r.Memberships), func(m *members.MemberAccess) memberJSON {
		return memberToJSON(o, m, false)
	})
}
