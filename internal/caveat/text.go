package caveat

import (
	"slices"
	"strings"

	"cfmembers/internal/words"
)

// Text says what is wrong and what would put it right, without naming the account.
func (c Caveat) Text() string {
	switch c.Kind {
	case Behind:
		return "Cloudflare has shown a change to the members that the snapshot does not have yet. Try again shortly."
	case Refreshing:
		return "A refresh is under way, or is waiting for Cloudflare's rate limit. This answer is from before it."
	case LeftOut:
		return "Left out of this answer. " + c.Cause
	case PartFailed:
		return c.Part.Name() + " could not be read, so " + c.consequence() + ". " +
			"The server will try again. " + c.Cause
	case PartRefused, NotGranted:
		return strings.TrimSpace(c.Part.Name() + " could not be read, so " + c.consequence() + ". " +
			"Give the token the " + c.Part.Permission() + " permission, then press Refresh. " + c.Cause)
	case PartUnasked:
		return c.Part.Name() + " were not yet being read when this snapshot was taken, so " + c.consequence() + "."
	default:
		return c.Cause
	}
}

// Brief is a shorter [Caveat.Text], for use beside one detail of a page. It leaves out how to grant a permission, which
// the page's set-up note says.
func (c Caveat) Brief() string {
	if c.Kind == NotGranted {
		return c.Part.Name() + " have not been read."
	}
	return c.Text()
}

// consequence says what the answer has in place of a part that was not fetched.
func (c Caveat) consequence() string {
	switch {
	case !c.Fallback:
		return c.Part.Loss()
	case c.FetchedAt.IsZero():
		return "this answer uses an earlier copy of them"
	default:
		return "this answer uses the last complete copy of them, from " + words.Time(c.FetchedAt)
	}
}

// Texts returns each distinct text once, after the names of all the accounts that it is about.
func (l List) Texts() []string { return l.TextsBy(Caveat.Text) }

// TextsBy is [List.Texts] with other words for each caveat.
func (l List) TextsBy(textOf func(Caveat) string) []string {
	var texts []string
	accounts := map[string][]string{}
	for _, c := range l {
		text := textOf(c)
		if !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
		if c.Account != "" {
			accounts[text] = append(accounts[text], c.Account)
		}
	}
	for i, text := range texts {
		if names := accounts[text]; names != nil {
			texts[i] = strings.Join(names, ", ") + ": " + text
		}
	}
	return texts
}

// String returns the texts as one paragraph.
func (l List) String() string { return strings.Join(l.Texts(), " ") }

// MaxRolesNamed is how many roles or permission groups a caveat names.
const MaxRolesNamed = 20

// UnknownGroups is the cause of a caveat about a token's permission groups that we cannot judge.
func UnknownGroups(names []string) string {
	return "We do not know the permission " + words.Pick(len(names), "group ", "groups ") +
		words.Some(names, MaxRolesNamed) + "."
}
