package main

import (
	"net/http"
	"net/url"
	"testing"
)

func TestTheDemoHasASignedReviewAndOneUnderWay(t *testing.T) {
	site, env := prepare(t)
	started := serve(t, site, env, "demo --members 12", `http://(\S+)\s+Email: +(\S+)\s+Password: (\S+)`)
	v := site.Visitor()
	v.Post("/login", url.Values{"email": {started[1]}, "password": {started[2]}}).Expect(http.StatusOK)
	reviews := v.Get("/reviews").Expect(http.StatusOK, "Under way", "Signed off by", "still open", "2 done")
	v.Follow(reviews, "[data-review-id] a").Expect(http.StatusOK, "Kept in Q", "were kept last time")
}
