package broker

import (
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/goccy/go-yaml"
	"github.com/google/uuid"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/events"
)

// This file generates docs/asyncapi.yaml and docs/schemas from the Go types.

type object = map[string]any

// kind is a type of event.
type kind struct {
	name        events.Type
	version     int
	payload     reflect.Type
	description string
}

// kinds reads the types from the source of package events, so that none can be left out.
func kinds() (all []kind) {
	comments := map[string]string{}
	for _, path := range must(filepath.Glob("../../events/*.go")) {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		ast.Inspect(must(parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments)), func(n ast.Node) bool {
			if d, ok := n.(*ast.GenDecl); ok && d.Tok == token.TYPE {
				comments[d.Specs[0].(*ast.TypeSpec).Name.Name] = strings.Join(strings.Fields(d.Doc.Text()), " ")
			}
			if v, ok := n.(*ast.ValueSpec); ok && fmt.Sprint(v.Type) == "Type" && len(v.Values) == 1 {
				all = append(all, kind{name: events.Type(must(strconv.Unquote(v.Values[0].(*ast.BasicLit).Value)))})
			}
			return true
		})
	}
	for i := range all {
		k := &all[i]
		for {
			e, err := (&events.Record{Bytes: fmt.Appendf(nil, `{"type":%q,"version":%d,"data":{}}`, k.name, k.version+1)}).Decode()
			if errors.Is(err, events.ErrNewer) {
				break
			}
			check(err)
			k.version, k.payload = k.version+1, reflect.TypeOf(e.Payload).Elem()
		}
		k.description = comments[k.payload.Name()]
	}
	return all
}

// These stand for types whose JSON is not of their Go kind.
type (
	thicknessSchema struct{}
	dateSchema      struct{}
	uuidSchema      struct{}
)

func (thicknessSchema) Schema(huma.Registry) *huma.Schema { return &huma.Schema{Type: huma.TypeNumber} }

func (dateSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Pattern: `^(\d{4}-\d\d-\d\d)?$`}
}

func (uuidSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeString, Format: "uuid"}
}

// schemaOf gives a schema that stands alone, in the draft that AsyncAPI takes.
func schemaOf(t reflect.Type, title, description string) object {
	registry := huma.NewMapRegistry("#/definitions/", huma.DefaultSchemaNamer)
	registry.RegisterTypeAlias(reflect.TypeFor[domain.Micrometres](), reflect.TypeFor[thicknessSchema]())
	registry.RegisterTypeAlias(reflect.TypeFor[domain.Date](), reflect.TypeFor[dateSchema]())
	registry.RegisterTypeAlias(reflect.TypeFor[uuid.UUID](), reflect.TypeFor[uuidSchema]())
	name := strings.TrimPrefix(registry.Schema(t, true, "").Ref, "#/definitions/")
	// A later release may add fields, and a list is never null.
	for _, s := range registry.Map() {
		s.AdditionalProperties = nil
		for _, field := range s.Properties {
			for list := field; list != nil && list.Type == huma.TypeArray; list = list.Items {
				list.Nullable = false
			}
		}
	}
	var definitions map[string]object
	check(json.Unmarshal(must(json.Marshal(registry.Map())), &definitions))
	root := definitions[name]
	if delete(definitions, name); len(definitions) > 0 {
		root["definitions"] = definitions
	}
	root["$schema"], root["title"], root["description"] = "http://json-schema.org/draft-07/schema#", title, description
	return root
}

// envelope gives the attributes of a message.
type envelope struct {
	SpecVersion string    `json:"specversion" enum:"1.0"`
	ID          uuid.UUID `json:"id" doc:"The event's id, the same at every delivery."`
	Source      string    `json:"source" pattern:"^/v1/plants/" doc:"The plant's route."`
	Type        string    `json:"type" pattern:"^castplan\\."`
	Subject     string    `json:"subject,omitempty" doc:"The id of the cast, stock item or slab."`
	Time        string    `json:"time" format:"date-time"`
	ContentType string    `json:"datacontenttype" enum:"application/json"`
	Position    string    `json:"position" pattern:"^\\d+$" doc:"The event's position in the plant's log."`
	Previous    string    `json:"previousposition" pattern:"^\\d+$" doc:"The position of the plant's published event before this one, or 0."`
	Version     int       `json:"dataversion" doc:"The version of the data's schema."`
	Actor       string    `json:"actor,omitempty"`
	events.Trace
	Link string         `json:"dataref,omitempty" doc:"Present when data is a summary: where the whole event is."`
	Data map[string]any `json:"data"`
}

func ref(to string) object { return object{"$ref": to} }

func is(field string, value any) object {
	return object{"properties": object{field: object{"const": value}}}
}

func withData(schema string) object { return object{"properties": object{"data": ref(schema)}} }

