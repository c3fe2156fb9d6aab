package auth

import (
	"encoding/json"
	"strings"
	"testing"
)

func TestRulesAdmitAndExplain(t *testing.T) {
	const other = "https://id.example"
	strict := Rules{Emails: []string{"kim@guest.example"}, Domains: []string{"example.com"}, Groups: []string{"ops"}, Admins: []string{"root@admin.example"}}
	trusting := strict
	trusting.TrustEmail = true
	for _, c := range []struct {
		rules          Rules
		issuer, claims string
		// refusal is a part of the reason, or "" to be let in.
		refusal string
	}{
		{strict, other, `{"email":"A@Example.com","email_verified":true}`, ""},
		{strict, other, `{"email":"kim@guest.example","email_verified":"true"}`, ""},
		{strict, other, `{"email":"root@admin.example","email_verified":true}`, ""},
		{strict, other, `{"email":"\u212Aim@guest.example","email_verified":true}`, "not allowed"},
		{strict, other, `{"email":"a@example.com","email_verified":false}`, "not verified"},
		{trusting, other, `{"email":"a@example.com","email_verified":"false"}`, "not verified"},
		{strict, other, `{"email":"a@example.com"}`, "does not say"},
		{trusting, other, `{"email":"a@example.com"}`, ""},
		{strict, other, `{"email":"a@sub.example.com","email_verified":true}`, "not allowed"},
		{strict, other, `{"email":"a@notexample.com","email_verified":true}`, "not allowed"},
		{strict, other, `{"email":"a@other.example@example.com","email_verified":true}`, "not allowed"},
		{strict, other, `{"email":"a@example.com@other.example","email_verified":true}`, "not allowed"},
		{strict, googleIssuer, `{"email":"a@example.com","email_verified":true}`, "private Google account"},
		{strict, googleIssuer, `{"email":"a@example.com","email_verified":true,"hd":"example.com"}`, ""},
		{strict, other, `{"groups":["dev","ops"]}`, ""},
		{strict, other, `{"groups":"ops"}`, ""},
		{strict, other, `{"groups":["ops-readers"]}`, "no email address"},
		{strict, other, `{"email":"a@x.example","_claim_names":{"groups":"src1"}}`, "more than 200 groups"},
		{Rules{}, other, `{"email":"a@example.com","email_verified":true}`, "not allowed"},
		{Rules{Admins: strict.Admins}, accessIssuer(other), `{"email":"a@x.example","email_verified":true}`, ""},
		{strict, accessIssuer(other), `{"email":"a@x.example","email_verified":true}`, "not allowed"},
	} {
		var token tokenClaims
		if err := json.Unmarshal([]byte(c.claims), &token); err != nil {
			t.Fatal(err)
		}
		err := c.rules.admit(c.issuer, token.claims())
		if (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%s from %s: %v, want %q", c.claims, c.issuer, err, c.refusal)
		}
	}
}

func TestUserinfoCannotVouchForAnotherAddress(t *testing.T) {
	token := tokenClaims{Email: "boss@example.com"}
	token.complete(tokenClaims{Email: "me@other.example", Verified: new(lenientBool(true))})
	if token.Verified != nil || token.Email != "boss@example.com" {
		t.Errorf("claims = %+v", token)
	}
}
