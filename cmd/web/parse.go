package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"cfmembers/internal/auth"
	"cfmembers/internal/cf"
	"cfmembers/internal/search"
	"cfmembers/internal/server"
	"cfmembers/internal/syncer"
)

// parser turns settings into values, and remembers the first error.
type parser struct {
	sys system
	err error
	// withEmptyItem names the lists that were read and have an empty item.
	withEmptyItem []string
}

func (p *parser) fail(err error) { p.err = cmp.Or(p.err, err) }

func (p *parser) wrong(s setting, value, expected string) {
	// A secret is sometimes set in the wrong variable, so a long value is not repeated.
	shown := strconv.Quote(value)
	if len(value) > 20 {
		shown = fmt.Sprintf("a value of %d characters", len(value))
	}
	p.fail(fmt.Errorf("%s: %s is not %s", s.variable, shown, expected))
}

func (p *parser) text(s setting) string {
	p.fail(s.err)
	return s.value
}

func (p *parser) secret(variable string) string {
	return p.wholeSecret(variable, p.text(p.sys.lookUp(variable)))
}

// tokens reads one token or several. Its errors name a token by its position, and never by its value.
func (p *parser) tokens(variable string) []cf.Credential {
	var tokens []cf.Credential
	values := p.items(variable, p.text(p.sys.lookUp(variable)))
	for i, value := range values {
		name := variable
		if len(values) > 1 {
			name += " (" + syncer.TokenLabel(i, len(values)) + ")"
		}
		if first := slices.Index(values, value); first < i {
			p.fail(fmt.Errorf("%s is the same as token %d; give each once", name, first+1))
		}
		tokens = append(tokens, cf.Token(p.wholeSecret(name, value)))
	}
	return tokens
}

func (p *parser) wholeSecret(variable, value string) string {
	if strings.ContainsFunc(value, func(r rune) bool { return r <= ' ' || r > '~' }) {
		p.fail(fmt.Errorf("%s holds a space, a line break or another character that no such secret has; "+
			"give it the secret alone", variable))
	}
	return value
}

// together requires all of the settings or none.
func (p *parser) together(group ...setting) {
	set := slices.IndexFunc(group, func(s setting) bool { return s.value != "" })
	unset := slices.IndexFunc(group, func(s setting) bool { return s.value == "" })
	if set >= 0 && unset >= 0 {
		p.fail(fmt.Errorf("%s is not set, though %s is", group[unset].variable, group[set].variable))
	}
}

func (p *parser) boolean(s setting, unset bool) bool {
	switch strings.ToLower(p.text(s)) {
	case "":
	case "true", "on", "yes", "1":
		return true
	case "false", "off", "no", "0":
		return false
	default:
		p.wrong(s, s.value, "true or false")
	}
	return unset
}

func (p *parser) duration(s setting, least time.Duration) time.Duration {
	d, err := time.ParseDuration(p.text(s))
	if err != nil || d < least {
		p.wrong(s, s.value, fmt.Sprintf("a duration such as 30s or 5m, of at least %v", least))
	}
	return d
}

func (p *parser) addr(s setting) string {
	if p.text(s) == "" {
		return ""
	}
	_, port, _ := net.SplitHostPort(s.value)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		p.wrong(s, s.value, "an address such as 127.0.0.1:8080 or :8080")
	}
	return s.value
}

// url returns nil for a setting that is unset or wrong.
func (p *parser) url(s setting) *url.URL {
	if p.text(s) == "" {
		return nil
	}
	u, err := url.Parse(s.value)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || u.User != nil ||
		strings.ContainsAny(s.value, "?#;,'\" ") {
		p.fail(fmt.Errorf("%s is not a URL such as https://host.example, with no user name or query", s.variable))
		return nil
	}
	return u
}

// secureURL is for a server that gets a secret or is trusted with sign-ins.
func (p *parser) secureURL(s setting) string {
	if u := p.url(s); u != nil && u.Scheme != "https" && !server.IsLoopback(u.Hostname()) {
		p.fail(fmt.Errorf("%s must use https, unless it is on loopback", s.variable))
	}
	return s.value
}

// origin returns a URL as a browser writes it in an Origin header.
func (p *parser) origin(s setting) *url.URL {
	u := p.url(s)
	if u == nil {
		return nil
	}
	if strings.Trim(u.Path, "/") != "" {
		p.fail(fmt.Errorf("%s cannot have a path; give the dashboard a host name of its own", s.variable))
	}
	defaultPort := ":80"
	if u.Scheme == "https" {
		defaultPort = ":443"
	}
	return &url.URL{Scheme: u.Scheme, Host: strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)}
}

