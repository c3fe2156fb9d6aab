package export

import (
	"encoding/json"

	"cfmembers/internal/members"
)

// MemberField is a fact about a member that is plain text. One entry gives its CSV column, its JSON field and its
// column on the pages.
type MemberField struct {
	// Name is that of the CSV column and the JSON field.
	Name string
	// Heading is that of its column wherever pages table members. Without one, the field is only exported.
	Heading string
	// Value returns "" where there is none, which is null in JSON.
	Value func(*members.MemberAccess) string
	// csvOnly is set where the JSON field has a shape of its own.
	csvOnly bool
}

// MemberFields returns the fields in their order. Scripts read CSV columns by position, so a new one goes last.
func MemberFields() []MemberField {
	return []MemberField{
		{Name: "last_seen_by", Value: func(p *members.MemberAccess) string { return string(p.Sighting().Kind) }},
		{Name: "last_seen_checked_at", Value: func(p *members.MemberAccess) string {
			return optionalTime(p.Sighting().CheckedAt)
		}},
		{Name: exceptionsColumn, csvOnly: true, Value: func(p *members.MemberAccess) string {
			return inForceCell(inForceToJSON(p.Exceptions))
		}},
	}
}

// memberJSON is a member as one JSON object: the fields that have a shape of their own, then those that are text.
type memberJSON struct {
	shaped shapedMemberJSON
	text   []textField
}

type textField struct {
	name  string
	value *string
}

// with adds a field that only one export has.
func (m memberJSON) with(name, value string) memberJSON {
	m.text = append(m.text, textField{name, &value})
	return m
}

// MarshalJSON implements [json.Marshaler].
func (m memberJSON) MarshalJSON() ([]byte, error) {
	object, err := json.Marshal(m.shaped)
	if err != nil {
		return nil, err
	}
	object = object[:len(object)-len("}")]
	for _, field := range m.text {
		value, err := json.Marshal(field.value)
		if err != nil {
			return nil, err
		}
		object = append(append(object, `,"`+field.name+`":`...), value...)
	}
	return append(object, '}'), nil
}
