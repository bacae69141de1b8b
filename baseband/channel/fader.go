package channel

import (
	"math"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// fader holds the scratch space of one goroutine.
type fader struct {
	*faderDesign
	plan          *fft.Plan
	number        nr.Subframe
	later         nr.Samples        // the later knot
	phasors, sums []complex64       // of the rays, and of each tap of each link, at the later knot
	delays        []delay           // by tap
	moved         float64           // how far the moving delay had gone when they were set
	impulse       []complex64       // of one link
	responses     [2][]fft.Spectrum // at the earlier and the later knot, by port and then antenna
	tail          []complex64
	received      [][]complex64 // the spectrum of a piece, by antenna

	// A piece is transformed straight into its place, so each output has room around its antenna's subframe.
	outputs, antennas [][]complex64
	filled            nr.Samples // where the last piece's ringing ends in them
}

// A delay is the weights that delay by some time, and the place of the first in an impulse response.
type delay struct {
	start   nr.Samples
	weights []complex64
}

func buffers[T ~int | ~int64](count int, length T) [][]complex64 {
	all := make([][]complex64, count)
	for i := range all {
		all[i] = make([]complex64, length)
	}
	return all
}

func (d *faderDesign) margin() nr.Samples { return max(d.lead, d.lag) }

// room is how far before a subframe the ringing of its first piece may start.
func (d *faderDesign) room() nr.Samples { return d.lead + d.piece + d.lag }

func newFader(d *faderDesign) (*fader, error) {
	plan, err := fft.NewPlan(d.size)
	if err != nil {
		return nil, err
	}
	f := &fader{
		faderDesign: d, plan: plan,
		phasors: make([]complex64, len(d.rays)), sums: make([]complex64, len(d.rays)/2), moved: math.NaN(),
		impulse: make([]complex64, d.lead+d.lag+1),
		tail:    make([]complex64, d.lead+d.lag), received: buffers(d.links/d.Ports, d.size),
		outputs: buffers(d.links/d.Ports, d.room()+d.subframe()+nr.Samples(d.size)),
	}
	for _, output := range f.outputs {
		f.antennas = append(f.antennas, output[d.room():][:d.subframe()])
	}
	for _, weights := range buffers(len(d.taps), 2*d.half) {
		f.delays = append(f.delays, delay{weights: weights})
	}
	for range d.links {
		f.responses = [2][]fft.Spectrum{append(f.responses[0], plan.NewSpectrum()), append(f.responses[1], plan.NewSpectrum())}
	}
	return f, nil
}

// apply returns subframe n at each antenna, from the active spans of its ports.
func (f *fader) apply(ports [][]complex64, active []iq.Span, n nr.Subframe) [][]complex64 {
	f.begin(n)
	next := nr.Samples(math.MinInt64)
	for _, span := range active {
		from, to := max(span.Start, -f.lag), min(span.End, f.subframe()+f.lead)
		for next = max(next, f.pieceAt(from)); max(next, from) < to; next += f.piece {
			f.filter(ports, next)
			f.overlapAdd(f.room() + next - f.lead)
		}
	}
	f.silenceAround(active)
	return f.antennas
}

// begin starts subframe n, from which samples then count. Nothing is kept from the last one, not even rounding.
func (f *fader) begin(n nr.Subframe) {
	f.number, f.later, f.filled = n, math.MinInt64, 0
}

// absolute counts a sample of the subframe from SFN 0.
func (f *fader) absolute(sample nr.Samples) nr.Samples {
	return nr.Samples(f.number)*f.subframe() + sample
}

// pieceAt returns the start of the piece that holds a sample.
func (f *fader) pieceAt(sample nr.Samples) nr.Samples {
	return sample - nr.Mod(f.absolute(sample), f.piece)
}

func (f *fader) time(sample nr.Samples) nr.Tc {
	return nr.Tc(sample) * nr.SubframeLength / nr.Tc(f.subframe())
}

// seek makes a knot the later one.
func (f *fader) seek(knot nr.Samples) {
	t := f.time(knot)
	for i, r := range f.rays {
		// A chord lies inside its arc, so the best line starts a little outside it.
		at, outside := r.at(f.number, t), 1+(1-real(f.perKnot[i]))/6
		f.phasors[i] = complex(real(at)*outside, imag(at)*outside)
	}
	f.respond(knot)
}

// respond makes the later knot the earlier one, and the phasors' knot the later.
func (f *fader) respond(knot nr.Samples) {
	f.later = knot
	fft.Add(f.sums, f.phasors[copy(f.sums, f.phasors):])
	for n := len(f.sums) / 2; n >= len(f.rays)/rays; n /= 2 {
		fft.Add(f.sums, f.sums[n:2*n])
	}
	if moved := f.config.MovingDelay.at(f.number, f.time(knot)); moved != f.moved {
		f.moved = moved
		for i, tap := range f.taps {
			f.setDelay(&f.delays[i], (tap.delay+moved)*float64(f.Rate))
		}
	}
	f.responses[0], f.responses[1] = f.responses[1], f.responses[0]
	for link := range f.links {
		clear(f.impulse)
		for i, d := range f.delays {
			fft.AddScaled(f.impulse[d.start:], d.weights, f.taps[i].gain(link, f.sums[i*f.links:]))
		}
		f.plan.Prefetch(nil)
		// It is late by half a piece, which is transformed around its middle.
		f.plan.Forward(f.responses[1][link%f.Ports*len(f.received)+link/f.Ports], f.impulse, int(f.piece/2), complex(1/float32(f.size), 0))
	}
}

func (f *fader) setDelay(d *delay, samples float64) {
	steps := math.Floor(samples * sincPhases)
	phase, between := nr.Mod(int(steps), sincPhases), float32(samples*sincPhases-steps)
	below, above := f.sinc[phase], f.sinc[phase+1]
	for i := range d.weights {
		d.weights[i] = complex(below[i]+between*(above[i]-below[i]), 0)
	}
	d.start = f.lead + nr.Samples(nr.FloorDiv(int(steps), sincPhases)+1-f.half)
}

// filter finds the spectrum of a piece at each antenna. Pieces come in order.
func (f *fader) filter(ports [][]complex64, start nr.Samples) {
	into := nr.Mod(f.absolute(start), f.segment)
	if start-into > f.later {
		f.seek(start - into)
	}
	if start-into == f.later {
		fft.Multiply(f.phasors, f.phasors, f.perKnot)
		f.respond(f.later + f.segment)
	}
	start += f.margin()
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
