package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"cfmembers/internal/auth"
	"cfmembers/internal/words"
)

type userCommands struct {
	Add     userAdd     `cmd:"" help:"Add a password user, and print the one-time link that sets their password."`
	List    userList    `cmd:"" help:"List who may sign in."`
	Role    userRole    `cmd:"" help:"Make a user an admin, a viewer or read-only."`
	Reset   userReset   `cmd:"" help:"End a user's password and sessions, and print a link that sets a new one."`
	Remove  userRemove  `cmd:"" help:"Remove a user. Someone who came by single sign-on is blocked."`
	Unblock userUnblock `cmd:"" help:"Let a blocked user come by single sign-on again."`
}

func (a *administration) userChanged(action, name string) {
	a.log.Info("user changed", "user", commandLine, "action", action, "target", name)
}

func (a *administration) sayLink(email string, link auth.Link) {
	a.sys.say("%s sets their password at this link, once, within %s:\n\n  %s%s\n",
		email, words.Span(auth.LinkLifetime), a.origin, link.Path())
	a.sayIfPasswordsAreOff()
}

func (a *administration) sayIfPasswordsAreOff() {
	if !a.PasswordLogin {
		a.sys.say("Passwords are off, so that is of no use until the server has CFMEMBERS_PASSWORD_LOGIN=true.")
	}
}

// find returns the users with a name or address, password users first.
func (a *administration) find(ctx context.Context, name string) ([]auth.User, error) {
	users, err := a.Users(ctx)
	if err != nil {
		return nil, err
	}
	name = strings.TrimSpace(name)
	users = slices.DeleteFunc(users, func(u auth.User) bool {
		return !strings.EqualFold(u.Name, name) && !strings.EqualFold(u.Email, name)
	})
	if len(users) == 0 {
		return nil, fmt.Errorf("there is no user %q; see `cfmembers user list`", name)
	}
	if i := slices.IndexFunc(users, func(u auth.User) bool { return u.Method == auth.ByPassword }); i > 0 {
		users[0], users[i] = users[i], users[0]
	}
	return users, nil
}

func (a *administration) edit(ctx context.Context, name string, edit auth.Edit, done string) error {
	users, err := a.find(ctx, name)
	if err != nil {
		return err
	}
	for _, u := range users {
		if err := a.ForceEdit(ctx, u.ID, edit); err != nil {
			return err
		}
	}
	a.userChanged(string(edit), users[0].Name)
	a.sys.say("%s %s", printable(users[0].Name), done)
	return nil
}

type userAdd struct {
	Email         string `arg:"" help:"Their email address."`
	Admin         bool   `help:"Let them manage users and keys."`
	ReadOnly      bool   `help:"Let them see everything, but not decide in reviews."`
	PasswordStdin bool   `help:"Read their password from standard input, and print no link."`
}

func (c userAdd) Run(ctx context.Context, a *administration) error {
	role, err := auth.RoleOf(c.Admin, c.ReadOnly)
	if err != nil {
		return err
	}
	if c.PasswordStdin {
		return c.withPassword(ctx, a, role)
	}
	link, err := a.Invite(ctx, c.Email, role)
	if err == nil {
		a.userChanged("invite", c.Email)
		a.sayLink(c.Email, link)
	}
	return err
}

func (c userAdd) withPassword(ctx context.Context, a *administration, role auth.Role) error {
	password, err := readText(a.sys.stdin)
	if err != nil {
		return fmt.Errorf("standard input: %w", err)
	}
	password = strings.TrimRight(password, "\r\n")
	if strings.ContainsAny(password, "\r\n") {
		return auth.Invalid("standard input has several lines, and a password is one")
	}
	if err := a.Add(ctx, c.Email, password, role); err != nil {
		return err
	}
	a.userChanged("add", c.Email)
	if a.PasswordLogin {
		a.sys.say("%s can sign in now.", c.Email)
	} else {
		a.sys.say("%s is added, with a password.", c.Email)
	}
	a.sayIfPasswordsAreOff()
	return nil
}

type userList struct{}

func (userList) Run(ctx context.Context, a *administration) error {
	users, err := a.listedUsers(ctx)
	if err != nil {
		return err
	}
	return a.sayUsers(users)
}

// listedUsers leaves out whether the settings shut someone out, because the server may have other settings.
func (a *administration) listedUsers(ctx context.Context) ([]auth.User, error) {
	users, err := a.Users(ctx)
	for i := range users {
		users[i].MethodOff, users[i].NotAllowed = false, false
	}
	return users, err
}

func (a *administration) sayUsers(users []auth.User) error {
	rows := [][]string{{"EMAIL", "ROLE", "SIGNS IN WITH", "LAST SIGN-IN", "NOTE"}}
	for _, u := range users {
		role, note := strings.ToLower(u.Role()), strings.ToLower(u.State())
		rows = append(rows, []string{printable(u.Name), role, string(u.Method), timeOrNever(u.LastSignIn), note})
	}
	return a.sayTable(rows)
}

type userRole struct {
	Email string    `arg:"" help:"Their email address, as user list shows it."`
	Role  auth.Role `arg:"" enum:"admin,viewer,read-only" help:"admin, viewer or read-only."`
}

func (c userRole) Run(ctx context.Context, a *administration) error {
	return a.edit(ctx, c.Email, auth.Edit("make-"+c.Role), "has the role "+string(c.Role)+".")
}

type userReset struct {
	Email string `arg:"" help:"Their email address, as user list shows it."`
}

func (c userReset) Run(ctx context.Context, a *administration) error {
	users, err := a.find(ctx, c.Email)
	if err != nil {
		return err
	}
	link, err := a.Reset(ctx, users[0])
	if err == nil {
		a.userChanged("reset", users[0].Name)
		a.sayLink(users[0].Name, link)
	}
	return err
}

type userRemove userReset

func (c userRemove) Run(ctx context.Context, a *administration) error {
	return a.edit(ctx, c.Email, auth.Remove, "is removed.")
}

type userUnblock userReset

func (c userUnblock) Run(ctx context.Context, a *administration) error {
	return a.edit(ctx, c.Email, auth.Unblock, "is not blocked.")
}
