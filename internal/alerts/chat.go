package alerts

import (
	"encoding/json"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf16"

	"cfmembers/internal/members"
	"cfmembers/internal/words"
)

const (
	// maxChatLength is where Slack splits a message, and a little under what Google Chat takes.
	maxChatLength = 4000
	maxLines      = 25
	maxLineRunes  = 500
	// maxNameRunes keeps a long name from pushing what happened off its line.
	maxNameRunes = 120
	// A message with more changes than this links only to the timeline, which links to each.
	maxLinkedChanges = 3
)

func (m message) headline() string {
	account := shorten(m.names.Of(m.account), maxNameRunes)
	switch {
	case m.Type == testMessage:
		return "This is a test from cfmembers. Alerts about changes of access will arrive here."
	case m.Type == reviewSigned:
		return "The review “" + shorten(m.Review.Name, maxNameRunes) + "” was signed off by " +
			shorten(m.Review.SignedOffBy, maxNameRunes) + " at " + words.Time(m.At) + ". Its digest is " +
			m.Review.Digest + "."
	case m.Type == databaseFailing:
		return "cfmembers cannot write to its database, so changes of access go unnoticed."
	case m.Type == databaseRecovered:
		return "cfmembers can write to its database again. Any changes that it missed will follow."
	case m.Type == silent && m.Part != "" && m.LastFetch.IsZero():
		return m.Part.Name() + " of " + account + " have not been read yet, so their changes go unnoticed."
	case m.Type == silent && m.Part != "":
		return m.Part.Name() + " of " + account + " have not been read in full since " + words.Time(m.LastFetch) +
			", so their changes go unnoticed."
	case m.Type == silent && m.LastFetch.IsZero():
		return account + " has not been read yet, so its changes go unnoticed."
	case m.Type == silent:
		return account + " has had no snapshot since " + words.Time(m.LastFetch) + ", so its changes go unnoticed."
	case m.Type == recovered && m.Part != "":
		return m.Part.Name() + " of " + account + " were read again at " + words.Time(m.At) + "."
	case m.Type == recovered:
		return account + " has recovered: it has a snapshot again, of " + words.Time(m.At) + "."
	default:
		return words.Count(m.total, "change", "changes") + " in " + account + ", noticed at " + words.Time(m.At)
	}
}

// lines returns the headline, a line for each of the changes, one that counts those left out, and any warning.
func (m message) lines(changes []members.Change) []string {
	lines := []string{m.headline()}
	for _, c := range changes {
		line := "• " + c.Kind.Label() + ": " + shorten(c.Title(), maxNameRunes)
		if c.SuperAdmin && !c.MovesTopRole() {
			line += " (a Super Administrator)"
		}
		if detail := c.Describe(maxPlaces); detail != "" {
			line += " – " + detail
		}
		lines = append(lines, shorten(line, maxLineRunes))
	}
	if more := m.total - len(changes); more > 0 {
		var counts []string
		for _, kind := range members.ChangeKinds() {
			if n := m.kinds[kind]; n > 0 {
				counts = append(counts, kind.Label()+": "+words.Number(n))
			}
		}
		lines = append(lines, "…and "+words.Number(more)+" more. In all, "+strings.Join(counts, ", ")+".")
	}
	// A permission that was never granted is left to the dashboard, or every message would repeat it.
	verdict := m.caveats.Verdict()
	if warnings := slices.Concat(verdict.Outdated, verdict.Incomplete); len(warnings) > 0 {
		lines = append(lines, shorten("Warning: "+warnings.String(), maxLineRunes))
	}
	if m.Cause != "" {
		lines = append(lines, shorten("Cause: "+m.Cause, maxLineRunes))
	}
	return lines
}

// shorten cuts text to a length. It also removes line breaks and changes of direction, with which a name could
// pass for another line.
func shorten(text string, maxRunes int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) {
			return ' '
		}
		return r
	}, text))
	if len(runes) > maxRunes {
		return string(runes[:maxRunes]) + "…"
	}
	return string(runes)
}

