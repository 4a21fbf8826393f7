package tables

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/castplan/castplan/domain"
	"github.com/castplan/castplan/internal/synthetic"
)

var update = flag.Bool("update", false, "rewrite the JSON Schemas of plant and policy in docs")

// hints are what an editor shows for a key.
var hints = map[string]string{
	"density_t_per_m3": "Default 7.85.", "grades": "The plant's grades, or those that may share a charge.",
	"sensitive_grades": "Grades too exacting for the mixed steel at the edge of a charge.",
	"grade_sets":       "Sets of grades that may share a charge.", "transitions": "The [from, to] grade sets that may follow each other in a cast.",
	"lead_days": "Days from casting to shipping. Those of the plant and of each line on a route add up.",
	"finishing": "Lines for heat treatment, testing and the like.", "cutting": "What the shear line can do with a mother plate.",
	"thicknesses_mm": "The caster's moulds.", "width_step_mm": "Counted from the least width. Default 1.",
	"max_width_gap_mm": "Between the two strands' widths. Default 0.", "max_strand_gap_mm": "How far one strand may run ahead of the other.",
	"charge_minutes": "The caster's time for each charge.", "setup_minutes": "The caster's time for each cast.",
	"tonnes_per_day": "The daily limit. A mill's is a range, whose min is a target.",
	"slab_windows":   "The slabs that the mill takes.", "plate_windows": "The mother plates that the mill rolls.",
	"min_reduction": "The least slab thickness ÷ plate thickness.", "min_broadside": "The least plate width ÷ slab width. Default 1.",
	"max_broadside": "The greatest plate width ÷ slab width.", "side_trim_mm": "Lost on each side.", "end_crop_mm": "Lost at each end.",
	"kerf_mm": "Lost between plates.", "max_width_spread_mm": "Between the widest and narrowest plates of a simple pattern.",
	"max_abreast": "Plates side by side; 1 forbids mosaics.", "first_cut": "Of a mosaic. Default either.",
	"surplus_length_mm": "The length of a surplus plate. Without it there are none.",
	"date":              "The first day. Default today.", "days": "The length of the horizon. Default 1.",
	"rush_days": "An order due within so many days is rush. Default 3.", "max_surplus_ratio": "Surplus plate ÷ mother plate, by weight. Default 0.03.",
	"preset": "The weights of the value. Default balanced.", "weights": "These override the preset.", "targets": "Soft floors, each with the cost of falling short.",
	"surplus_allowance_t": "Tonnes of surplus plate that max_surplus_ratio does not count.", "time_zone": "A zone such as Europe/Berlin.",
	"freeze_hours": "The service releases work that starts within so many hours.", "move_cost": "What a revision pays for changing the plan.",
}

// narrowed are the keys that take less than their type does.
var narrowed = map[string]object{
	"strands": {"minimum": 1, "maximum": 2}, "density_t_per_m3": {"minimum": 0.1, "maximum": 100}, "lead_days": {"maximum": domain.MaxDays},
	"width_step_mm": {"minimum": 1}, "max_plates": {"minimum": 1}, "max_orders": {"minimum": 1}, "max_abreast": {"minimum": 1},
	"days": {"minimum": 1, "maximum": domain.MaxDays}, "max_surplus_ratio": {"maximum": 1},
	"first_cut": {"enum": append(anys(firstCuts.all), nil)}, "preset": {"enum": append(anys(presets.all), nil)},
	"grades": {"minItems": 1}, "targets": {"additionalProperties": false},
}

func anys(names []string) (list []any) {
	for _, name := range names {
		list = append(list, name)
	}
	return list
}

// schemaOf follows the binder, so that both have the same keys and require the same ones.
func schemaOf(t reflect.Type) object {
	switch {
	case t == reflect.TypeFor[domain.Date]():
		return object{"type": "string", "format": "date"}
	case t.Kind() == reflect.Pointer:
		return schemaOf(t.Elem())
	case t.Kind() == reflect.String:
		return object{"type": "string"}
	case t.Kind() == reflect.Float64, t == reflect.TypeFor[domain.Micrometres]():
		return object{"type": "number", "minimum": 0}
	case t.Kind() == reflect.Slice:
		return object{"type": "array", "items": schemaOf(t.Elem())}
	case t.Kind() == reflect.Array:
		return object{"type": "array", "items": schemaOf(t.Elem()), "minItems": t.Len(), "maxItems": t.Len()}
	case t.Kind() == reflect.Map:
		weights := object{}
		for f := range reflect.TypeFor[domain.Weights]().Fields() {
			weights[strings.ToLower(camelHump.ReplaceAllString(f.Name, "${1}_$2"))] = object{"type": "number"}
		}
		return object{"type": "object", "properties": weights, "additionalProperties": false}
	case t.Kind() != reflect.Struct:
		return object{"type": "integer", "minimum": 0}
	}
	properties, needed := object{}, []string{}
	for _, f := range new(binder).fieldsOf(t) {
		s := schemaOf(t.FieldByIndex(f.index).Type)
		if maps.Copy(s, narrowed[f.key]); hints[f.key] != "" {
			s["description"] = hints[f.key]
		}
		if properties[f.key] = s; f.need == required {
			needed = append(needed, f.key)
		} else {
			s["type"] = []any{s["type"], "null"}
		}
	}
	return object{"type": "object", "properties": properties, "required": needed}
}

// The schemas in docs are those of today's types. They pass what the reader passes,
// and whatever they refuse, it refuses too.
func TestSchemas(t *testing.T) {
	for part, of := range map[Part]func(*domain.Case) any{
		Plant: func(c *domain.Case) any { return c.Plant }, Policy: func(c *domain.Case) any { return c.Policy },
	} {
		s := schemaOf(reflect.TypeOf(of(&domain.Case{})))
		s["$schema"], s["title"] = "http://json-schema.org/draft-07/schema#", "castplan "+part
		want, _ := encodeJSON(s)
		path := fmt.Sprintf("../../docs/%s.schema.json", part)
		if *update {
			if err := os.WriteFile(path, want, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		if got, err := os.ReadFile(path); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("%s is out of date (%v): run go test ./adapters/tables -run Schemas -update", path, err)
		}
		schema, err := jsonschema.NewCompiler().Compile(path)
		if err != nil {
			t.Fatal(err)
		}
		for seed := range uint64(30) {
			c, _ := synthetic.OddWithPlan(seed)
			document := new(reading).source("").jsonTree(asJSON(t, of(c)))
			if err := schema.Validate(document); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			if seed > 1 {
				continue
			}
			refused := 0
			spoil(document, func() {
				if schema.Validate(document) != nil {
					if _, err := parseFile(Options{}, string(part)+".json", asJSON(t, document)); err == nil {
						t.Errorf("only the schema refuses %s", asJSON(t, document))
					}
					refused++
				}
			})
			if refused == 0 {
				t.Errorf("the schema of the %s refuses nothing", part)
			}
		}
	}
}

// spoil tries other values for each key, in the first entry of each list.
func spoil(tree any, try func()) {
	if list, ok := tree.([]any); ok && len(list) > 0 {
		spoil(list[0], try)
	}
	members, _ := tree.(object)
	for _, key := range sortedKeys(members) {
		was := members[key]
		for _, members[key] = range []any{nil, "x", json.Number("-1"), json.Number("0"), json.Number("400.5")} {
			try()
		}
		members[key] = was
		spoil(was, try)
	}
}
