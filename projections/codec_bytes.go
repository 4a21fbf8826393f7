package projections

import (
	"encoding/binary"
	"reflect"
)

type encoder struct {
	bytes []byte
	// seen numbers the pointers that have been written.
	seen map[any]uint64
	err  error
}

func (e *encoder) number(n uint64) { e.bytes = binary.AppendUvarint(e.bytes, n) }

// flag returns what it wrote.
func (e *encoder) flag(set bool) bool {
	if set {
		e.number(1)
	} else {
		e.number(0)
	}
	return set
}

func (e *encoder) text(s string) {
	e.number(uint64(len(s)))
	e.bytes = append(e.bytes, s...)
}

func (e *encoder) shaped(v reflect.Value) {
	c := codecOf(v.Type())
	e.number(c.shape)
	c.write(e, v)
}

// decoder keeps its first error, and reads only zeros after it.
type decoder struct {
	bytes []byte
	seen  []reflect.Value
	err   error
}

func (d *decoder) fail(err error) {
	if err != nil && d.err == nil {
		d.bytes, d.err = nil, err
	}
}

func (d *decoder) number() uint64 {
	n, size := binary.Uvarint(d.bytes)
	if size <= 0 {
		d.fail(errMalformed)
		return 0
	}
	d.bytes = d.bytes[size:]
	return n
}

func (d *decoder) flag() bool { return d.number() != 0 }

// length counts things that take at least a byte each.
func (d *decoder) length() int {
	n := d.number()
	if n > uint64(len(d.bytes)) {
		d.fail(errMalformed)
		return 0
	}
	return int(n)
}

func (d *decoder) text() string {
	n := d.length()
	s := string(d.bytes[:n])
	d.bytes = d.bytes[n:]
	return s
}

func (d *decoder) shaped(v reflect.Value) {
	c := codecOf(v.Type())
	if d.number() != c.shape {
		d.fail(errOtherVersion)
		return
	}
	c.read(d, v)
}
