// Package apitest holds the API's responses to its OpenAPI description.
package apitest

import (
	"bufio"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

// object is one of a document whose shape only the validator knows.
type object = map[string]any

// Description is an OpenAPI 3.1 document. It is not safe for concurrent use.
type Description struct {
	root     object
	compiler *jsonschema.Compiler
}

const address = "mem:///openapi"

// Parse makes the schemas strict, so that a member which is not described is an error.
func Parse(text string) (*Description, error) {
	d := &Description{compiler: jsonschema.NewCompiler()}
	if err := yaml.Unmarshal([]byte(text), &d.root); err != nil {
		return nil, err
	}
	closeSchemas(d.root)
	d.compiler.AssertFormat()
	return d, d.compiler.AddResource(address, d.root)
}

func closeSchemas(o object) {
	for _, value := range o {
		if inner, isObject := value.(object); isObject {
			closeSchemas(inner)
		}
	}
	if o["properties"] != nil {
		o["additionalProperties"] = false
	}
}

func (d *Description) at(path ...string) object {
	o := d.root
	for _, key := range path {
		o, _ = o[key].(object)
	}
	return o
}

// Operations lists each as "GET /path", sorted.
func (d *Description) Operations() (operations []string) {
	for path := range d.at("paths") {
		for method := range d.at("paths", path) {
			operations = append(operations, strings.ToUpper(method)+" "+path)
		}
	}
	slices.Sort(operations)
	return operations
}

// Check returns how a response departs from the description.
func (d *Description) Check(res *http.Response, body string) error {
	path := []string{"paths", res.Request.URL.Path, strings.ToLower(res.Request.Method), "responses", strconv.Itoa(res.StatusCode)}
	if d.at(path...) == nil && res.StatusCode >= http.StatusBadRequest {
		path[len(path)-1] = "default"
	}
	if ref, found := d.at(path...)["$ref"].(string); found {
		path = strings.Split(ref, "/")[1:]
	}
	kind, _, _ := mime.ParseMediaType(res.Header.Get("Content-Type")) // One that is malformed is not described.
	content := slices.Concat(path, []string{"content", kind})
	switch {
	case d.at(path...) != nil && d.at(path...)["content"] == nil && body == "":
		return nil
	case d.at(content...) == nil:
		return fmt.Errorf("%s is not described", content)
	case kind != "application/json":
		return nil
	}
	return d.validate(append(content, "schema"), body)
}

func (d *Description) validate(path []string, text string) error {
	pointer := address + "#"
	for _, key := range path {
		pointer += "/" + strings.ReplaceAll(key, "/", "~1")
	}
	schema, err := d.compiler.Compile(pointer)
	if err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(strings.NewReader(text))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}

// Event is a server-sent event.
type Event struct{ ID, Name, Data string }

// NextEvent reads an event, and checks it.
func (d *Description) NextEvent(stream *bufio.Scanner) (e Event, err error) {
	for stream.Scan() {
		switch field, value, _ := strings.Cut(stream.Text(), ": "); field {
		case "id":
			e.ID = value
		case "event":
			e.Name = value
		case "data":
			e.Data = value
		case "":
			if e.Name != "" {
				return e, d.validate([]string{"paths", "/api/v1/events", "get", "x-events", e.Name}, e.Data)
			}
		}
	}
	if stream.Err() != nil {
		return e, stream.Err()
	}
	return e, io.EOF
}
