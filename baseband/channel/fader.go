package channel

import (
	"cmp"
	"math"
	"slices"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/internal/kaiser"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

const (
	// maxTurn is how far, in radians, the fastest ray turns from knot to knot. A straight line
	// between knots is then off by 0.056·maxTurn², or -65 dB.
	maxTurn = 0.1
	// sincPhases is the steps in a sample of the table of fractional delays. Lines between them are off by 2e-5.
	sincPhases = 256
	// minGuard is the least part of the band that is left for a fractional delay to roll off in.
	minGuard   = 0.04
	maxImpulse = 1 << 17
)

// faderDesign is how a time-varying filter is cut into transforms.
//
// The filter is known at knots, and is a straight line between them. So the input is split by
// triangles, and each part goes through the fixed filter of its knot, by overlap-add:
//
//	weight  1 \      /\      /
//	        0  \____/  \____/      knots lie at multiples of segment, from sample 0 of SFN 0
//	pieces    |  |  |  |  |  |     each gets one transform for each of its two knots
type faderDesign struct {
	*Paths
	Input
	lead, lag      nr.Samples // how far the impulse response reaches before and after 0
	size           int        // FFT points
	piece, segment nr.Samples
	half           int         // samples on each side of a fractional delay
	sinc           [][]float32 // by phase
	perKnot        []complex64 // by how much each ray turns
}

func newFaderDesign(p *Paths, in Input) *faderDesign {
	d := &faderDesign{Paths: p, Input: in}
	rate, moving := float64(in.Rate), p.config.MovingDelay
	d.half = kaiser.HalfLength(2 * math.Pi * max(1-float64(in.Span)/rate, minGuard))
	for phase := range sincPhases + 1 {
		row := make([]float32, 2*d.half)
		for i := range row { // backwards, as the impulse response is held
			row[i] = float32(kaiser.Sinc(float64(d.half-i)-float64(phase)/sincPhases, math.Pi, d.half))
		}
		d.sinc = append(d.sinc, row)
	}
	longest := slices.MaxFunc(p.taps, func(a, b path) int { return cmp.Compare(a.delay, b.delay) }).delay
	swing := moving.A.Seconds() / 2
	d.lead = nr.Samples(math.Ceil(swing*rate)) + nr.Samples(d.half)
	d.lag = nr.Samples(math.Ceil((longest+swing)*rate)) + nr.Samples(d.half)

	// A delay that moves turns the edge of the band as a Doppler shift would.
	fastest := float64(p.config.Doppler) + swing*moving.DeltaOmega*float64(in.Span)/2
	d.chooseSize(nr.Samples(min(maxTurn/(2*math.Pi*fastest)*rate, 4*float64(in.subframe()))))
	knot := float64(d.segment) / rate * float64(nr.Second)
	for _, r := range p.rays {
		d.perKnot = append(d.perKnot, phasor(uint64(int64(float64(int64(r.perTc))*knot))))
	}
	return d
}

// chooseSize takes the transform that costs least for each sample.
func (d *faderDesign) chooseSize(longestSegment nr.Samples) {
	const cached = 4096 // points, beyond which a transform is slower by half
	perPiece, perKnot := float64(2*d.Ports+d.links/d.Ports+d.links), float64(d.links)
	least := math.Inf(1)
	for size := 128; size <= 2*maxImpulse; size *= 2 {
		piece := min(nr.Samples(size)-d.lead-d.lag, longestSegment)
		if piece < 1 {
			continue
		}
		pieces := longestSegment / piece
		cost := float64(size) * (perPiece + perKnot/float64(pieces)) / float64(min(piece, d.subframe()))
		if size > cached {
			cost *= 1.5
		}
		if cost < least {
			least, d.size, d.piece, d.segment = cost, size, piece, pieces*piece
		}
	}
}

// fader holds the scratch space of one goroutine.
type fader struct {
	*faderDesign
	plan            *fft.Plan
	phasors, sums   []complex64      // of the rays, and of each tap of each link, at the later knot
	impulses        [][]complex64    // by link, backwards
	weights         []float32        // of one fractional delay
	responses       [2][][]complex64 // at the earlier and the later knot, by link
	spectrum, block []complex64
	received        [][]complex64 // the spectrum of a piece, by antenna

	// A piece is transformed straight into its place, so each output has room around its antenna's subframe.
	outputs, antennas [][]complex64
	filled            nr.Samples // so many of each output are written
}

func buffers[T ~int | ~int64](count int, length T) [][]complex64 {
	all := make([][]complex64, count)
	for i := range all {
		all[i] = make([]complex64, length)
	}
	return all
}

func newFader(d *faderDesign) (*fader, error) {
	plan, err := fft.NewPlan(d.size)
	f := &fader{
		faderDesign: d, plan: plan,
		phasors: make([]complex64, len(d.rays)), sums: make([]complex64, len(d.rays)/rays),
		impulses: buffers(d.links, d.lead+d.lag+1), weights: make([]float32, 2*d.half),
		responses: [2][][]complex64{buffers(d.links, d.size), buffers(d.links, d.size)},
		spectrum:  make([]complex64, d.size), block: make([]complex64, d.size), received: buffers(d.links/d.Ports, d.size),
		outputs: buffers(d.links/d.Ports, d.lag+d.lead+d.subframe()+nr.Samples(d.size)),
	}
	for _, output := range f.outputs {
		f.antennas = append(f.antennas, output[d.lag+d.lead:][:d.subframe()])
	}
	return f, err
}

// apply returns subframe n at each antenna, from the active spans of ports that start margin samples before it.
func (f *fader) apply(ports [][]complex64, margin nr.Samples, active []iq.Span, n nr.Subframe) [][]complex64 {
	f.filled = 0
	// Knots count from the start of the subframe. Nothing is kept from the last one, not even rounding.
	offset := nr.Mod(nr.Samples(n)%f.segment*f.subframe(), f.segment)
	later := nr.Samples(math.MinInt64)
	for _, span := range active {
		for start, stop := max(span.Start, -f.lag), min(span.End, f.subframe()+f.lead); start < stop; {
			into := nr.Mod(start+offset, f.segment)
			earlier := start - into
			if earlier > later {
				f.seek(n, earlier)
				later = earlier
			}
			if earlier == later {
				later += f.segment
				fft.Multiply(f.phasors, f.phasors, f.perKnot)
				f.respond(n, later)
			}
			end := min(start+f.piece, later, stop)
			f.filter(ports, margin+start, margin+end, into)
			f.overlapAdd(f.lag+start, end-start)
			start = end
		}
	}
	f.silence(f.lag + f.lead + f.subframe())
	return f.antennas
}

func (f *fader) time(sample nr.Samples) nr.Tc {
	return nr.Tc(sample) * nr.SubframeLength / nr.Tc(f.subframe())
}

// seek makes a knot the later one.
func (f *fader) seek(n nr.Subframe, knot nr.Samples) {
	t := f.time(knot)
	for i, r := range f.rays {
		f.phasors[i] = r.at(n, t)
	}
	f.respond(n, knot)
}

// respond makes the later knot the earlier one, and the phasors' knot the later.
func (f *fader) respond(n nr.Subframe, knot nr.Samples) {
	clear(f.sums)
	for sector := range slices.Chunk(f.phasors, len(f.sums)) {
		fft.Add(f.sums, sector)
	}
	for _, impulse := range f.impulses {
		clear(impulse)
	}
	moved := f.config.MovingDelay.at(n, f.time(knot))
	for i, tap := range f.taps {
		last := f.delay((tap.delay + moved) * float64(f.Rate))
		for link, impulse := range f.impulses {
			gain, part := tap.gain(link, f.sums[i*f.links:]), impulse[f.lag-last:][:len(f.weights)]
			for k, weight := range f.weights {
				part[k] += complex(real(gain)*weight, imag(gain)*weight)
			}
		}
	}
	f.responses[0], f.responses[1] = f.responses[1], f.responses[0]
	for link, impulse := range f.impulses {
		f.plan.Prefetch(nil)
		f.plan.Inverse(f.responses[1][link], impulse, 1-len(impulse), complex(1/float32(f.size), 0))
	}
}

// delay sets the weights, backwards, to delay by some samples, and returns the delay of the last.
func (f *fader) delay(samples float64) (last nr.Samples) {
	steps := math.Floor(samples * sincPhases)
	phase, between := nr.Mod(int(steps), sincPhases), float32(samples*sincPhases-steps)
	below, above := f.sinc[phase], f.sinc[phase+1]
	for i := range f.weights {
		f.weights[i] = below[i] + between*(above[i]-below[i])
	}
	return nr.Samples(nr.FloorDiv(int(steps), sincPhases) + f.half)
}

// filter finds the spectrum at each antenna of a piece that starts some way into its segment.
func (f *fader) filter(ports [][]complex64, start, end, into nr.Samples) {
	slope, reversed := 1/float32(f.segment), f.block[:end-start]
	risen := float32(into) * slope
	accumulate := fft.Multiply
	for port, samples := range ports {
		for knot, ramp := range [2][2]float32{{1 - risen, -slope}, {risen, slope}} {
			fft.ReverseRamp(reversed, samples[start:end], ramp[0], ramp[1])
			f.plan.Prefetch(samples[end:])
			f.plan.Inverse(f.spectrum, reversed, 1-len(reversed), 1)
			for antenna, received := range f.received {
				accumulate(received, f.spectrum, f.responses[knot][antenna*len(ports)+port])
			}
			accumulate = fft.MultiplyAdd
		}
	}
}

// overlapAdd adds a filtered piece of some length, whose ringing starts at a place in the outputs.
func (f *fader) overlapAdd(at, length nr.Samples) {
	f.silence(at)
	for antenna, output := range f.outputs {
		tail := f.block[:copy(f.block, output[at:f.filled])]
		f.plan.Prefetch(output[at+nr.Samples(f.size):])
		f.plan.Inverse(output[at:], f.received[antenna], 0, 1)
		fft.Add(output[at:], tail)
	}
	f.filled = at + f.lead + length + f.lag
}

// silence fills the outputs with zeros up to a place.
func (f *fader) silence(end nr.Samples) {
	if end > f.filled {
		for _, output := range f.outputs {
			clear(output[f.filled:end])
		}
		f.filled = end
	}
}
