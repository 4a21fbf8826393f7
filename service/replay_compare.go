package service

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// comparison finds the first difference between what the log says and what is derived.
// It compares their JSON, so it misses no field and names each as the log does.
type comparison struct {
	// source states the values, if not the log. Other says where the derived ones come
	// from, as in "the plan has".
	source, other string
	// slack is the share by which two fractions may differ.
	slack float64
}

// first describes the first difference, or gives nil.
func (c comparison) first(name string, stated, derived any) error {
	a, errA := json.Marshal(stated)
	b, errB := json.Marshal(derived)
	if err := errors.Join(errA, errB); err != nil || bytes.Equal(a, b) {
		return err
	}
	var path []string
	if name != "" {
		path = []string{name}
	}
	return c.values(path, treeOf(a), treeOf(b))
}

func treeOf(marshalled []byte) (tree any) {
	d := json.NewDecoder(bytes.NewReader(marshalled))
	d.UseNumber()
	_ = d.Decode(&tree) // What Marshal wrote can be read.
	return tree
}

func (c comparison) values(path []string, stated, derived any) error {
	switch a := stated.(type) {
	case map[string]any:
		if b, ok := derived.(map[string]any); ok {
			return c.objects(path, a, b)
		}
	case []any:
		if b, ok := derived.([]any); ok {
			return c.lists(path, a, b)
		}
	default:
		if stated == derived || c.near(stated, derived) {
			return nil
		}
	}
	return c.differ(path, brief(stated), brief(derived))
}

func (c comparison) differ(path []string, stated, derived string) error {
	return fmt.Errorf("%s: %s has %s, but %s %s", strings.Join(path, ", "), cmp.Or(c.source, "the log"), stated, c.other, derived)
}

func (c comparison) near(stated, derived any) bool {
	a, _ := stated.(json.Number)
	b, _ := derived.(json.Number)
	x, errA := a.Float64()
	y, errB := b.Float64()
	return c.slack > 0 && errA == nil && errB == nil && math.Abs(x-y) <= c.slack*max(1, math.Abs(x))
}

// objects takes last the fields that only follow from a change to the steel.
func (c comparison) objects(path []string, stated, derived map[string]any) error {
	all := maps.Clone(stated)
	maps.Copy(all, derived)
	var causes, effects []string
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if key == "changed_in" || key == "allocations" || key == "plan_hash" {
			effects = append(effects, key)
		} else {
			causes = append(causes, key)
		}
	}
	for _, key := range append(causes, effects...) {
		if err := c.values(append(slices.Clip(path), key), stated[key], derived[key]); err != nil {
			return err
		}
	}
	return nil
}

// lists names an entry by its id, or else by its turn: `slab "S7"`, `strand 2`.
func (c comparison) lists(path []string, stated, derived []any) error {
	within, noun := path[:len(path)-1], strings.TrimSuffix(strings.ReplaceAll(path[len(path)-1], "_", " "), "s")
	for i := range max(len(stated), len(derived)) {
		a, b := entry(stated, i), entry(derived, i)
		name := fmt.Sprint(noun, " ", i+1)
		switch id := idOf(a); {
		case id != idOf(b):
			return c.differ(append(slices.Clip(within), name), brief(a), brief(b))
		case id != "":
			name = fmt.Sprintf("%s %q", noun, id)
		}
		if err := c.values(append(slices.Clip(within), name), a, b); err != nil {
			return err
		}
	}
	return nil
}

func entry(list []any, i int) any {
	if i < len(list) {
		return list[i]
	}
	return nil
}

func idOf(v any) string {
	object, _ := v.(map[string]any)
	if id, ok := object["id"].(string); ok {
		return id
	}
	item, _ := object["item"].(string)
	return item
}

func brief(v any) string {
	const longest = 120
	if id := idOf(v); id != "" {
		v = id
	}
	text, _ := json.Marshal(v) // It was read from JSON.
	switch {
	case v == nil:
		return "none"
	case len(text) > longest:
		return strings.ToValidUTF8(string(text[:longest]), "") + "…"
	}
	return string(text)
}
