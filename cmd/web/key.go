package main

import (
	"context"
	"time"

	"cfmembers/internal/words"
)

type keyCommands struct {
	Add    keyAdd    `cmd:"" help:"Make a key that opens the exports, and print it alone on standard output."`
	List   keyList   `cmd:"" help:"List the keys, with their expiry and last use."`
	Remove keyRemove `cmd:"" help:"End a key at once."`
}

type keyAdd struct {
	Name string `arg:"" help:"What the log will call it."`
	Days int    `default:"${defaultKeyDays}" placeholder:"N" help:"How many days it lasts (default: ${default})."`
}

func (c keyAdd) Run(ctx context.Context, a *administration) error {
	key, err := a.AddKey(ctx, c.Name, c.Days, commandLine)
	if err == nil {
		a.log.InfoContext(ctx, "key added", "user", commandLine, "key", key.Name, "expires",
			words.Time(key.ExpiresAt))
		a.sys.say("%s", key.Secret)
	}
	return err
}

type keyList struct{}

func (keyList) Run(ctx context.Context, a *administration) error {
	keys, err := a.db.Keys(ctx)
	if err != nil {
		return err
	}
	rows := [][]string{{"NAME", "MADE BY", "EXPIRES", "LAST USE", "NOTE"}}
	for _, k := range keys {
		note := ""
		if k.Expired() {
			note = "expired"
		}
		rows = append(rows, []string{
			k.Name, printable(k.CreatedBy), words.Time(k.ExpiresAt), timeOrNever(k.LastUsedAt), note,
		})
	}
	return a.sayTable(rows)
}

type keyRemove struct {
	Name string `arg:"" help:"Its name."`
}

func (c keyRemove) Run(ctx context.Context, a *administration) error {
	err := a.RemoveKey(ctx, c.Name, time.Time{})
	if err == nil {
		a.log.InfoContext(ctx, "key removed", "user", commandLine, "key", c.Name)
		a.sys.say("The key %s is removed.", c.Name)
	}
	return err
}
