// Command cfmembers is a read-only dashboard of who is in a Cloudflare account, and what they can reach.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], system{os.Getenv, os.Stdin, os.Stdout, os.Stderr}))
}
