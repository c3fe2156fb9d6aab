package handlers_test

import (
	"net/http"
	"slices"
	"testing"

	"cfmembers/internal/auth"
	"cfmembers/internal/cf/cftest"
	"cfmembers/internal/server/servertest"
)

const auditorEmail = "auditor@example.com"

func signInReadOnly(t *testing.T, site *servertest.Site) *servertest.Visitor {
	servertest.Check(t, site.Auth.Add(t.Context(), auditorEmail, servertest.Password, auth.ReadOnly))
	return site.SignIn(auditorEmail)
}

func TestAReadOnlyUserIsRefusedByEveryRouteThatWrites(t *testing.T) {
	site, _ := start(t, cftest.Generate(3))
	auditor, refused := signInReadOnly(t, site), 0
	allowed := []string{
		"/login", "/link/:secret", "/logout", "/me/password", "/me/sessions/end", "/me/sessions/:session/end",
		"/accounts/:account/refresh", "/accounts/:account/compare", "/accounts/:account/compare.csv",
		"/accounts/:account/compare.json",
	}
	eachRoute(site, func(method, pattern, path string) {
		if method == http.MethodGet || method == http.MethodHead || pattern == "/logout" {
			return
		}
		reply := auditor.Send(method, path, nil)
		if !slices.Contains(allowed, pattern) {
			reply.Expect(http.StatusForbidden, "You can only read")
			refused++
		} else if reply.Status == http.StatusForbidden {
			t.Errorf("%s is refused", pattern)
		}
	})
	if refused < 10 {
		t.Errorf("only %d routes write", refused)
	}
	auditor.Send(http.MethodPost, "/logout", nil).Expect(http.StatusSeeOther)
}

func TestAnAdminMakesAUserReadOnlyAndBack(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review := admin.StartReview("Q1", "all")
	row := func(email string) string { return `tr:has(th:contains("` + email + `"))` }
	act := func(email, action string) servertest.Reply {
		return admin.Submit(admin.Get("/people").Form(row(email) + ` form[action$="/` + action + `"]`))
	}

	invitation := admin.Get("/people").Expect(http.StatusOK, "will see every account").
		Form(`form[action="/people"]`).With("email", auditorEmail).With("read_only", "on")
	admin.Submit(invitation.With("admin", "on")).Expect(http.StatusUnprocessableEntity, "both an admin and read-only")
	if got := admin.Submit(invitation).Text(row(auditorEmail) + " td:first-of-type"); got != "Read-only" {
		t.Errorf("the auditor is %q", got)
	}

	site.AddUser("viewer@example.com", false)
	viewer := site.SignIn("viewer@example.com")
	act("viewer@example.com", "make-read-only").Expect(http.StatusOK, "can only read now")
	viewer.Post(review+"/keep-unchanged", nil).Expect(http.StatusForbidden)
	act("viewer@example.com", "make-viewer")
	viewer.Decide(review, "keep", "")

	act("admin@example.com", "make-read-only").Expect(http.StatusUnprocessableEntity, "last admin")
}

func TestAReadOnlyUserReadsAReviewAndIsOfferedNoDecision(t *testing.T) {
	site, admin := start(t, cftest.Team())
	review, auditor := admin.StartReview("Q1", "all"), signInReadOnly(t, site)
	admin.Decide(review, "keep", "", "ann@example.com")
	item := admin.Review(review).Item("ann@example.com").ID
	servertest.Eventually(t, "the review is waiting", func() bool { return admin.Get(review).Text("#waiting") != "" })
	for _, path := range []string{review, review + "/items/" + item} {
		page := auditor.Get(path).Expect(http.StatusOK, "ann@example.com")
		if page.Find("main form[method=post], #waiting").Length() != 0 || page.Text("main strong.badge") != "Keep" {
			t.Errorf("%s asks for a decision, or does not show the one that was made", path)
		}
	}
}
