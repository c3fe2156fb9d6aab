package review

import (
	"cmp"
	"slices"

	"cfmembers/internal/findings"
	"cfmembers/internal/members"
	"cfmembers/internal/search"
	"cfmembers/internal/words"
)

// rolesNamed is how many roles [Item.Roles] names.
const rolesNamed = 3

// Input is what a review starts from in one account.
type Input struct {
	Index  *search.Index
	Source search.Source
	Names  members.AccountNames
	// LastSigned, if set, loads the last signed decision about each member and token that has one, oldest first.
	// Only one account's are in memory at a time.
	LastSigned func() ([]Decided, error)
}

// Freeze makes an item of every member, pending invitation and active token.
func Freeze(h Header, inputs []Input) (*Frozen, error) {
	for _, in := range inputs {
		a := describeAccount(in)
		h.Accounts = append(h.Accounts, a)
		h.ItemCount += a.Members + a.Tokens
	}
	if h.ItemCount > MaxItems {
		return nil, Invalid("This review would have " + words.Number(h.ItemCount) + " members and tokens. " +
			"A review can have up to " + words.Number(MaxItems) + ", so start one for each account.")
	}
	table, items := newGrantTable(), make([]Item, 0, h.ItemCount)
	for _, in := range inputs {
		first := len(items)
		items = appendItems(items, in.Index, table)
		addFindings(items[first:], in.Index, in.Source)
		if in.LastSigned != nil {
			lastSigned, err := in.LastSigned()
			if err != nil {
				return nil, err
			}
			addPrevious(items[first:], lastSigned)
		}
	}
	return &Frozen{Header: h, Items: numbered(items), Access: Access{table.grants, table.placeLists}}, nil
}

func describeAccount(in Input) FrozenAccount {
	a, verdict := Completeness(in.Index), in.Source.Verdict()
	if name := in.Names.Of(in.Index.Account); name != a.Name {
		a.DistinctName = name
	}
	a.Stale, a.Warnings = verdict.Stale(), verdict.Warnings()
	a.OnlySetup = len(verdict.Setup) > 0 && !verdict.Stale() && len(verdict.Incomplete) == 0
	for _, f := range in.Index.Findings(in.Source) {
		a.Findings = append(a.Findings, DescribeFinding(f))
	}
	return a
}

// Completeness says what a snapshot holds of its account, without any warnings or findings.
func Completeness(x *search.Index) FrozenAccount {
	a := FrozenAccount{
		ID: x.Account.ID, Name: x.Account.Title(), Organization: x.Account.Organization,
		AsOf: x.FetchedAt, SnapshotAt: x.TakenAt, RowsRead: x.Account.Listed, Total: x.Account.Total,
		TokensKnown: x.Account.Has(members.TokensPart),
	}
	for i := range x.Members {
		if x.Members[i].Status == members.Rejected {
			a.Rejected++
		} else {
			a.Members++
		}
	}
	for token := range x.AsCollection().AllTokens() {
		if token.Active {
			a.Tokens++
		}
	}
	return a
}

// DescribeFinding puts a finding into words.
func DescribeFinding(f findings.Finding) FrozenFinding {
	return FrozenFinding{
		ID: f.ID, Title: f.Title, Count: f.Count, Excepted: f.Excepted, Attention: f.Attention,
		Sentence: f.Sentence(), Names: f.Names(), Note: f.Note(), NotChecked: f.WhyNotChecked(),
	}
}

func appendItems(items []Item, x *search.Index, table *grantTable) []Item {
	for p := range x.AsCollection().Everyone() {
		if p.Status != members.Rejected {
			items = append(items, memberItem(p, table))
		}
	}
	for token := range x.AsCollection().AllTokens() {
		if token.Active {
			items = append(items, tokenItem(token, x.Snapshot, table))
		}
	}
	return items
}

func memberItem(p *members.MemberAccess, table *grantTable) Item {
	grants, seen := table.add(p.Holdings), p.Sighting()
	return Item{
		AccountID: p.Account.ID, Kind: Member, SubjectID: p.ID, Name: p.Name(), Status: string(p.Status),
		UserID: p.UserID, Email: p.Email, ContactEmail: p.ContactEmail, TwoFactor: string(p.TwoFactor),
		Groups: p.Groups, Grants: grants, Roles: nameRoles(p.Holdings), Exceptions: DescribeExceptions(p.Exceptions...),
		Fingerprint:     table.memberFingerprint(p.Member, grants),
		AccessUncertain: accessUncertain(p.Account, members.GroupsPart, p.Holdings),
		LastSeen:        seen.At, CheckedAt: seen.CheckedAt,
	}
}

