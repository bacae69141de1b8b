// Package sequence generates the sequences of TS 38.211: Gold, low-PAPR and synchronisation
// signals, and the PN23 test pattern. Nothing in it allocates.
package sequence

import "math/bits"

// lfsr is a recurrence of maximal length: x(n+degree) is the sum of x(n+i) over the bits i of
// taps. Its state is a window of 64 bits of the sequence, the earliest least significant.
type lfsr struct {
	degree int
	taps   uint64
	powers [31]uint64 // D^(2^k) modulo the characteristic polynomial
}

func newLFSR(degree int, taps uint64) *lfsr {
	l := &lfsr{degree: degree, taps: taps}
	power := uint64(2)
	for k := range degree {
		l.powers[k] = power
		var square uint64
		for i := degree - 1; i >= 0; i-- {
			square = square<<1 ^ power>>i&1*power
			square ^= square >> degree * (1<<degree | taps)
		}
		power = square
	}
	return l
}

// window returns the 64 bits that begin with the lowest degree bits of seed.
func (l *lfsr) window(seed uint64) uint64 {
	step := l.degree - bits.Len64(l.taps) + 1
	for known := l.degree; known < 64; known += step {
		seed = seed&(1<<known-1) | convolve(seed>>(known-l.degree), l.taps)<<known
	}
	return seed
}

// jump returns the window n bits later, or earlier if n is negative.
func (l *lfsr) jump(window uint64, n int64) uint64 {
	period := int64(1)<<l.degree - 1
	for rest := uint64(n%period+period) % uint64(period); rest != 0; rest &= rest - 1 {
		window = l.window(convolve(window, l.powers[bits.TrailingZeros64(rest)]))
	}
	return window
}

// convolve returns the sum of window>>i over the bits i of taps.
func convolve(window, taps uint64) (sum uint64) {
	for ; taps != 0; taps &= taps - 1 {
		sum ^= window >> (bits.TrailingZeros64(taps) & 63)
	}
	return sum
}
