package tables

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/castplan/castplan/domain"
)

// binder fills the domain's types from a JSON tree. It goes on after a bad
// field, so as to name them all. A field is optional where its tag lets it be
// omitted, and null means the same as left out.
type binder struct {
	*source
	// anyKeys admits even keys that look misspelt.
	anyKeys bool
	fields  map[reflect.Type][]field
}

// field is a member of a struct, by its JSON key.
type field struct {
	key   string
	index []int
	need  presence
}

// zeroIsDefault lists the fields whose Go zero stands for a default, so that a
// written 0 would be misread.
var zeroIsDefault = map[string]bool{"density_t_per_m3": true, "width_step_mm": true, "days": true}

func (b *binder) document(tree, into any) { b.bind("", tree, reflect.ValueOf(into).Elem()) }

func (b *binder) bind(path string, value any, into reflect.Value) {
	var err error
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		b.bind(path, value, into.Elem())
	case reflect.Struct:
		err = b.bindStruct(path, value, into)
	case reflect.Slice, reflect.Array:
		err = b.bindList(path, value, into)
	case reflect.Map:
		err = b.bindMap(path, value, into)
	default:
		err = bindScalar(value, into)
	}
	if err != nil {
		b.addf(0, path, "%v", err)
	}
}

func child(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

func (b *binder) bindStruct(path string, value any, into reflect.Value) error {
	members, err := as[object](value)
	if err != nil {
		return err
	}
	fields := b.fieldsOf(into.Type())
	known := func(key string) bool { return slices.ContainsFunc(fields, func(f field) bool { return f.key == key }) }
	if metrics, ok := into.Addr().Interface().(*domain.Metrics); ok {
		*metrics = unstatedMetrics()
	}
	for _, f := range fields {
		at, member := child(path, f.key), members[f.key]
		if member == nil {
			b.absent(at, f, members, known)
			continue
		}
		before, slot := len(b.problems), into.FieldByIndex(f.index)
		b.bind(at, member, slot)
		if zeroIsDefault[f.key] && slot.IsZero() && len(b.problems) == before {
			b.addf(0, at, "must be above 0, or left out")
		}
	}
	if into.Type() == reflect.TypeFor[domain.Targets]() {
		for _, key := range slices.DeleteFunc(sortedKeys(members), known) {
			targets := []string{"rush_completion", "order_completion", "yield", "average_slab_t"}
			b.addf(0, path, "%s is not one of %s%s", quote(key), strings.Join(targets, ", "), Suggestion(key, targets))
		}
	}
	return nil
}

func (b *binder) absent(at string, f field, members object, known func(string) bool) {
	if !b.anyKeys {
		if key, ok := misspelt(members, f.key, known); ok {
			b.addf(0, at, "is missing, and the unknown key %s looks like it", quote(key))
			return
		}
	}
	if f.need == required {
		b.addf(0, at, "is missing%s", Suggestion(f.key, slices.DeleteFunc(sortedKeys(members), known)))
	}
}

func (b *binder) fieldsOf(t reflect.Type) []field {
	if fields, ok := b.fields[t]; ok {
		return fields
	}
	allOptional := t == reflect.TypeFor[domain.Plan]() || t == reflect.TypeFor[domain.Metrics]()
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		if !f.Anonymous {
			key, omit, _ := strings.Cut(f.Tag.Get("json"), ",")
			fields = append(fields, field{key, f.Index, presence(omit == "" && !allOptional)})
		}
	}
	if b.fields == nil {
		b.fields = map[reflect.Type][]field{}
	}
	b.fields[t] = fields
	return fields
}

func (b *binder) bindList(path string, value any, into reflect.Value) error {
	list, err := as[[]any](value)
	switch {
	case err != nil:
		return err
	case into.Kind() == reflect.Slice:
		into.Set(reflect.MakeSlice(into.Type(), len(list), len(list)))
	case len(list) != into.Len():
		return fmt.Errorf("must have %d entries, not %d", into.Len(), len(list))
	}
	for i, entry := range list {
		b.bind(fmt.Sprintf("%s[%d]", path, i), entry, into.Index(i))
	}
	return nil
}

func (b *binder) bindMap(path string, value any, into reflect.Value) error {
	members, err := as[object](value)
	if err != nil {
		return err
	}
	into.Set(reflect.MakeMap(into.Type()))
	for _, key := range sortedKeys(members) {
		entry := reflect.New(into.Type().Elem()).Elem()
		b.bind(child(path, strings.Trim(quote(key), `"`)), members[key], entry)
		into.SetMapIndex(reflect.ValueOf(key), entry)
	}
	return nil
}

func bindScalar(value any, into reflect.Value) error {
	date, isDate := into.Addr().Interface().(*domain.Date)
	if isDate || into.Kind() == reflect.String {
		text, err := as[string](value)
		switch {
		case err != nil:
		case isDate:
			*date, err = domain.ParseDate(text)
		default:
			into.SetString(text)
		}
		return err
	}
	number, err := as[json.Number](value)
	if err != nil {
		return err
	}
	return bindNumber(number.String(), into)
}

func bindNumber(text string, into reflect.Value) error {
	f, err := parseFigure(text)
	if err != nil {
		return err
	}
	switch slot := into.Addr().Interface().(type) {
	case *domain.Micrometres:
		*slot, err = f.thickness()
		return err
	case *float64:
		*slot = f.x
		return nil
	}
	n, err := f.whole()
	if into.OverflowInt(n) {
		return errors.New("is too large")
	}
	into.SetInt(n)
	return err
}
