package channel

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// windowSines are the odd harmonics of a window whose squares, 25/32 of a block apart, sum to a constant
// within 0.11 dB. They are a minimax fit.
var windowSines = [...]float64{1, 0.2307, 0.0543}

// fadedBlock returns the transform and the hop in which a [noisyFader] can make this noise. The window's
// skirt spans half as many bins as the taper's, so they may be twice as wide.
func (d *noiseDesign) fadedBlock() (size int, hop nr.Samples) {
	return d.size / 2, nr.Samples(d.size / 2 * 25 / 32)
}

// noisyFader adds the noise to the spectrum of each faded piece, which saves the noise its own transforms.
// A taper on the samples would then bend the signal too, so the noise gets a window in its bins.
type noisyFader struct {
	*fader
	gaussian fft.Gaussian
	window   [len(windowSines)]float32
	side     int           // how many bins of a spectrum get noise, on each side of 0 Hz
	bins     []complex64   // what the window makes those from
	band     [2]int        // where in them the Gaussian values start and end
	last     [][]complex64 // by antenna: the samples of the last piece, and zeros up to two hops
	spare    []complex64   // for those of the next
}

func newNoisyFader(f *fader, noise *noiseDesign) *noisyFader {
	const reach, vector = (fft.WindowReach + 1) / 2, 16 // the kernels are fastest on whole vectors
	half := (noise.bins + 1) / 4
	side := nr.CeilDiv(half+reach, vector) * vector
	n := &noisyFader{
		fader: f, side: side, bins: make([]complex64, 2*side+fft.WindowReach), band: [2]int{side + reach - half, side + reach + half},
		last: buffers(len(f.antennas), 2*f.piece), spare: make([]complex64, 2*f.piece),
	}
	energy := 0.0
	for _, sine := range windowSines {
		energy += 2 * sine * sine
	}
	for i, sine := range windowSines { // for the density that the noise's own blocks have
		n.window[i] = float32(sine * noise.amplitude * math.Sqrt(float64(noise.size)*float64(f.piece)/energy) / float64(f.size))
	}
	return n
}

// apply returns subframe n at each antenna. Unless converted is nil the samples go there, and it
// returns how many it clipped.
func (f *noisyFader) apply(converted [][]iq.SC16, ports [][]complex64, active []iq.Span, n nr.Subframe) (antennas [][]complex64, clipped int) {
	f.begin(n)
	for start := f.pieceAt(f.lead) - f.piece; start-f.lead < f.subframe(); start += f.piece {
		f.filterOrClear(ports, active, start)
		at := start - f.lead
		from, to := max(at, 0), min(at+f.piece, f.subframe())
		for antenna, spectrum := range f.received {
			f.addNoise(spectrum, antenna, start)
			block, earlier := f.spare, f.last[antenna]
			f.spare, f.last[antenna] = earlier, block
			f.plan.Prefetch(nil)
			f.plan.Inverse(block, spectrum, 0, 1)
			if from >= to {
				continue // the first piece gives only its tail
			}
			own, tail := block[from-at:to-at], earlier[f.piece:][from-at:to-at]
			if converted != nil {
				clipped += fft.SumToSC16(converted[antenna][from:], own, tail)
			} else {
				fft.Add(own, tail)
				copy(f.antennas[antenna][from:], own)
			}
		}
	}
	return f.antennas, clipped
}

func (f *noisyFader) filterOrClear(ports [][]complex64, active []iq.Span, start nr.Samples) {
	from, to := max(start, -f.lag), start+f.piece
	if from < to && slices.ContainsFunc(active, func(s iq.Span) bool { return s.Start < to && from < s.End }) {
		f.filter(ports, start)
		return
	}
	for _, spectrum := range f.received {
		clear(spectrum)
	}
}

func (f *noisyFader) addNoise(spectrum []complex64, antenna int, start nr.Samples) {
	f.gaussian.Fill(f.bins[:2*f.side], stream(f.config.Seed, noiseStream, uint64(antenna), uint64(f.absolute(start))))
	clear(f.bins[:f.band[0]])
	clear(f.bins[f.band[1]:])
	fft.AddWindowed(spectrum[f.size-f.side:], f.bins, f.window)
	fft.AddWindowed(spectrum[:f.side], f.bins[f.side:], f.window)
}