// schemaFiles gives docs/schemas by file name.
func schemaFiles(all []kind) map[string]object {
	type logged struct {
		events.Envelope
		Data map[string]any `json:"data"`
	}
	files := map[string]object{
		"event.json":   schemaOf(reflect.TypeFor[logged](), "Event", "An event as GET /events gives it."),
		"message.json": schemaOf(reflect.TypeFor[envelope](), "Message", "A CloudEvent as the broker gives it."),
		"command.json": schemaOf(reflect.TypeFor[command](), "Command", "A write, sent on the queue of commands."),
		"summary.json": schemaOf(reflect.TypeFor[summary](), "Summary", "The data of a message that would pass 64 KiB, beside the event's small fields."),
	}
	files["command.json"]["additionalProperties"] = false
	var names []events.Type
	var logRules, messageRules []object
	for _, k := range all {
		file := string(k.name) + ".json"
		files[file] = schemaOf(k.payload, fmt.Sprintf("The data of %s, version %d", k.name, k.version), k.description)
		names = append(names, k.name)
		logRules = append(logRules, object{"if": object{"allOf": []object{is("type", k.name), is("version", k.version)}}, "then": withData(file)})
		if slices.Contains(events.PublishedTypes(), k.name) {
			messageRules = append(messageRules, object{"if": is("type", typePrefix+k.name), "then": withData(file)})
		}
	}
	files["event.json"]["properties"].(object)["type"].(object)["enum"] = names
	files["event.json"]["allOf"] = logRules
	maps.Copy(files["message.json"], object{
		"if": object{"required": []string{"dataref"}}, "then": withData("summary.json"), "else": object{"allOf": messageRules},
	})
	return files
}

const asyncAPIHead = `# Generated by "go test ./adapters/broker -run Documents -update".
asyncapi: 3.0.0
info:
  title: castplan
  version: "1"
  description: Plan revisions and shop-floor events out, commands in. mes.md is the manual.
defaultContentType: application/json
servers:
  rabbitmq:
    host: localhost:5672
    protocol: amqp
    protocolVersion: 0.9.1
  nats:
    host: localhost:4222
    protocol: nats
    description: JetStream, with the streams CASTPLAN_EVENTS, CASTPLAN_COMMANDS and CASTPLAN_POISON.
channels:
  events:
    address: castplan.events.{plant}.{type}
    description: Each plant's events, in order and at least once. In RabbitMQ they wait in the queue castplan.events.{plant}.
    parameters:
      plant:
        description: The plant's id, with all but ASCII letters, digits, - and _ percent-encoded. Past 128 bytes, ~ and the id's SHA-256.
      type:
        description: The type of event.
    bindings:
      amqp:
        is: routingKey
        exchange: {name: castplan.events, type: topic, durable: true, autoDelete: false}
    messages:
%s
  commands:
    address: castplan.commands
    description: Writes, run one at a time and in order.
    bindings:
      amqp:
        is: queue
        queue: {name: castplan.commands, durable: true, exclusive: false, autoDelete: false}
    messages:
      Command: {$ref: "#/components/messages/Command"}
  poison:
    address: castplan.poison
    description: The commands that were refused.
    bindings:
      amqp:
        is: queue
        queue: {name: castplan.poison, durable: true, exclusive: false, autoDelete: false}
    messages:
      Poison: {$ref: "#/components/messages/Poison"}
operations:
  publishEvent:
    action: send
    channel: {$ref: "#/channels/events"}
  runCommand:
    action: receive
    channel: {$ref: "#/channels/commands"}
  refuseCommand:
    action: send
    channel: {$ref: "#/channels/poison"}
components:
  messages:
    Command:
      summary: A write. Its message_id (AMQP) or Nats-Msg-Id header is required, and is its idempotency key.
      payload: {$ref: schemas/command.json}
    Poison:
      summary: A refused command's own body, which may be any bytes.
      headers:
        type: object
        required: [%[2]s, %[3]s]
        properties:
          %[2]s: {type: string, description: Why it was refused.}
          %[3]s: {type: string, description: The HTTP status of the refusal.}
          %[4]s: {type: string, description: The command's id.}
          %[5]s: {type: string, description: "The problem document, if it is within 12 KiB."}
          %[6]s: {type: string, description: "The body's length, if NATS had no room for all of it."}
`

const asyncAPIMessage = `    %[1]s:
      summary: %[2]q
      contentType: application/cloudevents+json
      payload:
        allOf:
          - $ref: schemas/message.json
          - properties:
              type: {const: %[3]s%[1]s}
              data:
                anyOf:
                  - $ref: schemas/%[1]s.json
                  - $ref: schemas/summary.json
`

func asyncAPI(all []kind) []byte {
	var listed []string
	var messages []byte
	for _, k := range all {
		if slices.Contains(events.PublishedTypes(), k.name) {
			listed = append(listed, fmt.Sprintf(`      %[1]s: {$ref: "#/components/messages/%[1]s"}`, k.name))
			messages = fmt.Appendf(messages, asyncAPIMessage, k.name, k.description, typePrefix)
		}
	}
	head := fmt.Appendf(nil, asyncAPIHead, strings.Join(listed, "\n"), reasonHeader, statusHeader, messageIDHeader, problemHeader, truncatedHeader)
	document := slices.Concat(head, messages)
	must(yaml.YAMLToJSON(document))
	return document
}
