package main

import (
	"net/http"
	"testing"
)

func TestTheDemoHasASignedReviewAndOneUnderWay(t *testing.T) {
	site, env := prepare(t)
	v, _ := signInToDemo(t, site, env, 12)
	reviews := v.Get("/reviews").Expect(http.StatusOK, "Under way", "Signed off by", "still open", "2 done")
	v.Follow(reviews, "[data-review-id] a").Expect(http.StatusOK, "Kept in Q", "were kept last time")
}
