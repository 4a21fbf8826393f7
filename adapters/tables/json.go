package tables

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"

	"github.com/castplan/castplan/domain"
)

const maxDepth = 100

var errTooDeep = fmt.Errorf("it is nested more than %d deep", maxDepth)

// object is a JSON object. The other values of a tree are []any, string,
// json.Number, bool, plain and nil.
type object = map[string]any

// plain is a value of YAML or of a sheet that is not quoted. It is text or a number
// as its place asks, so that the grade 304 needs no quotes.
type plain string

// jsonTree reads one JSON value. Unlike json.Unmarshal it refuses a repeated key,
// where either value might be the one meant.
func (s *source) jsonTree(text string) any {
	d := json.NewDecoder(strings.NewReader(text))
	d.UseNumber()
	value, err := nextValue(d, 0)
	if err == nil {
		if _, err = d.Token(); errors.Is(err, io.EOF) {
			return value
		}
		err = errors.New("more follows the end of the document")
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ends too soon")
	}
	if errors.Is(err, errTooManyRows) {
		s.addf(0, "", "%v", err)
	} else {
		s.addf(0, "", "is not valid JSON at line %d: %v", lineAt(text, int(d.InputOffset())), err)
	}
	return nil
}

func nextValue(d *json.Decoder, depth int) (any, error) {
	token, err := d.Token()
	switch {
	case err != nil:
		return nil, err
	case depth > maxDepth:
		return nil, errTooDeep
	case token == json.Delim('{'):
		return restOfObject(d, depth+1)
	case token == json.Delim('['):
		return restOfArray(d, depth+1)
	}
	return token, nil
}

func restOfArray(d *json.Decoder, depth int) (any, error) {
	list := []any{}
	for d.More() {
		value, err := nextValue(d, depth)
		if err != nil {
			return nil, err
		}
		if list = append(list, value); len(list) > domain.MaxRows {
			return nil, errTooManyRows
		}
	}
	_, err := d.Token()
	return list, err
}

func restOfObject(d *json.Decoder, depth int) (any, error) {
	members := object{}
	for d.More() {
		token, err := d.Token()
		if err != nil {
			return nil, err
		}
		key, _ := token.(string)
		if _, repeated := members[key]; repeated {
			return nil, fmt.Errorf("the key %s is repeated", quote(key))
		}
		if members[key], err = nextValue(d, depth); err != nil {
			return nil, err
		}
	}
	_, err := d.Token()
	return members, err
}

// as gives a JSON value as a T, or says what it is instead.
func as[T any](value any) (T, error) {
	if text, ok := value.(plain); ok {
		if value = string(text); reflect.TypeFor[T]() == reflect.TypeFor[json.Number]() {
			value = json.Number(text)
		}
	}
	typed, ok := value.(T)
	if !ok {
		return typed, fmt.Errorf("must be %s, not %s", kindOf(typed), kindOf(value))
	}
	return typed, nil
}

func kindOf(value any) string {
	switch value.(type) {
	case object:
		return "an object"
	case []any:
		return "a list"
	case string:
		return "text"
	case json.Number:
		return "a number"
	}
	if value == nil {
		return "null"
	}
	return fmt.Sprint(value)
}
