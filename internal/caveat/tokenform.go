package caveat

import "net/url"

// TokenFormURL returns the address of Cloudflare's form for a new account-owned token, filled in with the permissions
// of every part: Account Settings Read, Zone Read and Account API Tokens Read.
func TokenFormURL() string {
	const permissions = `[{"key":"account_settings","type":"read"},{"key":"zone","type":"read"},` +
		`{"key":"account_api_tokens","type":"read"}]`
	return "https://dash.cloudflare.com/?to=/:account/api-tokens&permissionGroupKeys=" + url.QueryEscape(permissions) +
		"&name=cfmembers"
}
