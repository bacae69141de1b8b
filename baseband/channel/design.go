package channel

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/nrtx/nrtx/baseband/internal/kaiser"
	"github.com/nrtx/nrtx/nr"
)

const (
	// maxTurn is how far, in radians, the fastest ray turns from knot to knot. The best straight line
	// between knots is then off by 0.023·maxTurn², or -73 dB.
	maxTurn = 0.1
	// maxMiss is how far a ramp may lie from that line, as the RMS error of a Rayleigh tap: -67 dB.
	maxMiss = 4.5e-4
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
//	pieces    |  |  |  |  |  |     one transform gives a piece's part for each of its two knots
type faderDesign struct {
	*Paths
	Input
	lead, lag      nr.Samples // how far the impulse response reaches before and after 0
	size           int        // FFT points
	piece, segment nr.Samples
	sines          [2]float32  // that follow the weight's rise across a piece, around its middle
	carriesNoise   bool        // its pieces suit a [noisyFader]
	half           int         // samples on each side of a fractional delay
	sinc           [][]float32 // by phase
	perKnot        []complex64 // by how much each ray turns
}

func newFaderDesign(p *Paths, in Input, noise *noiseDesign) *faderDesign {
	d := &faderDesign{Paths: p, Input: in}
	rate, moving := float64(in.Rate), p.config.MovingDelay
	d.half = kaiser.HalfLength(2 * math.Pi * max(1-float64(in.Span)/rate, minGuard))
	for phase := range sincPhases + 1 {
		row := make([]float32, 2*d.half)
		for i := range row {
			row[i] = float32(kaiser.Sinc(float64(i+1-d.half)-float64(phase)/sincPhases, math.Pi, d.half))
		}
		d.sinc = append(d.sinc, row)
	}
	longest := slices.MaxFunc(p.taps, func(a, b path) int { return cmp.Compare(a.delay, b.delay) }).delay
	swing := moving.A.Seconds() / 2
	d.lead = nr.Samples(math.Ceil(swing*rate)) + nr.Samples(d.half)
	d.lag = nr.Samples(math.Ceil((longest+swing)*rate)) + nr.Samples(d.half)

	// A delay that moves turns the edge of the band as a Doppler shift would.
	fastest := float64(p.config.Doppler) + swing*moving.DeltaOmega*float64(in.Span)/2
	turn := 2 * math.Pi * fastest / rate
	d.chooseSize(turn)
	if noise != nil && !p.config.shifts() {
		size, hop := noise.fadedBlock()
		if d.carriesNoise = d.longestPiece(size, turn) >= hop; d.carriesNoise {
			d.cut(size, hop, turn)
		}
	}
	knot := float64(d.segment) / rate * float64(nr.Second)
	for _, r := range p.rays {
		d.perKnot = append(d.perKnot, phasor(uint64(int64(float64(int64(r.perTc))*knot))))
	}
	return d
}

// chooseSize takes the transform that costs least, where the fastest ray turns by some radians a sample.
func (d *faderDesign) chooseSize(turn float64) {
	perPiece, perKnot := float64(d.Ports+d.links/d.Ports)+float64(d.links)/2, float64(d.links)
	least := math.Inf(1)
	for size := 128; size <= 2*maxImpulse; size *= 2 {
		piece := d.longestPiece(size, turn)
		if piece < 1 {
			continue
		}
		reach, segment := float64(d.subframe()+d.lead+d.lag), d.longestSegment(turn)/piece*piece
		transforms := perPiece*(reach/float64(piece)+1) + perKnot*(reach/float64(segment)+2)
		if cost := transforms * float64(size) * math.Log2(float64(size)); cost < least {
			least = cost
			d.cut(size, piece, turn)
		}
	}
}

func (d *faderDesign) longestSegment(turn float64) nr.Samples {
	return nr.Samples(min(maxTurn/turn, 4*float64(d.subframe())))
}

// longestPiece returns the most samples whose ringing fits a transform, and over which a ramp is straight enough.
func (d *faderDesign) longestPiece(size int, turn float64) nr.Samples {
	piece := min(nr.Samples(size)-d.lead-d.lag, d.longestSegment(turn))
	for ; piece > 1; piece = piece * 31 / 32 {
		if _, miss := fitLine(piece, size); miss*turn/math.Sqrt2 <= maxMiss {
			break
		}
	}
	return piece
}

func (d *faderDesign) cut(size int, piece nr.Samples, turn float64) {
	d.size, d.piece, d.segment = size, piece, d.longestSegment(turn)/piece*piece
	sines, _ := fitLine(piece, size)
	d.sines = [2]float32{float32(sines[0] / float64(d.segment)), float32(sines[1] / float64(d.segment))}
}

// fitLine returns the sines of an [fft.Ramp] that best follow n over a piece around n = 0, and their
// RMS error. The less of the transform a piece fills, the better they can.
func fitLine(piece nr.Samples, size int) (sines []float64, miss float64) {
	const points = 32
	reach := max(float64(piece)/2, float64(size)/32) // over less the two sines are too alike, and the fit is exact anyway
	basis, line := mat.NewDense(points, 2, nil), mat.NewVecDense(points, nil)
	for i := range points {
		n := reach * (float64(i) + 0.5) / points
		basis.SetRow(i, []float64{math.Sin(2 * math.Pi * n / float64(size)), math.Sin(4 * math.Pi * n / float64(size))})
		line.SetVec(i, n)
	}
	var fit, fitted mat.VecDense
	_ = fit.SolveVec(basis, line) // it is well conditioned
	fitted.MulVec(basis, &fit)
	fitted.SubVec(&fitted, line)
	return fit.RawVector().Data, fitted.Norm(2) / math.Sqrt(points)
}
