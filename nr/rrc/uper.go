package rrc

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

// writer appends the encodings of X.691, and collects the values that their types cannot hold.
type writer struct {
	bits packed.Bits
	errs []error
}

// flag is the bit that says whether an optional field, or an extension, is there.
type flag bool

// The optional fields go by their names in TS 38.331, which are for the reader alone.
func present(string) flag                { return true }
func absent(string) flag                 { return false }
func presentIf(sent bool, _ string) flag { return flag(sent) }

func (w *writer) field(size int, value uint64) { w.bits = w.bits.AppendField(size, value) }

// sequence starts a SEQUENCE, with a flag for each optional field (19.2).
func (w *writer) sequence(optional ...flag) {
	for _, f := range optional {
		w.field(1, uint64(packed.Bit(bool(f))))
	}
}

// extensible starts a SEQUENCE that has an extension marker, and uses no extension (19.1).
func (w *writer) extensible(optional ...flag) {
	w.sequence(absent("extension"))
	w.sequence(optional...)
}

// index writes which of count alternatives of a CHOICE or an ENUMERATED is taken (14.2, 23.6).
func (w *writer) index(i, count int) { w.field(bits.Len(uint(count-1)), uint64(i)) }

// fixed writes a constrained INTEGER or a SIZE that no user chooses (11.5.6).
func (w *writer) fixed(value, low, high int) { w.index(value-low, high-low+1) }

// integer is fixed for a value that may be out of range.
func (w *writer) integer(param string, value, low, high int) {
	w.errs = append(w.errs, nr.InRange(param, value, low, high))
	w.fixed(min(max(value, low), high), low, high)
}

// setup starts a SetupRelease that sets up an extensible SEQUENCE.
func (w *writer) setup(optional ...flag) {
	w.index(1, 2)
	w.extensible(optional...)
}

// extension writes the only extension group of a SEQUENCE, which takes up to 127 bytes (19.8, 19.9).
func (w *writer) extension(group func(*writer)) {
	var inner writer
	group(&inner)
	contents := inner.bits.Bytes()
	w.field(7, 0) // the number of groups, less one
	w.sequence(present("the group"))
	w.field(8, uint64(len(contents)))
	for _, b := range contents {
		w.field(8, uint64(b))
	}
	w.errs = append(w.errs, inner.errs...)
}

// enumerated writes a value of an ENUMERATED whose names stand for the choices.
func enumerated[T comparable](w *writer, param string, value T, choices ...T) {
	w.errs = append(w.errs, nr.OneOf(param, value, choices...))
	w.index(max(slices.Index(choices, value), 0), len(choices))
}

func (w *writer) finish() ([]byte, error) {
	if err := errors.Join(w.errs...); err != nil {
		return nil, err
	}
	return w.bits.Bytes(), nil
}
