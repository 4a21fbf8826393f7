package tables

import (
	"cmp"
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
	// extra are the keys that name no field.
	extra leftovers
	// meant gives the fields that such a key may stand for. A list's entries have the same keys.
	meant map[otherKey][]string
}

type otherKey struct {
	in  reflect.Type
	key string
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

func (b *binder) document(tree, into any) {
	if b.bind("", tree, reflect.ValueOf(into).Elem()); len(b.problems) == 0 {
		b.passOverAll("key", b.extra)
	}
}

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
	var unknown []string
	for key := range members {
		if !slices.ContainsFunc(fields, func(f field) bool { return f.key == key }) {
			unknown = append(unknown, key)
		}
	}
	slices.Sort(unknown)
	slips, err := b.slips(into.Type(), unknown)
	if err != nil {
		return err
	}
	if metrics, ok := into.Addr().Interface().(*domain.Metrics); ok {
		*metrics = unstatedMetrics()
	}
	for _, f := range fields {
		at, member := child(path, f.key), members[f.key]
		if member == nil {
			b.absent(at, f, slips, unknown)
			continue
		}
		before, slot := len(b.problems), into.FieldByIndex(f.index)
		b.bind(at, member, slot)
		if zeroIsDefault[f.key] && slot.IsZero() && len(b.problems) == before {
			b.addf(0, at, "must be above 0, or left out")
		}
	}
	for _, key := range unknown {
		if into.Type() == reflect.TypeFor[domain.Targets]() && !b.full() {
			targets := []string{"rush_completion", "order_completion", "yield", "average_slab_t"}
			b.addf(0, path, "%s is not one of %s%s", quote(key), strings.Join(targets, ", "), Suggestion(key, targets))
		} else if key != "$schema" {
			b.extra.add(key)
		}
	}
	return nil
}

// slips gives for a field the first of the unknown keys that may be meant as it.
func (b *binder) slips(t reflect.Type, unknown []string) (map[string]string, error) {
	if b.anyKeys || len(unknown) == 0 {
		return nil, nil
	}
	if b.meant == nil {
		b.meant = map[otherKey][]string{}
	}
	slips := map[string]string{}
	for _, key := range unknown {
		meant, seen := b.meant[otherKey{t, key}]
		if !seen {
			if len(b.meant) == maxOtherKeys {
				return nil, errTooManyKeys
			}
			for _, f := range b.fieldsOf(t) {
				if f.meantBy(key) {
					meant = append(meant, f.key)
				}
			}
			b.meant[otherKey{t, key}] = meant
		}
		for _, name := range meant {
			slips[name] = cmp.Or(slips[name], key)
		}
	}
	return slips, nil
}

func (b *binder) absent(at string, f field, slips map[string]string, unknown []string) {
	if key, ok := slips[f.key]; ok {
		b.addf(0, at, "is missing, and the unknown key %s looks like it", quote(key))
	} else if f.need == required {
		b.addf(0, at, "is missing%s", Suggestion(f.key, unknown))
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
	for i := 0; i < len(list) && !b.full(); i++ {
		b.bind(fmt.Sprintf("%s[%d]", path, i), list[i], into.Index(i))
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
		if b.full() {
			break
		}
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
