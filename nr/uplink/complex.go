package uplink

import (
	"math"
	"math/cmplx"
)

// turn returns exp(j2π n/parts).
func turn(n, parts int) complex64 {
	return complex64(cmplx.Rect(1, 2*math.Pi*float64(n)/float64(parts)))
}

// times is a·b in float32, where Go's own product goes through float64.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func scaled(v complex64, gain float32) complex64 { return complex(real(v)*gain, imag(v)*gain) }

func scale(values []complex64, gain complex64) {
	for i, v := range values {
		values[i] = times(v, gain)
	}
}
