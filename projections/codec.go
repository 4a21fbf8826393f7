package projections

import (
	"errors"
	"fmt"
	"hash/fnv"
	"math"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/castplan/castplan/events"
)

// The codec of snapshots walks a value by reflection, so no field can be forgotten.
// JSON and gob would not do: they skip unexported fields, and lose the difference
// between nil and empty, or that two pointers are the same, on all of which the
// folds rely. A value's shape, a hash of its fields' names and types, is written
// before it, so that another version's bytes are never read as this one's.

var (
	errOtherVersion = errors.New("another version of castplan wrote it")
	errMalformed    = errors.New("it is malformed")
)

// codec writes and reads addressable values of one type.
type codec struct {
	shape uint64
	write func(*encoder, reflect.Value)
	read  func(*decoder, reflect.Value)
}

func encode(pointer any) ([]byte, error) {
	e := &encoder{seen: map[any]uint64{}}
	e.shaped(reflect.ValueOf(pointer).Elem())
	return e.bytes, e.err
}

func decode(data []byte, pointer any) error {
	d := &decoder{bytes: data}
	if d.shaped(reflect.ValueOf(pointer).Elem()); len(d.bytes) > 0 {
		d.fail(errMalformed)
	}
	return d.err
}

var codecs sync.Map

// codecOf does not end for a type that contains itself, which no state has.
func codecOf(t reflect.Type) *codec {
	if c, ok := codecs.Load(t); ok {
		return c.(*codec)
	}
	c := newCodec(t)
	c.shape = mix(c.shape, t.String()+" "+t.Kind().String())
	codecs.Store(t, &c)
	return &c
}

func mix(shape uint64, with any) uint64 {
	h := fnv.New64a()
	fmt.Fprintln(h, shape, with)
	return h.Sum64()
}

func newCodec(t reflect.Type) codec {
	if table, ok := reflect.TypeAssert[anyTable](reflect.New(t)); ok {
		return tableCodec(codecOf(table.rowType()))
	}
	switch t {
	case reflect.TypeFor[time.Time]():
		return timeCodec()
	case reflect.TypeFor[events.Payload]():
		return payloadCodec()
	case reflect.TypeFor[atomic.Bool]():
		// It marks what clones share, and a restored state shares nothing.
		return codec{write: func(*encoder, reflect.Value) {}, read: func(*decoder, reflect.Value) {}}
	}
	switch t.Kind() {
	case reflect.Struct:
		return structCodec(t)
	case reflect.Pointer:
		return pointerCodec(t, codecOf(t.Elem()))
	case reflect.Slice, reflect.Array:
		return listCodec(t, codecOf(t.Elem()))
	case reflect.Map:
		return mapCodec(t, codecOf(t.Key()), codecOf(t.Elem()))
	}
	return scalarCodec(t)
}

func scalarCodec(t reflect.Type) (c codec) {
	switch zero := reflect.Zero(t); {
	case zero.CanInt():
		c.write = func(e *encoder, v reflect.Value) { e.number(uint64(v.Int())) }
		c.read = func(d *decoder, v reflect.Value) { v.SetInt(int64(d.number())) }
	case zero.CanUint():
		c.write = func(e *encoder, v reflect.Value) { e.number(v.Uint()) }
		c.read = func(d *decoder, v reflect.Value) { v.SetUint(d.number()) }
	case zero.CanFloat():
		c.write = func(e *encoder, v reflect.Value) { e.number(math.Float64bits(v.Float())) }
		c.read = func(d *decoder, v reflect.Value) { v.SetFloat(math.Float64frombits(d.number())) }
	case t.Kind() == reflect.Bool:
		c.write = func(e *encoder, v reflect.Value) { e.flag(v.Bool()) }
		c.read = func(d *decoder, v reflect.Value) { v.SetBool(d.flag()) }
	case t.Kind() == reflect.String:
		c.write = func(e *encoder, v reflect.Value) { e.text(v.String()) }
		c.read = func(d *decoder, v reflect.Value) { v.SetString(d.text()) }
	default:
		err := fmt.Errorf("a snapshot cannot hold a %s", t)
		c.write = func(e *encoder, _ reflect.Value) { e.err = err }
		c.read = func(d *decoder, _ reflect.Value) { d.fail(err) }
	}
	return c
}

// field reaches a field even if it is not exported.
func field(v reflect.Value, i int) reflect.Value {
	f := v.Field(i)
	if f.CanSet() {
		return f
	}
	return reflect.NewAt(f.Type(), f.Addr().UnsafePointer()).Elem()
}

