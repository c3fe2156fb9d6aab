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

func TestNoLeaverInAPastedListIsDroppedInSilence(t *testing.T) {
	_, admin, _ := fiveMembers(t)
	for list, want := range map[string]string{
		"Bo Birch, Sam Smith <sam@example.com>":                             "the same name",
		"Kim Koa\nflo@example.com\ngus@example.com":                         "no usable address",
		"Kim Koa, Sam Smith <sam@example.com>":                              "no usable address",
		"flo@example.com, gus@example.com\nhal@example.com, bo@example.com": `"reason":"leaver"`,
		"flo@example.com  gus@example.com\nhal@example.com  bo@example.com": `"reason":"leaver"`,
	} {
		compareAs(admin, ".json", "mode", "leavers", "text", list).Expect(http.StatusOK, `"all_clear":false`, want)
	}
}
