package cftest

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strconv"
)

type wireMessage struct {
	Code    int    `json:"code"`
	Message string `json:"message"`
}

type wireInfo struct {
	Page       int `json:"page"`
	PerPage    int `json:"per_page"`
	TotalPages int `json:"total_pages"`
	Count      int `json:"count"`
	TotalCount int `json:"total_count"`
}

type wireEnvelope[T any] struct {
	Result   T             `json:"result"`
	Info     *wireInfo     `json:"result_info,omitempty"`
	Success  bool          `json:"success"`
	Errors   []wireMessage `json:"errors"`
	Messages []wireMessage `json:"messages"`
}

func writePage[Item, Wire any](w http.ResponseWriter, r *http.Request, items []Item, encode func(Item) Wire) {
	page, pageErr := strconv.Atoi(cmp.Or(r.URL.Query().Get("page"), "1"))
	size, sizeErr := strconv.Atoi(cmp.Or(r.URL.Query().Get("per_page"), "20"))
	if pageErr != nil || sizeErr != nil || page < 1 || size < 5 || size > 50 {
		writeError(w, http.StatusBadRequest, 1001, "page starts at 1, and per_page is from 5 to 50")
		return
	}
	pages := (len(items) + size - 1) / size
	result := []Wire{}
	if page <= pages {
		for _, item := range items[(page-1)*size : min(page*size, len(items))] {
			result = append(result, encode(item))
		}
	}
	writeResult(w, result, &wireInfo{page, size, pages, len(result), len(items)})
}

func writeResult[T any](w http.ResponseWriter, result T, info *wireInfo) {
	write(w, http.StatusOK, wireEnvelope[T]{Result: result, Info: info, Success: true, Errors: []wireMessage{}})
}

func writeError(w http.ResponseWriter, status, code int, message string) {
	write(w, status, wireEnvelope[*struct{}]{Errors: []wireMessage{{code, message}}})
}

func write[T any](w http.ResponseWriter, status int, reply wireEnvelope[T]) {
	reply.Messages = []wireMessage{}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(reply) // fails only if the client has gone
}
