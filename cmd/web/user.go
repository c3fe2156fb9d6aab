package main

import (
	"context"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"text/tabwriter"

	"cfmembers/internal/auth"
	"cfmembers/internal/server"
	"cfmembers/internal/words"
)

type userCommands struct {
	Add     userAdd     `cmd:"" help:"Add a password user, and print the one-time link that sets their password."`
	List    userList    `cmd:"" help:"List who may sign in."`
	Reset   userReset   `cmd:"" help:"Void a user's password and sessions, and print a link that sets a new one."`
	Remove  userRemove  `cmd:"" help:"Remove a user. Someone who came by single sign-on is blocked."`
	Unblock userUnblock `cmd:"" help:"Let a blocked user come by single sign-on again."`
}

// userAdmin is what the user commands work with.
type userAdmin struct {
	*auth.Service
	sys    system
	log    *slog.Logger
	origin *url.URL
}

func withUsers(ctx context.Context, sys system, s *settings, do func(userAdmin) error) error {
	p := &parser{sys: sys}
	database, origin := p.text(s.Database), server.Config{PublicURL: p.origin(s.PublicURL)}.Origin(p.addr(s.Addr))
	log := s.logger(p, slog.LevelInfo)
	if p.err != nil {
		return p.err
	}
	db, err := server.OpenStore(ctx, database, log)
	if err != nil {
		return err
	}
	defer db.Close()
	// The server's sign-in settings may be absent or partial here, and they only add to what is listed.
	return do(userAdmin{auth.New(db, s.auth(p)), sys, log, origin})
}

func (u userAdmin) changed(action, email string) {
	u.log.Info("user changed", "user", "the command line", "action", action, "target", email)
}

func (u userAdmin) sayLink(email string, link auth.Link) {
	u.sys.say("%s sets their password at this link, once, within %s:\n\n  %s%s\n", email, words.Span(auth.LinkLifetime), u.origin, link.Path())
}

// find returns everyone with an address, password users first.
func (u userAdmin) find(ctx context.Context, text string) ([]auth.Person, error) {
	people, err := u.People(ctx)
	if err != nil {
		return nil, err
	}
	people = slices.DeleteFunc(people, func(p auth.Person) bool { return !strings.EqualFold(p.Email, strings.TrimSpace(text)) })
	if len(people) == 0 {
		return nil, fmt.Errorf("there is no user %q; see `cfmembers user list`", text)
	}
	if i := slices.IndexFunc(people, func(p auth.Person) bool { return p.Method == auth.ByPassword }); i > 0 {
		people[0], people[i] = people[i], people[0]
	}
	return people, nil
}

func (u userAdmin) edit(ctx context.Context, email string, edit auth.Edit, action, done string) error {
	people, err := u.find(ctx, email)
	if err != nil {
		return err
	}
	for _, p := range people {
		if err := u.ForceEdit(ctx, p.ID, edit); err != nil {
			return err
		}
	}
	u.changed(action, people[0].Email)
	u.sys.say("%s %s", people[0].Email, done)
	return nil
}

type userAdd struct {
	Email         string `arg:"" help:"Their email address."`
	Admin         bool   `help:"Let them manage people."`
	PasswordStdin bool   `help:"Read their password from standard input, and print no link."`
}

func (c userAdd) Run(ctx context.Context, sys system, s *settings) error {
	return withUsers(ctx, sys, s, func(u userAdmin) error {
		if !c.PasswordStdin {
			link, err := u.Invite(ctx, c.Email, c.Admin)
			if err == nil {
				u.changed("invite", c.Email)
				u.sayLink(c.Email, link)
			}
			return err
		}
		password, err := readText(sys.stdin)
		if err != nil {
			return fmt.Errorf("standard input: %w", err)
		}
		if password = strings.TrimRight(password, "\r\n"); strings.ContainsAny(password, "\r\n") {
			return auth.Invalid("standard input has several lines, and a password is one")
		}
		if err = u.Add(ctx, c.Email, password, c.Admin); err == nil {
			u.changed("add", c.Email)
			sys.say("%s can sign in now.", c.Email)
		}
		return err
	})
}

type userList struct{}

func (userList) Run(ctx context.Context, sys system, s *settings) error {
	return withUsers(ctx, sys, s, func(u userAdmin) error {
		people, err := u.People(ctx)
		if err != nil {
			return err
		}
		table := tabwriter.NewWriter(sys.stdout, 0, 0, 2, ' ', 0)
		_, _ = fmt.Fprintln(table, "EMAIL\tROLE\tSIGNS IN WITH\tLAST SIGN-IN\tNOTE")
		for _, p := range people {
			last := "never"
			if !p.LastSignIn.IsZero() {
				last = words.Time(p.LastSignIn)
			}
			p.MethodOff, p.ShutOut = false, false // this shell's settings need not be the server's
			// A provider chooses the address, and could put terminal controls in it.
			email := strings.Trim(fmt.Sprintf("%q", p.Email), `"`)
			_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%s\t%s\n", email, strings.ToLower(p.Role()), p.Method, last, strings.ToLower(p.State()))
		}
		return table.Flush()
	})
}

type userReset struct {
	Email string `arg:"" help:"Their email address."`
}

func (c userReset) Run(ctx context.Context, sys system, s *settings) error {
	return withUsers(ctx, sys, s, func(u userAdmin) error {
		people, err := u.find(ctx, c.Email)
		if err != nil {
			return err
		}
		link, err := u.Reset(ctx, people[0])
		if err == nil {
			u.changed("reset", people[0].Email)
			u.sayLink(people[0].Email, link)
		}
		return err
	})
}

type userRemove userReset

func (c userRemove) Run(ctx context.Context, sys system, s *settings) error {
	return withUsers(ctx, sys, s, func(u userAdmin) error { return u.edit(ctx, c.Email, auth.Remove, "remove", "is removed.") })
}

type userUnblock userReset

func (c userUnblock) Run(ctx context.Context, sys system, s *settings) error {
	return withUsers(ctx, sys, s, func(u userAdmin) error { return u.edit(ctx, c.Email, auth.Unblock, "unblock", "is not blocked.") })
}
