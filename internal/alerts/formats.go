package alerts

import (
	"bytes"
	"encoding/json"
	"slices"
	"sort"
	"time"

	"cfmembers/internal/export"
	"cfmembers/internal/members"
)

const (
	// maxBodyBytes is what Standard Webhooks advises. The chat services take more.
	maxBodyBytes = 20_000
	// maxPlaces is how many places of a grant a message names where it has no room for all.
	maxPlaces = 5
	// maxGrants and maxSentenceRunes bound one change in a JSON message that has no room for all.
	maxGrants, maxSentenceRunes = 10, 1000
)

// encode writes the message with as many of its changes as fit. It leaves out the least urgent.
func (m message) encode(format Format) ([]byte, error) {
	if format == JSON {
		return m.encodeJSON()
	}
	return longestBody(min(len(m.changes), maxLines), func(n int) ([]byte, bool, error) {
		return m.chatBody(format, m.changes[:n])
	})
}

// longestBody returns the body with the most changes, up to limit, that fits. write makes the body with n changes.
func longestBody(limit int, write func(n int) (body []byte, fits bool, err error)) ([]byte, error) {
	try := func(n int) (body []byte, ok bool) {
		body, fits, err := write(n)
		return body, err == nil && fits && len(body) <= maxBodyBytes
	}
	if body, ok := try(limit); ok {
		return body, nil
	}
	most := sort.Search(limit, func(n int) bool {
		_, oneMoreFits := try(n + 1)
		return !oneMoreFits
	})
	body, _, err := write(most)
	return body, err
}

func (m message) encodeJSON() ([]byte, error) {
	if len(m.changes) == m.total {
		body, err := m.jsonBody(m.changes, false)
		if err != nil || len(body) <= maxBodyBytes {
			return body, err
		}
	}
	short := abridged(m.changes)
	return longestBody(len(short), func(n int) ([]byte, bool, error) {
		body, err := m.jsonBody(short[:n], true)
		return body, true, err
	})
}

// abridged puts a short sentence in place of the grants of each change that could fill a message by itself.
func abridged(changes []members.Change) []members.Change {
	manyPlaces := func(g members.ChangedGrant) bool { return len(g.Places) > maxPlaces }
	short := slices.Clone(changes)
	for i, c := range short {
		if len(c.Grants) > maxGrants || slices.ContainsFunc(c.Grants, manyPlaces) {
			short[i].Sentence = shorten(c.Describe(maxPlaces), maxSentenceRunes)
			short[i].Details = members.Details{}
		}
	}
	return short
}

// exportLinks is what a message adds to the changes export.
type exportLinks struct {
	*signedReview
	Truncated bool   `json:"truncated"`
	URL       string `json:"url"`
	ExportURL string `json:"export_url,omitempty"`
	// ChangeURLs has the page of each change, in the order of the changes.
	ChangeURLs []string `json:"change_urls,omitempty"`
}

// jsonBody writes the message with these of its changes, in the order that the export has them.
func (m message) jsonBody(changes []members.Change, truncated bool) ([]byte, error) {
	changes = slices.Clone(changes)
	slices.SortFunc(changes, func(a, b members.Change) int { return a.Position - b.Position })
	var data bytes.Buffer
	all := func(yield func(members.Change, error) bool) {
		for _, c := range changes {
			if !yield(c, nil) {
				return
			}
		}
	}
	if err := export.ChangesJSON(&data, m.timeline(), all); err != nil {
		return nil, err
	}
	links := exportLinks{signedReview: m.Review, Truncated: truncated, URL: m.link("")}
	if m.Type == changed && !m.noPages {
		links.ExportURL = m.link(".json")
		for _, c := range changes {
			links.ChangeURLs = append(links.ChangeURLs, m.pageOf(c))
		}
	}
	extra, err := json.Marshal(links)
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		Type      eventType       `json:"type"`
		Timestamp string          `json:"timestamp"`
		Data      json.RawMessage `json:"data"`
	}{m.Type, m.At.UTC().Format(time.RFC3339), joinObjects(data.Bytes(), extra)})
}

// joinObjects returns one JSON object with the fields of two that are not empty.
func joinObjects(a, b []byte) []byte {
	return slices.Concat(bytes.TrimSuffix(bytes.TrimSpace(a), []byte("}")), []byte(","), b[1:])
}
