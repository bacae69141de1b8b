package baseband_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	dsp "github.com/mjibson/go-dsp/fft"
	"github.com/mjibson/go-dsp/window"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
)

// These measurements use go-dsp alone, so they do not lean on the analyser.

func power(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func meanPower(samples []complex64) (mean float64) {
	for _, v := range samples {
		mean += power(complex128(v)) / float64(len(samples))
	}
	return mean
}

func spectrum(samples []complex64, taper []float64) []complex128 {
	x := make([]complex128, len(samples))
	for i, v := range samples {
		x[i] = complex128(v) * complex(taper[i], 0)
	}
	return dsp.FFT(x)
}

// aclr is for a 20 MHz channel at 61.44 MS/s, with the measurement width of TS 38.104 6.6.3.
func aclr(samples []complex64) float64 {
	const size = 8192
	var channels [3]float64
	taper := window.Blackman(size)
	for ; len(samples) >= size; samples = samples[size/2:] {
		for k, v := range spectrum(samples[:size], taper) {
			for i := range channels {
				if f := float64((k+size/2)%size-size/2) * 61.44e6 / size; math.Abs(f-float64(i-1)*20e6) <= 19.08e6/2 {
					channels[i] += power(v)
				}
			}
		}
	}
	return 10 * math.Log10(channels[1]/max(channels[0], channels[2]))
}

func papr(samples []complex64) float64 {
	powers := make([]float64, len(samples))
	for i, v := range samples {
		powers[i] = power(complex128(v))
	}
	slices.Sort(powers)
	return 10 * math.Log10(powers[len(powers)-len(powers)/10000]/meanPower(samples))
}

// evm is in percent, with no equaliser, at the worse end of the window of TS 38.104 Annex B.
func evm(shaped, plain []complex64) (worst float64) {
	const size, prefix, width, slot = 2048, 144, 56, 30720
	flat := window.Rectangular(size)
	for _, early := range []int{prefix/2 - width/2, prefix/2 + width/2} {
		var noise, signal float64
		for symbol := range 14 * 20 {
			at := symbol/14*slot + 32 + symbol%14*(size+prefix) + prefix - early
			got, want := spectrum(shaped[at:][:size], flat), spectrum(plain[at:][:size], flat)
			for k := -306; k < 306; k++ {
				noise, signal = noise+power(got[(k+size)%size]-want[(k+size)%size]), signal+power(want[(k+size)%size])
			}
		}
		worst = max(worst, 100*math.Sqrt(noise/signal))
	}
	return worst
}

func render(t *testing.T, s baseband.Signal, subframes int) []complex64 {
	return renderPort(newRenderer(t, s), 0, 0, 0, subframes*int(s.SubframeSamples()))
}

func TestShapingMeetsItsLimits(t *testing.T) {
	s := preset(t, "tm3.1-shaped")
	all := s.Shaping
	// As sc16, which is what a radio gets.
	shapedBy := func(shaping baseband.Shaping) (samples []complex64) {
		s.Shaping = shaping
		r := newRenderer(t, s)
		for n := range nr.Subframe(20) {
			for _, v := range r.Block(n).Ports[0] {
				samples = append(samples, v.Complex())
			}
		}
		return samples
	}
	plain := shapedBy(baseband.Shaping{})
	t.Logf("none: ACLR %.1f dB, PAPR %.2f dB", aclr(plain), papr(plain))
	if aclr(plain) > 45 || papr(plain) < 9.3 {
		t.Fatal("the plain signal is already clean, so these measurements show nothing")
	}
	for _, c := range []struct {
		name            string
		shaping         baseband.Shaping
		aclr, papr, evm float64
	}{
		{"window", baseband.Shaping{Window: all.Window}, 45, 10, 0.02},
		{"filter", baseband.Shaping{Filter: true, Bandwidth: all.Bandwidth}, 60, 10, 0.5},
		{"all", all, 60, 8.5, 3},
	} {
		shaped := shapedBy(c.shaping)
		a, p, e := aclr(shaped), papr(shaped), evm(shaped, plain)
		t.Logf("%s: ACLR %.1f dB, PAPR %.2f dB, EVM %.3f%%", c.name, a, p, e)
		if a < c.aclr || p > c.papr || e > c.evm {
			t.Errorf("%s: the limits are %v dB, %v dB and %v%%", c.name, c.aclr, c.papr, c.evm)
		}
	}
}

// Subframes are shaped apart. With a timing advance their joints fall elsewhere in the signal, so
// any seam would show as a difference.
func TestShapedSubframesJoinWithoutASeam(t *testing.T) {
	s := preset(t, "tm3.1-shaped")
	s.Shaping.Peak = 7
	still := render(t, s, 5)
	const shift = 1000
	s.Advance.NTA = shift * 32
	reference.Match(t, render(t, s, 4), still[shift:][:4*61440], 1e-3)
}

func TestShapingKeepsTimingAndRampsBursts(t *testing.T) {
	s := preset(t, "nru-uplink")
	s.SampleRate = 61_440_000
	plain, edges := render(t, s, 2), slices.Clone(newRenderer(t, s).Block(1).Active)
	s.Shaping = baseband.Shaping{Window: s.ShortestPrefix() / 4, Filter: true, Bandwidth: 20 * nr.MHz}
	shaped := render(t, s, 2)
	var agreement complex128
	for i := range plain {
		agreement += complex128(shaped[i]) * cmplx.Conj(complex128(plain[i]))
	}
	// One sample of delay would bring this down to 0.86.
	if gain := agreement / complex(meanPower(plain)*float64(len(plain)), 0); cmplx.Abs(gain-1) > 0.01 {
		t.Errorf("the shaped signal is %v times the plain one", gain)
	}
	r := newRenderer(t, s)
	checkBlock(t, r, 1)
	burst := r.Block(1).Active[0]
	if before, after := edges[0].Start-burst.Start, burst.End-edges[0].End; before != after || before <= 0 || before > 4*61 {
		t.Errorf("the burst grew by %d samples before and %d after; want the same, and under 4 µs", before, after)
	}
	for _, i := range []nr.Samples{burst.Start, burst.End - 1} {
		if step := cmplx.Abs(complex128(shaped[61440+i])); step > 1e-4 {
			t.Errorf("the burst has a step of %v at sample %d", step, i)
		}
	}
}

// An extension and its symbol are one continuous signal, so the window leaves their joint alone.
func TestWindowLeavesTheJointOfAnExtension(t *testing.T) {
	for _, advance := range []nr.Tc{4096, 12300} { // the second leaves an extension shorter than the window
		s := preset(t, "nru-uplink")
		s.Advance.NTA = advance
		plain, start := render(t, s, 2), 23040+newRenderer(t, s).Block(1).Active[0].Start
		const half = 12
		s.Shaping.Window = 2 * half * nr.SubframeLength / 23040
		shaped := render(t, s, 2)
		for i := start; i < start+half; i++ {
			plain[i] *= complex(float32(0.5+0.5*math.Sin(math.Pi*(float64(i-start)+0.5)/(2*half))), 0)
		}
		reference.Match(t, shaped[start:][:600], plain[start:][:600], 1e-5)
	}
}
