// Package coding turns payloads into coded bits (TS 38.212), and sizes transport blocks (TS 38.214).
//
// A constructor checks its parameters and allocates. After that an encoder neither allocates nor
// panics, and serves one goroutine. It takes a payload of the size that it was made for, and would
// cut a longer one or pad a shorter one with zeros. The bits that it returns are its own: the caller
// may change them, to scramble them for one, until the next call.
package coding

import "github.com/nrtx/nrtx/nr/packed"

// load sets n bits of dst from position at to those of payload from position from, or to zero
// where it has none.
func load(dst packed.Bits, at int, payload packed.Bits, from, n int) {
	have := max(0, min(n, payload.Len()-from))
	dst.Copy(at, payload, from, have)
	dst.Clear(at+have, n-have)
}
