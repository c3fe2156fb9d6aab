package main

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"cfmembers/internal/syncer"
	"cfmembers/internal/words"
)

type accountCommands struct {
	List     accountList     `cmd:"" help:"List the accounts that the database knows, and whether each is watched."`
	Retire   accountRetire   `cmd:"" help:"Stop watching an account. Its history stays readable."`
	Unretire accountUnretire `cmd:"" help:"Watch a retired account again."`
}

type accountList struct{}

func (accountList) Run(ctx context.Context, a *administration) error {
	accounts, err := syncer.KnownAccounts(ctx, a.db)
	if err != nil {
		return err
	}
	rows := [][]string{{"ID", "NAME", "LAST SNAPSHOT", "STATE"}}
	for _, account := range accounts {
		rows = append(rows, []string{
			account.ID, printable(account.Name), timeOrNever(account.SnapshotAt), accountState(account),
		})
	}
	return a.sayTable(rows)
}

func accountState(a syncer.KnownAccount) string {
	switch {
	case a.Retirement != nil:
		return "retired on " + words.Time(a.Retirement.At) + " by " + printable(a.Retirement.By)
	case !a.GoneAt.IsZero():
		return "disappeared on " + words.Time(a.GoneAt)
	case a.Watched:
		return "watched"
	default:
		return "left out by the settings"
	}
}

type accountRetire struct {
	ID string `arg:"" help:"Its id, as \"account list\" shows it."`
}

func (c accountRetire) Run(ctx context.Context, a *administration) error {
	account, err := a.knownAccount(ctx, c.ID)
	if err != nil {
		return err
	}
	if err := syncer.Retire(ctx, a.db, account.ID, commandLine); err != nil {
		return err
	}
	a.log.InfoContext(ctx, "account retired", "user", commandLine, "account", account.ID)
	a.sys.say("%s is retired. Its history stays readable at /accounts/%s/changes.", accountTitle(account), account.ID)
	return nil
}

type accountUnretire struct {
	ID string `arg:"" help:"Its id, as \"account list\" shows it."`
}

func (c accountUnretire) Run(ctx context.Context, a *administration) error {
	account, err := a.knownAccount(ctx, c.ID)
	if err != nil {
		return err
	}
	if err := syncer.Unretire(ctx, a.db, account.ID); err != nil {
		return err
	}
	a.log.InfoContext(ctx, "account unretired", "user", commandLine, "account", account.ID)
	a.sys.say("%s is not retired. The server watches it if its settings include it.", accountTitle(account))
	return nil
}

func (a *administration) knownAccount(ctx context.Context, id string) (syncer.KnownAccount, error) {
	accounts, err := syncer.KnownAccounts(ctx, a.db)
	if err != nil {
		return syncer.KnownAccount{}, err
	}
	for _, account := range accounts {
		if strings.EqualFold(account.ID, id) {
			return account, nil
		}
	}
	// The argument is not repeated, in case a token was pasted by mistake.
	return syncer.KnownAccount{}, fmt.Errorf(`the database knows %s, and none has that id: see "account list"`,
		words.Count(len(accounts), "account", "accounts"))
}

func accountTitle(a syncer.KnownAccount) string { return printable(cmp.Or(a.Name, a.ID)) }
