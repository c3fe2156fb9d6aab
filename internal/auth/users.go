package auth

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/mail"
	"slices"

	"cfmembers/internal/pasted"
	"cfmembers/internal/store"
)

const maxEmailBytes = 254

// User is a user of the dashboard, as an admin sees them.
type User struct {
	store.User
	// Name is their address or, without one, their user name.
	Name   string
	Method Method
	// AdminBySetting is set when their address, or a group that they had at their last sign-in, makes them an admin.
	AdminBySetting bool
	// MethodOff is set when their way of signing in is not set up.
	MethodOff bool
	// NotAllowed is set when no rule can let them in any more.
	NotAllowed bool
	// LinkExpired is set for a password user who has neither a password nor a link that still works.
	LinkExpired bool
}

// Role is what a user may do. Every role sees everything.
type Role string

// The roles. A viewer also decides in reviews, and a read-only user records nothing.
const (
	Admin    Role = "admin"
	Viewer   Role = "viewer"
	ReadOnly Role = "read-only"
)

// RoleOf returns the role that two tick boxes or flags ask for.
func RoleOf(admin, readOnly bool) (Role, error) {
	switch {
	case admin && readOnly:
		return "", Invalid("A user cannot be both an admin and read-only.")
	case admin:
		return Admin, nil
	case readOnly:
		return ReadOnly, nil
	default:
		return Viewer, nil
	}
}

// Role says in words what the user may do.
func (u User) Role() string {
	switch {
	case u.ReadOnly:
		return "Read-only"
	case u.AdminBySetting:
		return "Admin, by setting"
	case u.Admin:
		return "Admin"
	default:
		return "Viewer"
	}
}

// State says why the user cannot sign in, or is "".
func (u User) State() string {
	switch {
	case u.Blocked:
		return "Blocked"
	case u.MethodOff:
		return "Sign-in method is off"
	case u.NotAllowed:
		return "No rule allows them"
	case u.LinkExpired:
		return "Link expired"
	case u.Method == ByPassword && u.PasswordHash == "":
		return "No password yet"
	default:
		return ""
	}
}

func (u User) canAdminister() bool {
	return (u.Admin || u.AdminBySetting) && !u.ReadOnly && u.State() == ""
}

// ParseEmail returns a typed or pasted address in the form that users and rules are compared in.
func ParseEmail(text string) (string, error) {
	email := foldEmail(pasted.Visible(text))
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email || len(email) > maxEmailBytes {
		return "", Invalid(fmt.Sprintf("%.80q is not an email address.", text))
	}
	return email, nil
}

func passwordUser(text string, role Role) (store.User, error) {
	email, err := ParseEmail(text)
	return store.User{
		Issuer: string(ByPassword), Subject: email, Email: email, Admin: role == Admin, ReadOnly: role == ReadOnly,
	}, err
}

// Users lists everyone who has been added or has signed in.
func (s *Service) Users(ctx context.Context) ([]User, error) {
	stored, err := s.store.Users(ctx)
	if err != nil {
		return nil, err
	}
	invited, err := s.store.UsersWithLinks(ctx)
	if err != nil {
		return nil, err
	}
	users := s.describe(stored)
	for i, u := range users {
		users[i].LinkExpired = u.Method == ByPassword && u.PasswordHash == "" && !slices.Contains(invited, u.ID)
	}
	slices.SortStableFunc(users, func(a, b User) int { return cmp.Compare(a.Name, b.Name) })
	return users, nil
}

// User returns the user with that id.
func (s *Service) User(ctx context.Context, id string) (User, error) {
	users, err := s.Users(ctx)
	if err != nil {
		return User{}, err
	}
	if i := slices.IndexFunc(users, func(u User) bool { return u.ID == id }); i >= 0 {
		return users[i], nil
	}
	return User{}, ErrNoSuchUser
}

func (s *Service) describe(stored []store.User) []User {
	users := make([]User, len(stored))
	for i, u := range stored {
		method, enabled := s.methodOf(u)
		latest := latestClaims(u)
		users[i] = User{
			User: u, Name: cmp.Or(latest.name(), u.Email), Method: method, MethodOff: !enabled,
			AdminBySetting: s.Rules.makesAdmin(u.Email, u.EmailTrusted) || latest.inAny(s.Rules.AdminGroups),
			NotAllowed:     method != ByPassword && s.Rules.excludes(u),
		}
	}
	return users
}

