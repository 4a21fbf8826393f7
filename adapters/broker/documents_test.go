package broker

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

var update = flag.Bool("update", false, "rewrite docs/asyncapi.yaml and docs/schemas")

const docs = "../../docs/"

func TestDocumentsFollowTheGoTypes(t *testing.T) {
	all := kinds()
	want := map[string][]byte{docs + "asyncapi.yaml": asyncAPI(all)}
	for name, schema := range schemaFiles(all) {
		want[docs+"schemas/"+name] = append(must(json.MarshalIndent(schema, "", "  ")), '\n')
	}
	for path, content := range want {
		if *update {
			check(os.WriteFile(path, content, 0o644))
		}
		if got, _ := os.ReadFile(path); !bytes.Equal(got, content) {
			t.Errorf("%s is missing or out of date: run go test ./adapters/broker -run Documents -update", path)
		}
	}
	for _, path := range must(filepath.Glob(docs + "schemas/*")) {
		if want[filepath.ToSlash(path)] == nil {
			t.Errorf("%s describes nothing: delete it", path)
		}
	}
}

// judge validates against the documents as they are on disk.
type judge struct {
	*testing.T
	compiler *jsonschema.Compiler
}

func newJudge(t *testing.T) judge {
	c := jsonschema.NewCompiler()
	c.AssertFormat()
	document := must(yaml.YAMLToJSON(must(os.ReadFile(docs + "asyncapi.yaml"))))
	check(c.AddResource(must(filepath.Abs(docs+"asyncapi.yaml")), must(jsonschema.UnmarshalJSON(bytes.NewReader(document)))))
	return judge{t, c}
}

func (j judge) validate(schema string, document []byte) error {
	return must(j.compiler.Compile(docs + schema)).Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(document))))
}

// accept checks an event as the log gives it, and as the broker does.
func (j judge) accept(r *events.Record) {
	j.Helper()
	if err := j.validate("schemas/event.json", r.Bytes); err != nil {
		j.Errorf("%s: %v", r.Type, err)
	}
	if slices.Contains(events.PublishedTypes(), r.Type) {
		if err := j.validate("asyncapi.yaml#/components/messages/"+string(r.Type)+"/payload", encoded(r)); err != nil {
			j.Errorf("%s as a message: %v", r.Type, err)
		}
	}
}

// fill gives every field a value, so that none is left out of the encoding.
func fill(v reflect.Value) {
	switch v.Interface().(type) {
	case json.RawMessage:
		v.SetBytes([]byte("{}"))
		return
	case domain.Moment:
		v.SetString("2027-01-04T06:00:00+09:00")
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		fill(v.Elem())
	case reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() {
				fill(value)
			}
		}
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i))
		}
	case reflect.Map:
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		fill(key)
		fill(value)
		v.Set(reflect.MakeMap(v.Type()))
		v.SetMapIndex(key, value)
	case reflect.String:
		v.SetString("a")
	case reflect.Bool:
		v.SetBool(true)
	default:
		v.Set(reflect.ValueOf(1234).Convert(v.Type()))
	}
}

func TestEveryTypeOfEventMeetsItsSchema(t *testing.T) {
	j := newJudge(t)
	for _, k := range kinds() {
		payload := reflect.New(k.payload)
		fill(payload.Elem())
		r := &records("main", payload.Interface().(events.Payload))[0]
		j.accept(r)
		// The schema must also tell this event's data from other data.
		head, _, _ := strings.Cut(string(r.Bytes), `"data":`)
		if j.validate("schemas/event.json", []byte(head+`"data":{"effort":"high"}}`)) == nil {
			t.Errorf("%s: any data passes", k.name)
		}
	}
	large := &events.CastReleased{ID: "C1", Cast: domain.Cast{Charges: make([]domain.Charge, 3000)}}
	if err := j.validate("asyncapi.yaml#/components/messages/CastReleased/payload", encoded(&records("main", large)[0])); err != nil {
		t.Errorf("a summary: %v", err)
	}
}
