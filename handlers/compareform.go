package handlers

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/base64"
	"io"
	"net/url"
	"strings"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/compare"
	"cfmembers/internal/compare/stafflist"
	"cfmembers/internal/compare/stafflist/marks"
	"cfmembers/views"
)

// sentList is a posted list, with the fields that say how to read it.
type sentList struct {
	mode    compare.Mode
	column  string
	choices stafflist.Choices
	// settings holds those fields as they came.
	settings url.Values
	data     []byte
	list     *stafflist.List
}

func sentMode(form url.Values) compare.Mode {
	return cmp.Or(compare.Mode(strings.ToLower(strings.TrimSpace(form.Get("mode")))), compare.Staff)
}

// readList returns a *stafflist.Error for whatever the sender can put right.
func readList(c echo.Context) (*sentList, error) {
	settings, err := sentSettings(c)
	if err != nil {
		return nil, err
	}
	sent := &sentList{mode: sentMode(settings), column: strings.TrimSpace(settings.Get("column")), settings: settings}
	if sent.mode != compare.Staff && sent.mode != compare.Leavers {
		return nil, &stafflist.Error{Message: "The field “mode” takes staff or leavers."}
	}
	sent.choices, err = sentChoices(settings)
	if err != nil {
		return nil, err
	}
	sent.data, err = sentData(c)
	if err != nil {
		return nil, err
	}
	if sent.list, err = stafflist.Read(sent.data); err != nil || sent.mode != compare.Leavers {
		return sent, err
	}
	if all, merged := sent.list.Merged(); merged {
		sent.list.Columns, sent.column = append(sent.list.Columns, all), cmp.Or(sent.column, all.Name)
	}
	return sent, nil
}

// sentSettings returns the fields that say how to read the list. The page's Export button sends "shown", and gets
// the settings of the result on the screen, whatever the form's controls have been changed to since.
func sentSettings(c echo.Context) (url.Values, error) {
	form, settings := c.Request().PostForm, url.Values{}
	if field(c, "shown") != "" {
		// If they were damaged, the result differs from the one shown, and is not exported.
		form, _ = url.ParseQuery(field(c, "applied"))
	}
	for _, name := range []string{"mode", "column", "mark", "use", "ignore"} {
		// If "?mode=leavers" in the URL were ignored, the leavers would be counted as staff.
		if c.QueryParams().Has(name) && !form.Has(name) {
			return nil, &stafflist.Error{Message: "Send “" + name + "” as a field of the form, not in the address."}
		}
		settings[name] = form[name]
	}
	return settings, nil
}

func sentChoices(form url.Values) (stafflist.Choices, error) {
	choices := stafflist.Choices{Use: form["use"], Ignore: form["ignore"]}
	for _, mark := range form["mark"] {
		switch meaning, key, _ := strings.Cut(mark, ":"); {
		case marks.Meaning(meaning) == marks.Gone && key != "":
			choices.Gone = append(choices.Gone, key)
		case marks.Meaning(meaning) == marks.Current && key != "":
			choices.Current = append(choices.Current, key)
		case mark != "":
			return choices, &stafflist.Error{
				Message: "The field “mark” takes gone or current, a column and a value, as in “gone:Status: Away”.",
			}
		}
	}
	return choices, nil
}

// sentData returns the list, whichever way it came.
func sentData(c echo.Context) ([]byte, error) {
	text, carried := field(c, "text"), field(c, "carried")
	pasted := strings.TrimSpace(text) != ""
	file, err := c.FormFile("file")
	switch uploaded := err == nil; {
	case uploaded && pasted:
		return nil, &stafflist.Error{
			Message: "Both a file and pasted text came. Send one of them, so that neither is overlooked.",
		}
	case uploaded:
		content, err := file.Open()
		if err != nil {
			return nil, err
		}
		defer content.Close()
		return io.ReadAll(content)
	case pasted:
		return []byte(text), nil
	case carried != "":
		return unpack(carried)
	default:
		return nil, &stafflist.Error{
			Message: "No list came, so no address was read. Choose a file, or paste the addresses.",
		}
	}
}

// carried lets the list travel in a hidden field, so that the next step needs no stored copy or second upload.
func (s *sentList) carried() views.CarriedList {
	var packed bytes.Buffer
	zipper := gzip.NewWriter(&packed)
	_, _ = zipper.Write(s.data) // a buffer cannot fail
	_ = zipper.Close()
	return views.CarriedList{
		Packed: base64.RawURLEncoding.EncodeToString(packed.Bytes()), Columns: s.list.Columns,
		Applied: s.settings.Encode(),
	}
}

func unpack(packed string) ([]byte, error) {
	unzipper, err := gzip.NewReader(base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(packed)))
	var data []byte
	if err == nil {
		// One byte over, so that an oversized list is refused and not silently cut short.
		data, err = io.ReadAll(io.LimitReader(unzipper, stafflist.MaxBytes+1))
	}
	if err != nil {
		return nil, &stafflist.Error{Message: "The list was damaged on its way back. Send it again."}
	}
	return data, nil
}
