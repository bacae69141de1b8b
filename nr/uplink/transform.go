package uplink

import (
	"math"

	"github.com/nrtx/nrtx/nr"
)

// PrecodableRBs returns the most blocks, up to rbs, that transform precoding can take: a product of
// powers of 2, 3 and 5 (6.3.1.4).
func PrecodableRBs(rbs int) int {
	for rbs > 1 && !precodable(rbs) {
		rbs--
	}
	return rbs
}

func precodable(rbs int) bool {
	for _, factor := range [...]int{2, 3, 5} {
		for rbs > 1 && rbs%factor == 0 {
			rbs /= factor
		}
	}
	return rbs == 1
}

// checkPrecodable names the nearest sizes, up to most, for one that has no transform.
func checkPrecodable(rbs, most int) error {
	if precodable(rbs) {
		return nil
	}
	near := []int{PrecodableRBs(rbs)}
	for above := rbs; above <= most && len(near) == 1; above++ {
		if precodable(above) {
			near = append(near, above)
		}
	}
	return nr.Invalid("rbs", "transform precoding needs a product of 2s, 3s and 5s, which %d is not; use %s", rbs, nr.Choices(near))
}

// transform is the DFT of 6.3.1.4 and 6.3.2.6.4, by Stockham's algorithm, which needs no reordering.
// It is written out in float32 because gonum's takes over three times as long; see
// BenchmarkTransform. It serves one goroutine.
type transform struct {
	twiddles []complex64 // exp(-j2π i/N)
	scratch  []complex64
}

func newTransform(rbs int) *transform {
	t := &transform{make([]complex64, rbs*width), make([]complex64, rbs*width)}
	for i := range t.twiddles {
		t.twiddles[i] = turn(-i, len(t.twiddles))
	}
	return t
}

// apply transforms one symbol in place, and keeps its power.
func (t *transform) apply(values []complex64) {
	src, dst := values, t.scratch
	for run := 1; run < len(values); src, dst = dst, src {
		switch rest := len(values) / run; {
		case rest%4 == 0:
			run = t.pass4(dst, src, run)
		case rest%2 == 0:
			run = t.pass2(dst, src, run)
		case rest%3 == 0:
			run = t.pass3(dst, src, run)
		default:
			run = t.pass5(dst, src, run)
		}
	}
	gain := float32(1 / math.Sqrt(float64(len(values))))
	for i, v := range src {
		values[i] = scaled(v, gain)
	}
}

// A pass of radix r cuts src into r parts, and takes the DFT across them at each place. It deals the
// results out to dst in runs, and returns the length of the runs of the next pass.

func (t *transform) pass2(dst, src []complex64, run int) int {
	n := len(src) / 2
	for p := 0; p < n; p += run {
		w := t.twiddles[p]
		for i, o := p, 2*p; i < p+run; i, o = i+1, o+1 {
			a, b := src[i], src[i+n]
			dst[o], dst[o+run] = a+b, times(a-b, w)
		}
	}
	return 2 * run
}

func (t *transform) pass3(dst, src []complex64, run int) int {
	const sine = 0.8660254037844386 // of 120°
	n := len(src) / 3
	for p := 0; p < n; p += run {
		w1, w2 := t.twiddles[p], t.twiddles[2*p]
		for i, o := p, 3*p; i < p+run; i, o = i+1, o+1 {
			a, b, c := src[i], src[i+n], src[i+2*n]
			even, odd := a-scaled(b+c, 0.5), overJ(scaled(b-c, sine))
			dst[o] = a + (b + c)
			dst[o+run] = times(even+odd, w1)
			dst[o+2*run] = times(even-odd, w2)
		}
	}
	return 3 * run
}

func (t *transform) pass4(dst, src []complex64, run int) int {
	n := len(src) / 4
	for p := 0; p < n; p += run {
		w1, w2, w3 := t.twiddles[p], t.twiddles[2*p], t.twiddles[3*p]
		for i, o := p, 4*p; i < p+run; i, o = i+1, o+1 {
			a, b, c, d := src[i], src[i+n], src[i+2*n], src[i+3*n]
			even, odd := a-c, overJ(b-d)
			a, b = a+c, b+d
			dst[o] = a + b
			dst[o+2*run] = times(a-b, w2)
			dst[o+run] = times(even+odd, w1)
			dst[o+3*run] = times(even-odd, w3)
		}
	}
	return 4 * run
}

func (t *transform) pass5(dst, src []complex64, run int) int {
	const cos1, sin1, cos2, sin2 = 0.30901699437494745, 0.9510565162951535, -0.8090169943749475, 0.5877852522924731 // of 72° and 144°
	n := len(src) / 5
	for p := 0; p < n; p += run {
		w1, w2, w3, w4 := t.twiddles[p], t.twiddles[2*p], t.twiddles[3*p], t.twiddles[4*p]
		for i, o := p, 5*p; i < p+run; i, o = i+1, o+1 {
			a, b, c, d, e := src[i], src[i+n], src[i+2*n], src[i+3*n], src[i+4*n]
			sum1, sum2, difference1, difference2 := b+e, c+d, overJ(b-e), overJ(c-d)
			dst[o] = a + sum1 + sum2
			even, odd := a+scaled(sum1, cos1)+scaled(sum2, cos2), scaled(difference1, sin1)+scaled(difference2, sin2)
			dst[o+run], dst[o+4*run] = times(even+odd, w1), times(even-odd, w4)
			even, odd = a+scaled(sum1, cos2)+scaled(sum2, cos1), scaled(difference1, sin2)-scaled(difference2, sin1)
			dst[o+2*run], dst[o+3*run] = times(even+odd, w2), times(even-odd, w3)
		}
	}
	return 5 * run
}
