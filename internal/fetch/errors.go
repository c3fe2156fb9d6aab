package fetch

import (
	"fmt"

	"cfmembers/internal/cf"
	"cfmembers/internal/words"
)

// MaxMembers is the size of the largest account that gets a snapshot.
const MaxMembers = 25_000

// TooLarge is an account past [MaxMembers]. Its text is fit to show.
type TooLarge struct{ Members int }

func (e *TooLarge) Error() string {
	return fmt.Sprintf("This account has %s members, and a snapshot holds up to %s. "+
		"Search, filters, exports and reviews need one; sorting, paging and the status tabs still work.",
		words.Number(e.Members), words.Number(MaxMembers))
}

func incompleteReply(detail string) *cf.Error {
	const advice = "Cloudflare's reply was not the list that was asked for."
	return &cf.Error{Kind: cf.Incomplete, Advice: advice, Detail: detail}
}