func structCodec(t reflect.Type) (c codec) {
	fields := make([]*codec, t.NumField())
	for i := range fields {
		fields[i] = codecOf(t.Field(i).Type)
		c.shape = mix(mix(c.shape, t.Field(i).Name), fields[i].shape)
	}
	c.write = func(e *encoder, v reflect.Value) {
		for i, f := range fields {
			f.write(e, field(v, i))
		}
	}
	c.read = func(d *decoder, v reflect.Value) {
		for i, f := range fields {
			f.read(d, field(v, i))
		}
	}
	return c
}

// pointerCodec numbers the pointers from 1, and writes what one points to only once.
func pointerCodec(t reflect.Type, target *codec) codec {
	return codec{target.shape, func(e *encoder, v reflect.Value) {
		n, known := e.seen[v.Interface()]
		if known || v.IsNil() {
			e.number(n)
			return
		}
		n = uint64(len(e.seen) + 1)
		e.seen[v.Interface()] = n
		e.number(n)
		target.write(e, v.Elem())
	}, func(d *decoder, v reflect.Value) {
		switch n, known := d.number(), uint64(len(d.seen)); {
		case n == 0:
		case n == known+1:
			p := reflect.New(t.Elem())
			d.seen = append(d.seen, p)
			v.Set(p)
			target.read(d, p.Elem())
		case n <= known && d.seen[n-1].Type() == t:
			v.Set(d.seen[n-1])
		default:
			d.fail(errMalformed)
		}
	}}
}

func listCodec(t reflect.Type, item *codec) codec {
	slice := t.Kind() == reflect.Slice
	return codec{item.shape, func(e *encoder, v reflect.Value) {
		if slice && e.flag(!v.IsNil()) {
			e.number(uint64(v.Len()))
		}
		for i := range v.Len() {
			item.write(e, v.Index(i))
		}
	}, func(d *decoder, v reflect.Value) {
		if slice && d.flag() {
			n := d.length()
			v.Set(reflect.MakeSlice(t, n, n))
		}
		for i := range v.Len() {
			item.read(d, v.Index(i))
		}
	}}
}

func mapCodec(t reflect.Type, key, item *codec) codec {
	return codec{mix(key.shape, item.shape), func(e *encoder, v reflect.Value) {
		if !e.flag(!v.IsNil()) {
			return
		}
		e.number(uint64(v.Len()))
		k, x := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
		for entry := v.MapRange(); entry.Next(); {
			k.SetIterKey(entry)
			x.SetIterValue(entry)
			key.write(e, k)
			item.write(e, x)
		}
	}, func(d *decoder, v reflect.Value) {
		if !d.flag() {
			return
		}
		n := d.length()
		v.Set(reflect.MakeMapWithSize(t, n))
		for range n {
			k, x := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			key.read(d, k)
			item.read(d, x)
			v.SetMapIndex(k, x)
		}
	}}
}

func tableCodec(row *codec) codec {
	return codec{row.shape, func(e *encoder, v reflect.Value) {
		t := v.Addr().Interface().(anyTable)
		e.number(uint64(t.Len()))
		t.eachRow(func(key string, v reflect.Value) {
			e.text(key)
			row.write(e, v)
		})
	}, func(d *decoder, v reflect.Value) {
		t := v.Addr().Interface().(anyTable)
		for range d.length() {
			t.loadRow(d.text(), func(v reflect.Value) { row.read(d, v) })
		}
	}}
}

func timeCodec() (c codec) {
	c.write = func(e *encoder, v reflect.Value) {
		data, err := v.Addr().Interface().(*time.Time).MarshalBinary()
		e.err = errors.Join(e.err, err)
		e.text(string(data))
	}
	c.read = func(d *decoder, v reflect.Value) {
		d.fail(v.Addr().Interface().(*time.Time).UnmarshalBinary([]byte(d.text())))
	}
	return c
}

// payloadCodec writes the event's type, and then the payload with its own shape.
func payloadCodec() (c codec) {
	c.write = func(e *encoder, v reflect.Value) {
		e.text(string(v.Interface().(events.Payload).Type()))
		e.shaped(v.Elem())
	}
	c.read = func(d *decoder, v reflect.Value) {
		blank := events.Type(d.text()).Blank()
		if blank == nil {
			d.fail(errOtherVersion)
			return
		}
		p := reflect.New(reflect.TypeOf(blank)).Elem()
		d.shaped(p)
		v.Set(p)
	}
	return c
}