// each parses a list that is separated by commas or lines, and drops repeats.
func each[T comparable](p *parser, s setting, expected string, parse func(string) (T, bool)) []T {
	var values []T
	for _, item := range p.items(s.variable, p.text(s)) {
		value, ok := parse(item)
		if !ok {
			p.wrong(s, item, expected)
		} else if !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return values
}

// items splits a list at commas and line ends. It leaves out empty items. If one of them stands beside a comma,
// it adds the variable to withEmptyItem.
func (p *parser) items(variable, list string) []string {
	isEmpty := func(item string) bool { return trimValue(item) == "" }
	if parts := strings.Split(list, ","); len(parts) > 1 && slices.ContainsFunc(parts, isEmpty) {
		p.withEmptyItem = append(p.withEmptyItem, variable)
	}
	var items []string
	for item := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == '\n' || r == '\r' }) {
		item = trimValue(item)
		if item != "" {
			items = append(items, item)
		}
	}
	return items
}

var (
	accountID = regexp.MustCompile(`^[0-9a-z]{32}$`)
	// Each address in an account's part of Cloudflare's dashboard begins with the account's id.
	dashboardURL = regexp.MustCompile(`dash\.cloudflare\.com/(?:\?to=/)?([0-9a-f]{32})\b`)
	jsonList     = regexp.MustCompile(`^\[\s*["']`)
	domainName   = regexp.MustCompile(`^[\pL\pN_-]+(\.[\pL\pN_-]+)*$`)
)

func (p *parser) accounts(s setting) syncer.Selection {
	if strings.EqualFold(p.text(s), search.AllAccounts) {
		return syncer.Selection{All: true}
	}
	const expected = "an account id of 32 letters and digits, or the word all by itself"
	ids := each(p, s, expected, func(text string) (string, bool) {
		text = strings.ToLower(text)
		if inside := dashboardURL.FindStringSubmatch(text); inside != nil {
			p.fail(fmt.Errorf("%s is a dashboard URL, and the account id is inside it: use %s", s.variable, inside[1]))
		}
		return text, accountID.MatchString(text)
	})
	return syncer.Selection{IDs: ids}
}

// groups reads a list or, for names that hold commas, a JSON array. A name such as "[ops]" is no array.
func (p *parser) groups(s setting) []string {
	text := p.text(s)
	isArray := jsonList.MatchString(text) || strings.HasPrefix(text, "[") && json.Valid([]byte(text))
	if !isArray {
		return each(p, s, "a group", func(name string) (string, bool) { return name, true })
	}
	var names []string
	if err := json.Unmarshal([]byte(text), &names); err != nil || slices.Contains(names, "") {
		p.wrong(s, text, `a JSON array of names, such as ["CN=ops,OU=Groups", "dev"]`)
	}
	return names
}

// scopes reads a list that is separated by spaces or commas. It returns nil if the setting is unset.
func (p *parser) scopes(s setting) []string {
	s.value = strings.Join(strings.Fields(s.value), ",")
	scopes := each(p, s, "a scope", func(scope string) (string, bool) {
		return scope, !strings.ContainsFunc(scope, func(r rune) bool { return r == '"' || r == '\\' || r > '~' })
	})
	if s.value != "" && !slices.Contains(scopes, "openid") {
		p.fail(fmt.Errorf("%s must include openid, or the provider sends no ID token", s.variable))
	}
	return scopes
}

func parseNetwork(text string) (netip.Prefix, bool) {
	if addr, err := netip.ParseAddr(text); err == nil {
		return netip.PrefixFrom(addr, addr.BitLen()), true
	}
	prefix, err := netip.ParsePrefix(text)
	return prefix, err == nil
}

func (p *parser) domains(s setting) []string {
	return each(p, s, "a whole domain such as example.com", func(text string) (string, bool) {
		text = strings.ToLower(strings.TrimPrefix(text, "@"))
		return text, domainName.MatchString(text)
	})
}

func (p *parser) emails(s setting) []string {
	return each(p, s, "an email address", func(text string) (string, bool) {
		email, err := auth.ParseEmail(text)
		return email, err == nil
	})
}
