package handlers_test

import (
	"net/http"
	"net/url"
	"testing"

	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

// manage presses one of the buttons in a user's row.
func manage(admin *servertest.Visitor, email, label string) servertest.Reply {
	return admin.Post(admin.Get("/people").Attr("tr:contains('"+email+"') form:contains('"+label+"')", "action"), nil)
}

func TestAnAdminsChangesHoldFromTheNextRequest(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	const email = "new@example.com"
	link := admin.Post("/people", url.Values{"email": {email}}).Expect(http.StatusOK, "No password yet").
		Attr("[data-copy]", "data-copy")
	admin.Post("/people", url.Values{"email": {"NEW@example.com"}}).
		Expect(http.StatusUnprocessableEntity, "already a user")
	site.Visitor().Post("/login", credentials(email, "")).Expect(http.StatusUnauthorized)

	person := site.Visitor()
	person.Post(link, credentials("admin@example.com", servertest.Password))
	person.Get("/me").Expect(http.StatusOK, email)
	manage(admin, email, "Make admin").Expect(http.StatusOK, "an admin now")
	person.Get("/people").Expect(http.StatusOK)
	manage(admin, email, "Make viewer")
	person.Get("/people").Expect(http.StatusForbidden)
	manage(admin, email, "End sessions")
	expectSignedOut(t, person)

	person = site.SignIn(email)
	link = manage(admin, email, "Reset password").Attr("[data-copy]", "data-copy")
	expectSignedOut(t, person)
	person.Post("/login", credentials(email, servertest.Password)).Expect(http.StatusUnauthorized)
	person.Post(link, credentials("", "another long password"))
	expectSignedIn(t, person)

	manage(admin, email, "Remove")
	expectSignedOut(t, person)
	person.Post("/login", credentials(email, "another long password")).Expect(http.StatusUnauthorized)
	if !site.Log.Has("user changed", "user=admin@example.com", "action=remove", "target="+email) {
		t.Errorf("log: %s", site.Log)
	}
}

func TestTheLastAdminStays(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	// Someone who cannot sign in yet is no stand-in.
	admin.Post("/people", url.Values{"email": {"invited@example.com"}, "admin": {"on"}})
	for _, label := range []string{"Remove", "Make viewer"} {
		manage(admin, "admin@example.com", label).Expect(http.StatusUnprocessableEntity, "last admin")
	}
	if admin.Get("/people").Find("tr:contains('admin@example.com') form:contains('Reset')").Length() != 0 {
		t.Error("an admin can void their own password")
	}
	site.AddUser("second@example.com", true)
	manage(admin, "admin@example.com", "Remove").Expect(http.StatusOK, "Sign in")
}

func TestPeopleManageTheirOwnSessionsAndPassword(t *testing.T) {
	site, here := start(t, cftest.Generate(1))
	site.AddUser("other@example.com", false)
	stranger, laptop := site.SignIn("other@example.com"), site.SignIn("admin@example.com")
	end := here.Get("/me").Attr("tbody form", "action")
	stranger.Post(end, nil)
	expectSignedIn(t, laptop)
	here.Post(end, nil)
	expectSignedOut(t, laptop)

	laptop = site.SignIn("admin@example.com")
	here.Post("/me/sessions/end", nil)
	expectSignedOut(t, laptop)

	laptop = site.SignIn("admin@example.com")
	here.Post("/me/password", url.Values{"current": {"a wrong guess"}, "password": {"a brand new password"}}).
		Expect(http.StatusUnprocessableEntity, "not right")
	here.Post("/me/password", url.Values{"current": {servertest.Password}, "password": {"a brand new password"}}).
		Expect(http.StatusOK, "is changed")
	expectSignedOut(t, laptop)
	laptop.Post("/login", credentials("admin@example.com", "a brand new password"))
	expectSignedIn(t, laptop)
	stranger.Get("/me/password").Expect(http.StatusOK, "Your sessions")
}

func TestAnInvisibleCharacterDoesNotMakeASecondUser(t *testing.T) {
	site, admin := start(t, cftest.Generate(1))
	const pasted = "admin\u200b@example.com"
	admin.Post("/people", url.Values{"email": {pasted}}).Expect(http.StatusUnprocessableEntity, "already a user")
	v := site.Visitor()
	v.Post("/login", credentials(pasted, servertest.Password))
	v.Get("/people").Expect(http.StatusOK, "Dashboard users")

	// An earlier version made such users, and they stay themselves.
	db := site.OpenStore()
	old, err := db.FindUser(t.Context(), "password", "admin@example.com")
	servertest.Check(t, err)
	old.Subject, old.Email, old.Admin = pasted, pasted, false
	_, err = db.AddUser(t.Context(), old)
	servertest.Check(t, err)
	v.Post("/login", credentials(pasted, servertest.Password))
	v.Get("/people").Expect(http.StatusForbidden)
}