// mention matches the @ signs that are not inside an email address. Mattermost, which takes Slack's format, would
// notify someone for them. It matches a whole run of @ signs, so that none is left to start a mention.
var mention = regexp.MustCompile(`(^|[^\pL\pN])@+|@@+`)

// defuse keeps other people's text from pinging anyone or hiding a link in Markdown.
func defuse(text string) string {
	const wordJoiner = "\u2060" // invisible
	text = strings.NewReplacer("](", "] (", "`", "'").Replace(text)
	return mention.ReplaceAllStringFunc(text, func(s string) string {
		return strings.ReplaceAll(s, "@", "@"+wordJoiner)
	})
}

type chatLink struct{ label, url string }

// chatLinks returns the link to the timeline, and one to each change if there are only a few.
func (m message) chatLinks() []chatLink {
	if m.Type == reviewSigned {
		return []chatLink{{"Open the report", m.link("")}}
	}
	if m.AccountID == "" || m.noPages {
		return []chatLink{{"Open the dashboard", m.link("")}}
	}
	links := []chatLink{{"Open the timeline", m.link("")}}
	switch {
	case m.total == 1:
		links = append(links, chatLink{"Who made it", m.pageOf(m.changes[0])})
	case m.total <= maxLinkedChanges:
		for i, c := range m.changes {
			links = append(links, chatLink{"Who made change " + words.Number(i+1), m.pageOf(c)})
		}
	}
	return links
}

// chatBody writes the message with these of its changes, and reports whether its text is short enough.
func (m message) chatBody(format Format, changes []members.Change) (body []byte, fits bool, err error) {
	lines, links := m.lines(changes), m.chatLinks()
	text, linkLines := strings.Join(lines, "\n"), ""
	for _, l := range links {
		linkLines += "\n" + l.label + ": " + l.url
	}
	if format == Teams {
		body, err = json.Marshal(teamsCard(lines, links))
		return body, fitsChat(text + linkLines), err
	}
	escape := strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")
	if format == GoogleChat { // which has no way to escape these
		escape = strings.NewReplacer("<", "‹", ">", "›")
	}
	text = escape.Replace(defuse(text) + linkLines)
	body, err = json.Marshal(struct {
		Text string `json:"text"`
	}{text})
	return body, fitsChat(text), err
}

// fitsChat counts as JavaScript and Java do, where an emoji is two characters.
func fitsChat(text string) bool { return len(utf16.Encode([]rune(text))) <= maxChatLength }

// cardPart is any part of a Teams message with an Adaptive Card.
type cardPart struct {
	Type        string     `json:"type,omitempty"`
	Attachments []cardPart `json:"attachments,omitempty"`
	ContentType string     `json:"contentType,omitempty"`
	Content     *cardPart  `json:"content,omitempty"`
	Version     string     `json:"version,omitempty"`
	Body        []cardPart `json:"body,omitempty"`
	Actions     []cardPart `json:"actions,omitempty"`
	Inlines     []cardPart `json:"inlines,omitempty"`
	Text        string     `json:"text,omitempty"`
	Weight      string     `json:"weight,omitempty"`
	Title       string     `json:"title,omitempty"`
	URL         string     `json:"url,omitempty"`
}

// teamsCard puts each line in a TextRun, since a TextBlock would render Markdown.
func teamsCard(lines []string, links []chatLink) cardPart {
	card := cardPart{Type: "AdaptiveCard", Version: "1.2"}
	for _, l := range links {
		card.Actions = append(card.Actions, cardPart{Type: "Action.OpenUrl", Title: l.label, URL: l.url})
	}
	for _, line := range lines {
		card.Body = append(card.Body, cardPart{
			Type: "RichTextBlock", Inlines: []cardPart{{Type: "TextRun", Text: line}},
		})
	}
	card.Body[0].Inlines[0].Weight = "Bolder"
	attachment := cardPart{ContentType: "application/vnd.microsoft.card.adaptive", Content: &card}
	return cardPart{Type: "message", Attachments: []cardPart{attachment}}
}
