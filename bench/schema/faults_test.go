package schema

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
)

// requestFaults returns the ways in which a request departs from its operation.
func requestFaults(route *routers.Route, pathValues map[string]string, r *http.Request) []string {
	input := &openapi3filter.RequestValidationInput{
		Request: r, Route: route, PathParams: pathValues,
		Options: &openapi3filter.Options{MultiError: true, SkipSettingDefaults: true, AuthenticationFunc: hasCredential},
	}
	var faults []string
	all, _ := errors.AsType[openapi3.MultiError](openapi3filter.ValidateRequest(r.Context(), input))
	for _, err := range all {
		if bad, ok := errors.AsType[*openapi3filter.RequestError](err); ok && bad.Parameter != nil {
			faults = append(faults, valueFaults("?"+bad.Parameter.Name, cmp.Or(bad.Err, err))...)
		} else {
			faults = append(faults, err.Error())
		}
	}
	// OpenAPI allows parameters that it does not name, but Cloudflare would ignore one that we misspelt.
	named := slices.Concat(route.PathItem.Parameters, route.Operation.Parameters)
	for name := range r.URL.Query() {
		if named.GetByInAndName(openapi3.ParameterInQuery, name) == nil {
			faults = append(faults, "?"+name+": unknown")
		}
	}
	return faults
}

func hasCredential(_ context.Context, input *openapi3filter.AuthenticationInput) error {
	header, scheme := input.RequestValidationInput.Request.Header, input.SecurityScheme
	isBearer := scheme.Scheme == "bearer" && strings.HasPrefix(header.Get("Authorization"), "Bearer ")
	if !isBearer && header.Get(scheme.Name) == "" {
		return errors.New("no " + input.SecuritySchemeName)
	}
	return nil
}

// replyFaults returns the ways in which a reply departs from its operation.
func replyFaults(operation *openapi3.Operation, reply *http.Response) []string {
	documented := operation.Responses.Status(reply.StatusCode)
	if documented == nil || documented.Value.Content.Get(reply.Header.Get("Content-Type")) == nil {
		return []string{fmt.Sprintf("unknown status or content type: %s", reply.Status)}
	}
	schema := documented.Value.Content.Get(reply.Header.Get("Content-Type")).Schema
	var body any
	data, err := io.ReadAll(reply.Body)
	if err = errors.Join(err, json.Unmarshal(data, &body)); err != nil {
		return []string{err.Error()}
	}
	err = schema.Value.VisitJSON(body,
		openapi3.MultiErrors(), openapi3.VisitAsResponse(), openapi3.EnableFormatValidation())
	return append(valueFaults("", err), unknownFields("", openapi3.SchemaRefs{schema}, body)...)
}

var listIndex = regexp.MustCompile(`\.\d+\b`)

// valueFaults flattens a validation error into lines such as ".result.user.id: nullable".
func valueFaults(at string, err error) (faults []string) {
	switch e := err.(type) { //nolint:errorlint // it walks the chain itself, to keep each error's place
	case nil:
	case openapi3.MultiError:
		for _, inner := range e {
			faults = append(faults, valueFaults(at, inner)...)
		}
	case *openapi3.SchemaError:
		at = listIndex.ReplaceAllString(strings.Join(append([]string{at}, e.JSONPointer()...), "."), "")
		if e.SchemaField == "allOf" {
			return valueFaults(at, e.Origin)
		}
		return []string{at + ": " + e.SchemaField}
	default:
		if inner := errors.Unwrap(err); inner != nil {
			return valueFaults(at, inner)
		}
		return []string{at + ": " + err.Error()}
	}
	return faults
}

// unknownFields finds the fields that no schema names. OpenAPI allows them, but one may be a name that the stand-in
// and the client have both got wrong.
func unknownFields(at string, schemas openapi3.SchemaRefs, value any) (faults []string) {
	switch value := value.(type) {
	case []any:
		items := children(schemas, func(s *openapi3.Schema) *openapi3.SchemaRef { return s.Items })
		for _, item := range value {
			faults = append(faults, unknownFields(at, items, item)...)
		}
	case map[string]any:
		if !slices.ContainsFunc(schemas, namesFields) {
			return nil // such as the body of a logged request
		}
		for name, field := range value {
			named := children(schemas, func(s *openapi3.Schema) *openapi3.SchemaRef {
				return cmp.Or(s.Properties[name], s.AdditionalProperties.Schema)
			})
			if named == nil {
				faults = append(faults, at+"."+name+": unknown")
			} else {
				faults = append(faults, unknownFields(at+"."+name, named, field)...)
			}
		}
	}
	return faults
}

func namesFields(s *openapi3.SchemaRef) bool {
	v := s.Value
	return len(v.Properties) > 0 || slices.ContainsFunc(slices.Concat(v.AllOf, v.OneOf, v.AnyOf), namesFields)
}

// children returns one child of each schema that has it, and of each schema that those are composed of.
func children(schemas openapi3.SchemaRefs, child func(*openapi3.Schema) *openapi3.SchemaRef) (all openapi3.SchemaRefs) {
	for _, s := range schemas {
		if c := child(s.Value); c != nil {
			all = append(all, c)
		}
		all = append(all, children(slices.Concat(s.Value.AllOf, s.Value.OneOf, s.Value.AnyOf), child)...)
	}
	return all
}
