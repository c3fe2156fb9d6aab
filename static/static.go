// Package static holds the style sheets, the script and the icon, under names that change with their content.
package static

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
)

var (
	//go:embed base.css
	baseCSS string
	//go:embed controls.css
	controlsCSS string
	//go:embed pages.css
	pagesCSS string
	//go:embed compare.css
	compareCSS string
	//go:embed reviews.css
	reviewsCSS string
	//go:embed details.css
	detailsCSS string
	//go:embed app.js
	script string
	//go:embed reviews.js
	reviewsScript string
	//go:embed icon.svg
	icon string
)

// File is one asset.
type File struct{ Path, ContentType, Body string }

// Files is every asset.
type Files struct{ Styles, Script, Icon File }

// Load names the assets.
func Load() Files {
	styles := baseCSS + controlsCSS + pagesCSS + compareCSS + reviewsCSS + detailsCSS
	return Files{
		Styles: hashed("app", "css", "text/css; charset=utf-8", styles),
		Script: hashed("app", "js", "text/javascript; charset=utf-8", script+reviewsScript),
		Icon:   hashed("icon", "svg", "image/svg+xml", icon),
	}
}

func hashed(name, extension, contentType, body string) File {
	sum := sha256.Sum256([]byte(body))
	return File{fmt.Sprintf("/static/%s.%x.%s", name, sum[:6], extension), contentType, body}
}