// Add makes a user with a password.
func (s *Service) Add(ctx context.Context, email, password string, role Role) error {
	hash, err := s.hasher.hash(ctx, password)
	if err == nil {
		_, err = s.add(ctx, email, hash, role)
	}
	return err
}

// Invite makes a user, and returns the link by which they set their password.
func (s *Service) Invite(ctx context.Context, email string, role Role) (Link, error) {
	user, err := s.add(ctx, email, "", role)
	if err != nil {
		return "", err
	}
	return s.newLink(ctx, user.ID)
}

func (s *Service) add(ctx context.Context, email, hash string, role Role) (store.User, error) {
	user, err := passwordUser(email, role)
	if err != nil {
		return user, err
	}
	user.PasswordHash = hash
	user, err = s.store.AddUser(ctx, user)
	if errors.Is(err, store.ErrConflict) {
		err = Invalid(user.Email + " is already a user. To give them a new link, reset their password.")
	}
	return user, err
}

// Reset voids a user's password, sessions and links, and returns a link to set a new password.
func (s *Service) Reset(ctx context.Context, u User) (Link, error) {
	if u.Method != ByPassword {
		return "", Invalid(u.Name + " uses single sign-on, and has no password here.")
	}
	if err := s.store.SetPassword(ctx, u.ID, "", ""); err != nil {
		return "", err
	}
	return s.newLink(ctx, u.ID)
}

// Edit is a change to a user, by the name that the log gives it.
type Edit string

// The edits.
const (
	MakeAdmin  Edit = "make-admin"
	MakeViewer Edit = "make-viewer"
	// MakeReadOnly also holds against a setting that makes the user an admin.
	MakeReadOnly Edit = "make-read-only"
	// Remove deletes a password user. It blocks anyone else, whom an allow rule would let straight back in.
	Remove  Edit = "remove"
	Unblock Edit = "unblock"
)

// Edit changes a user, unless that would leave no admin.
func (s *Service) Edit(ctx context.Context, userID string, edit Edit) error {
	return s.store.EditUsers(ctx, func(users []store.User) ([]store.User, error) {
		hadAdmin := slices.ContainsFunc(s.describe(users), User.canAdminister)
		users = applyEdit(users, userID, edit)
		if hadAdmin && !slices.ContainsFunc(s.describe(users), User.canAdminister) {
			return nil, Invalid("That is the last admin. Make someone else an admin first.")
		}
		return users, nil
	})
}

// ForceEdit changes a user even if that leaves no admin. It is for the operator, who can always add one.
func (s *Service) ForceEdit(ctx context.Context, userID string, edit Edit) error {
	return s.store.EditUsers(ctx, func(users []store.User) ([]store.User, error) {
		return applyEdit(users, userID, edit), nil
	})
}

func applyEdit(users []store.User, userID string, edit Edit) []store.User {
	i := slices.IndexFunc(users, func(u store.User) bool { return u.ID == userID })
	switch {
	case i < 0:
	case edit == MakeAdmin || edit == MakeViewer || edit == MakeReadOnly:
		users[i].Admin, users[i].ReadOnly = edit == MakeAdmin, edit == MakeReadOnly
	case users[i].Issuer == string(ByPassword):
		if edit == Remove {
			return slices.Delete(users, i, i+1)
		}
	case edit == Remove || edit == Unblock:
		// A block applies to the address, so it covers the same user from another issuer.
		for j, u := range users {
			if u.Email == users[i].Email && u.Issuer != string(ByPassword) {
				users[j].Blocked, users[j].Admin = edit == Remove, u.Admin && edit != Remove
			}
		}
	}
	return users
}

// MaySignIn reports whether an address belongs to a user who can sign in, or who has a link to set a password. One that
// has never signed in counts if a rule of single sign-on names it.
func (s *Service) MaySignIn(ctx context.Context, address string) (bool, error) {
	users, err := s.Users(ctx)
	if err != nil {
		return false, err
	}
	email := foldEmail(address)
	users = slices.DeleteFunc(users, func(u User) bool { return u.Email != email })
	decides := func(u User) bool { return u.Blocked || u.Method != ByPassword }
	if s.SingleSignOn() && s.Rules.names(email) && !slices.ContainsFunc(users, decides) {
		return true, nil
	}
	return slices.ContainsFunc(users, func(u User) bool {
		return !u.Blocked && !u.MethodOff && !u.NotAllowed && !u.LinkExpired
	}), nil
}
