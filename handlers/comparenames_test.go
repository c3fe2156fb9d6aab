package handlers_test

import (
	"net/http"
	"testing"
)

func TestALeaversNameIsFoundWhereverTheListHasIt(t *testing.T) {
	_, admin, _ := fiveMembers(t)
	for _, list := range []string{
		"zed@example.com\nBo Birch - bob@home.test",
		"zed@example.com\n2. bob@home.test (Bo Birch)",
		"Wer,Email\nZed Zane,zed@example.com\nBo Birch,bob@home.test",
	} {
		compareAs(admin, ".json", "mode", "leavers", "text", list).
			Expect(http.StatusOK, `"all_clear":false`, "the same name")
	}
}
