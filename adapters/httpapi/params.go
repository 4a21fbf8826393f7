package httpapi

import (
	"fmt"
	"net/url"
	"reflect"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/castplan/castplan/events"
	"github.com/castplan/castplan/service"
)

// optional is a parameter whose zero differs from its absence.
type optional[T any] struct {
	Value T
	Given bool
}

// Schema implements huma.SchemaProvider.
func (optional[T]) Schema(r huma.Registry) *huma.Schema {
	return huma.SchemaFromType(r, reflect.TypeFor[T]())
}

// Receiver implements huma.ParamWrapper.
func (o *optional[T]) Receiver() reflect.Value { return reflect.ValueOf(&o.Value).Elem() }

// OnParamSet implements huma.ParamReactor.
func (o *optional[T]) OnParamSet(given bool, _ any) { o.Given = given }

func (o optional[T]) or(absent T) T {
	if o.Given {
		return o.Value
	}
	return absent
}

// AtParams choose a moment in a plant's log.
type AtParams struct {
	PlantParams
	At optional[events.Position] `query:"at" minimum:"0" doc:"Answer as of this position."`
}

func (in *AtParams) at() events.Position { return in.At.or(service.Latest) }

// LimitParams bound a page.
type LimitParams struct {
	Limit int `query:"limit" minimum:"1" maximum:"10000" default:"1000"`
}

// page is a part of a list.
type page[Item any] struct {
	Items    []Item          `json:"items"`
	Position events.Position `json:"position" doc:"The position as of which the list was read."`
	Next     string          `json:"next,omitempty" doc:"The path of the next page; absent on the last."`
}

func nextPage(plant, route, after string, limit int) string {
	path := strings.Replace(route, "{plant}", EscapeID(plant), 1)
	return fmt.Sprintf("%s?after=%s&limit=%d", path, url.QueryEscape(after), limit)
}

// EscapeID gives an id as a segment of a path. Unlike url.PathEscape it also
// escapes "." and "..", which would otherwise be steps in the path.
func EscapeID(id string) string {
	if id == "." || id == ".." {
		return strings.Repeat("%2E", len(id))
	}
	return url.PathEscape(id)
}
