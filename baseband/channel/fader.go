package channel

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// fader holds the scratch space of one goroutine.
type fader struct {
	*faderDesign
	plan          *fft.Plan
	phasors, sums []complex64      // of the rays, and of each tap of each link, at the later knot
	impulses      [][]complex64    // by link, backwards
	weights       []float32        // of one fractional delay
	responses     [2][][]complex64 // at the earlier and the later knot, by port and then antenna
	tail          []complex64
	received      [][]complex64 // the spectrum of a piece, by antenna

	// A piece is transformed straight into its place, so each output has room around its antenna's subframe.
	outputs, antennas [][]complex64
	filled            nr.Samples // where the last piece's ringing ends in them
}

func buffers[T ~int | ~int64](count int, length T) [][]complex64 {
	all := make([][]complex64, count)
	for i := range all {
		all[i] = make([]complex64, length)
	}
	return all
}

// room is how far before a subframe the ringing of its first piece may start.
func (d *faderDesign) room() nr.Samples { return d.lead + d.piece + d.lag }

func newFader(d *faderDesign) (*fader, error) {
	plan, err := fft.NewPlan(d.size)
	f := &fader{
		faderDesign: d, plan: plan,
		phasors: make([]complex64, len(d.rays)), sums: make([]complex64, len(d.rays)/rays),
		impulses: buffers(d.links, d.lead+d.lag+1), weights: make([]float32, 2*d.half),
		responses: [2][][]complex64{buffers(d.links, d.size), buffers(d.links, d.size)},
		tail:      make([]complex64, d.lead+d.lag), received: buffers(d.links/d.Ports, d.size),
		outputs: buffers(d.links/d.Ports, d.room()+d.subframe()+nr.Samples(d.size)),
	}
	for _, output := range f.outputs {
		f.antennas = append(f.antennas, output[d.room():][:d.subframe()])
	}
	return f, err
}

// apply returns subframe n at each antenna, from the active spans of ports that start margin samples before it.
func (f *fader) apply(ports [][]complex64, margin nr.Samples, active []iq.Span, n nr.Subframe) [][]complex64 {
	// Knots count from the start of the subframe. Nothing is kept from the last one, not even rounding.
	offset := nr.Mod(nr.Samples(n)%f.segment*f.subframe(), f.segment)
	next, later := nr.Samples(math.MinInt64), nr.Samples(math.MinInt64)
	f.filled = 0
	for _, span := range active {
		from, to := max(span.Start, -f.lag), min(span.End, f.subframe()+f.lead)
		for next = max(next, from-nr.Mod(from+offset, f.piece)); max(next, from) < to; next += f.piece {
			into := nr.Mod(next+offset, f.segment)
			earlier := next - into
			if earlier > later {
				f.seek(n, earlier)
				later = earlier
			}
			if earlier == later {
				later += f.segment
				fft.Multiply(f.phasors, f.phasors, f.perKnot)
				f.respond(n, later)
			}
			f.filter(ports, margin+next, into)
			f.overlapAdd(f.room() + next - f.lead)
		}
	}
	f.silenceAround(active)
	return f.antennas
}

func (f *fader) time(sample nr.Samples) nr.Tc {
	return nr.Tc(sample) * nr.SubframeLength / nr.Tc(f.subframe())
}

// seek makes a knot the later one.
func (f *fader) seek(n nr.Subframe, knot nr.Samples) {
	t := f.time(knot)
	for i, r := range f.rays {
		// A chord lies inside its arc, so the best line starts a little outside it.
		at, outside := r.at(n, t), 1+(1-real(f.perKnot[i]))/6
		f.phasors[i] = complex(real(at)*outside, imag(at)*outside)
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
	for link, impulse := range f.impulses { // late by half a piece, which is transformed around its middle
		f.plan.Prefetch(nil)
		f.plan.Inverse(f.responses[1][link%f.Ports*len(f.received)+link/f.Ports], impulse, 1-len(impulse)-int(f.piece/2), complex(1/float32(f.size), 0))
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
func (f *fader) filter(ports [][]complex64, start, into nr.Samples) {
	middle, ramp := start+f.piece/2, fft.Ramp{Mean: float32(into+f.piece/2) / float32(f.segment), Sines: f.sines}
	from, to := max(start, 0), min(start+f.piece, nr.Samples(len(ports[0])))
	for port, samples := range ports {
		f.plan.Prefetch(samples[to:])
		links := port * len(f.received)
		f.plan.Crossfade(f.received, f.responses[0][links:], f.responses[1][links:], samples[from:to], int(from-middle), ramp, port > 0)
	}
}

// overlapAdd adds a filtered piece, whose ringing starts at a place in the outputs.
func (f *fader) overlapAdd(at nr.Samples) {
	for antenna, output := range f.outputs {
		tail := f.tail[:copy(f.tail, output[at:max(f.filled, at)])]
		f.plan.Prefetch(output[at+nr.Samples(f.size):])
		f.plan.Inverse(output[at:], f.received[antenna], 0, 1)
		fft.Add(output[at:], tail)
	}
	f.filled = at + f.lead + f.piece + f.lag
}

// silenceAround clears what the active spans do not reach: an earlier subframe, or rounding.
func (f *fader) silenceAround(active []iq.Span) {
	for _, samples := range f.antennas {
		silent := nr.Samples(0)
		for _, span := range active {
			clear(samples[silent:min(max(span.Start-f.lead, silent), f.subframe())])
			silent = min(max(span.End+f.lag, silent), f.subframe())
		}
		clear(samples[silent:])
	}
}
