package tables

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

const maxDepth = 100

// object is a JSON object. The other values are []any, string, json.Number,
// bool and nil.
type object = map[string]any

// tree reads one JSON value. Unlike json.Unmarshal it refuses a repeated key,
// where either value might be the one meant.
func (s *source) tree(data []byte) (any, bool) {
	data, ok := s.decode(data)
	if !ok {
		return nil, false
	}
	d := json.NewDecoder(bytes.NewReader(data))
	d.UseNumber()
	value, err := nextValue(d, 0)
	if err == nil {
		if _, err = d.Token(); errors.Is(err, io.EOF) {
			return value, true
		}
		err = errors.New("more follows the end of the document")
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("it ends too soon")
	}
	line := 1 + bytes.Count(data[:d.InputOffset()], []byte("\n"))
	s.addf(0, "", "is not valid JSON at line %d: %v", line, err)
	return nil, false
}

func nextValue(d *json.Decoder, depth int) (any, error) {
	token, err := d.Token()
	switch {
	case err != nil:
		return nil, err
	case depth > maxDepth:
		return nil, fmt.Errorf("it is nested more than %d deep", maxDepth)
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
		list = append(list, value)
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

// misspelt finds the key of members that is not known and was probably meant as
// name.
func misspelt(members object, name string, known func(string) bool) (found string, ok bool) {
	for key := range members {
		if !known(key) && resembles(key, name) && (!ok || key < found) {
			found, ok = key, true
		}
	}
	return found, ok
}
