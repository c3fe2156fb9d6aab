package views

import (
	"context"

	"cfmembers/internal/members"
)

type accountNamesKey struct{}

// withAccountNames lets every part of a page name an account, without the frame being passed down to it.
func withAccountNames(ctx context.Context, names members.AccountNames) context.Context {
	return context.WithValue(ctx, accountNamesKey{}, names)
}

func accountNamesIn(ctx context.Context) members.AccountNames {
	names, _ := ctx.Value(accountNamesKey{}).(members.AccountNames)
	return names
}
