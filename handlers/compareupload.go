package handlers

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/labstack/echo/v4"

	"cfmembers/internal/compare/stafflist"
)

const (
	// maxUploadBytes allows for a list that a result page sends back: it is in base64, with one more field for each
	// status value.
	maxUploadBytes = stafflist.MaxBytes*4/3 + 8*maxFormBytes
	// maxUploadingBytes bounds all the lists that are being sent or answered. It allows about 18 of the largest.
	maxUploadingBytes = 256 << 20
	// An upload holds its part of maxUploadingBytes while others wait, so one that stalls or drags on is given up.
	maxUploadPause = 10 * time.Second
	maxUploadTime  = 2 * time.Minute
)

// parseUpload is [parseForm] for a form with a list in it.
func parseUpload(c echo.Context) *problem {
	r := c.Request()
	r.Body = timedBody{r.Body, http.NewResponseController(c.Response()), time.Now().Add(maxUploadTime)}
	p := parseForm(c, maxUploadBytes, fmt.Sprintf("A list can have up to %d MB.", stafflist.MaxBytes>>20))
	if p != nil {
		// A read that times out cancels the request, which would leave its sender with an empty page.
		c.SetRequest(r.WithContext(context.WithoutCancel(r.Context())))
	}
	return p
}

// timedBody is a request's body that fails once its sender has stalled.
type timedBody struct {
	io.ReadCloser
	connection *http.ResponseController
	end        time.Time
}

func (b timedBody) Read(p []byte) (int, error) {
	wait := min(maxUploadPause, time.Until(b.end))
	if err := b.connection.SetReadDeadline(time.Now().Add(wait)); err != nil {
		return 0, err
	}
	return b.ReadCloser.Read(p)
}
