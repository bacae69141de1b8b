package sequence

import (
	"math"

	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/packed"
)

// Gold is a position in the pseudo-random sequence c(n) of TS 38.211 5.2.1. A copy carries on
// by itself.
type Gold struct {
	x1, x2 uint64 // the next 64 bits of each m-sequence
}

const goldOffset = 1600 // N_c

var (
	goldX1 = newLFSR(kernel.GoldDegree, 0b1001)
	goldX2 = newLFSR(kernel.GoldDegree, 0b1111)

	x1Start = goldX1.jump(goldX1.window(1), goldOffset)

	// x2 is linear in c_init, so each byte of c_init adds its own part.
	x2Starts = func() (parts [4][256]uint64) {
		for i := range parts {
			for bit := 1; bit < 256; bit <<= 1 {
				part := goldX2.jump(goldX2.window(uint64(bit)<<(8*i)), goldOffset)
				for low := range bit {
					parts[i][bit|low] = part ^ parts[i][low]
				}
			}
		}
		return parts
	}()
)

// NewGold returns the sequence at c(0). It takes c_init modulo 2^31, so the standard's formulas
// may overflow a uint32 freely.
func NewGold(cInit uint32) Gold {
	t := &x2Starts
	return Gold{x1Start, t[0][byte(cInit)] ^ t[1][byte(cInit>>8)] ^ t[2][byte(cInit>>16)] ^ t[3][cInit>>24]}
}

// advance moves n ≤ 56 bits on. It uses the squares of the recurrences, which reach that far.
func (g Gold) advance(n uint) Gold {
	pairs := g.x2 ^ g.x2>>2
	return Gold{
		g.x1>>n | (g.x1>>2^g.x1>>8)<<(64-n),
		g.x2>>n | (pairs>>2^pairs>>6)<<(64-n),
	}
}

// Skip moves n bits on, in time that grows with the logarithm of n.
func (g *Gold) Skip(n int) {
	const stride, longestWalk = 56, 4096
	if n < 0 || n > longestWalk {
		g.x1, g.x2 = goldX1.jump(g.x1, int64(n)), goldX2.jump(g.x2, int64(n))
		return
	}
	at := *g
	for ; n > stride; n -= stride {
		at = at.advance(stride)
	}
	*g = at.advance(uint(n))
}

// Next returns the next n ≤ 64 bits as the sum of 2^m c(m), the form in which the hopping formulas
// use them, and moves on.
func (g *Gold) Next(n int) uint64 {
	c := (g.x1 ^ g.x2) & (1<<n - 1)
	*g = g.advance(uint(n) / 2).advance(uint(n+1) / 2)
	return c
}

// Scramble adds the next b.Len() bits to b, modulo 2, and moves on.
func (g *Gold) Scramble(b packed.Bits) {
	words := b.Words()
	at, whole := *g, words[:b.Len()/64]
	if len(whole) < 2*kernel.GoldDegree {
		for i := range whole {
			whole[i] ^= at.x1 ^ at.x2
			at = at.advance(32).advance(32)
		}
	} else {
		var x1, x2 [kernel.GoldDegree]uint64
		for i := range x1 {
			x1[i], x2[i] = at.x1, at.x2
			at = at.advance(32).advance(32)
		}
		at.x1, at.x2 = kernel.Scramble(whole, &x1, &x2)
	}
	*g = at
	if rest := b.Len() % 64; rest > 0 {
		words[len(words)-1] ^= g.Next(rest)
	}
}

// QPSK fills dst with the reference signal r(m) = amplitude · ((1-2c(2m)) + j(1-2c(2m+1))) / √2
// that DM-RS and CSI-RS share, and moves 2·len(dst) bits on. To begin at r(m), skip 2m bits first.
func (g *Gold) QPSK(dst []complex64, amplitude float32) {
	const stride = 28
	a := float32(float64(amplitude) / math.Sqrt2)
	points := [4]complex64{complex(a, a), complex(-a, a), complex(a, -a), complex(-a, -a)}
	at := *g
	for ; len(dst) >= stride; dst = dst[stride:] {
		for i, c := 0, at.x1^at.x2; i < stride; i, c = i+4, c>>8 {
			four := (*[4]complex64)(dst[i:])
			four[0], four[1], four[2], four[3] = points[c&3], points[c>>2&3], points[c>>4&3], points[c>>6&3]
		}
		at = at.advance(2 * stride)
	}
	for i := range dst {
		dst[i] = points[(at.x1^at.x2)>>(2*i)&3]
	}
	*g = at.advance(2 * uint(len(dst)))
}
