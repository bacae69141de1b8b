//go:build cgo && unix

package uhd

// #include "shim.h"
import "C"

import (
	"strings"
	"unsafe"
)

const textSize = 2048

// text is a buffer for UHD to write to. It has one byte more than UHD is told, since UHD does not
// terminate a text that fills it.
type text [textSize + 1]C.char

func (t *text) String() string { return C.GoString(&t[0]) }

// cString returns s for the length of a call. It is Go memory, so nobody frees it.
func cString(s string) *C.char { return (*C.char)(unsafe.Pointer(unsafe.StringData(s + "\x00"))) }

// failure returns the error for a code, with the text that explain fetches.
func failure(code C.uhd_error, explain func(*C.char)) error {
	if code == C.UHD_ERROR_NONE {
		return nil
	}
	var out text
	explain(&out[0])
	return &Error{Code(code), strings.Join(strings.Fields(out.String()), " ")}
}

// globalFailure is for calls that have no handle. Any other call of the process erases the text.
func globalFailure(code C.uhd_error) error {
	return failure(code, func(out *C.char) { C.dl_get_last_error(out, textSize) })
}

// stringList returns the list that fill makes.
func stringList(fill func(*C.uhd_string_vector_handle) error) ([]string, error) {
	var vector C.uhd_string_vector_handle
	C.dl_string_vector_make(&vector)
	defer C.dl_string_vector_free(&vector)
	if err := fill(&vector); err != nil {
		return nil, err
	}
	var n C.size_t
	C.dl_string_vector_size(vector, &n)
	list := make([]string, n)
	for i := range list {
		var out text
		C.dl_string_vector_at(vector, C.size_t(i), &out[0], textSize)
		list[i] = out.String()
	}
	return list, nil
}