func tokenItem(t *members.TokenAccess, s *members.Snapshot, table *grantTable) Item {
	grants := table.add(t.Holdings)
	item := Item{
		AccountID: s.Account.ID, Kind: Token, SubjectID: t.ID, Name: t.Name, Status: string(t.Status),
		Creator: t.Creator, ExpiresOn: t.ExpiresOn, Grants: grants, Roles: nameRoles(t.Holdings),
		Fingerprint: table.tokenFingerprint(t.Token, grants), Exceptions: DescribeExceptions(t.Exceptions...),
		// Every token has a policy, so one without any lacks them only in Cloudflare's reply.
		AccessUncertain: len(grants) == 0 || accessUncertain(&s.Account, members.TokensPart, t.Holdings),
	}
	if t.UseKnown {
		item.LastSeen, item.CheckedAt = t.LastUsed, s.FetchBegan(members.TokensPart)
	}
	return item
}

func accessUncertain(a *members.Account, restsOn members.Part, holdings []members.Holding) bool {
	unscoped := func(h members.Holding) bool { return h.Scope == members.ScopeUnknown }
	return a.Gaps[restsOn].Kind != "" || slices.ContainsFunc(holdings, unscoped)
}

func nameRoles(holdings []members.Holding) string {
	var roles []string
	for _, h := range holdings {
		if !h.Deny {
			roles = append(roles, h.Role)
		}
	}
	return words.Some(slices.Compact(roles), rolesNamed)
}

// findingsBySubject returns the ids of each member's and token's findings, by its id.
func findingsBySubject(all []findings.Finding) map[string][]string {
	found := map[string][]string{}
	for _, f := range all {
		for one := range f.Found() {
			found[one.ID] = append(found[one.ID], f.ID)
		}
	}
	return found
}

func addFindings(items []Item, x *search.Index, source search.Source) {
	found := findingsBySubject(x.Findings(source))
	for i := range items {
		items[i].Findings = found[items[i].SubjectID]
	}
}

// addPrevious matches items by their id, and a person who has a new membership by their address.
func addPrevious(items []Item, lastSigned []Decided) {
	byID, byAddress := map[string]Decided{}, map[string]Decided{}
	for _, last := range lastSigned {
		byID[last.Item.SubjectID] = last
		if address := last.Item.Address(); address != "" {
			byAddress[address] = last
		}
	}
	for i := range items {
		item := &items[i]
		last := cmp.Or(byID[item.SubjectID], byAddress[item.Address()])
		if last.Item == nil {
			continue
		}
		differs := last.Item.SubjectID != item.SubjectID || last.Item.Fingerprint != item.Fingerprint
		uncertain := last.Item.AccessUncertain || item.AccessUncertain
		isNew := func(finding string) bool { return !slices.Contains(last.Item.Findings, finding) }
		newFinding := !differs && (slices.ContainsFunc(item.Findings, isNew) || item.lapsedSince(last.Item))
		item.Previous = &Previous{
			ReviewName: last.ReviewName, Choice: last.Decision.Choice, Note: last.Decision.Note,
			DecidedBy: last.Decision.DecidedBy, DecidedAt: last.Decision.DecidedAt, Roles: last.Item.Roles,
			Changed: differs || newFinding || uncertain, NewFinding: newFinding,
			Uncertain: uncertain && !differs && !newFinding,
		}
	}
}

// numbered sorts and numbers items, so that one person's memberships of several accounts are side by side.
func numbered(items []Item) []Item {
	keys := make([]string, len(items))
	for i := range items {
		items[i].Number, keys[i] = i, members.Fold(items[i].Title())
	}
	slices.SortFunc(items, func(a, b Item) int {
		return cmp.Or(
			cmp.Compare(a.Kind, b.Kind), cmp.Compare(keys[a.Number], keys[b.Number]), cmp.Compare(a.Number, b.Number),
		)
	})
	for i := range items {
		items[i].Number = i
	}
	return items
}
