package locate

import (
	"math/cmplx"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
)

// perSubframe is the length of a subframe's signature. Every sample rate is a multiple of twice that.
const perSubframe = 960

// signer makes signatures: sums of x[n]·conj(x[n-lag]) over about a microsecond. An error of the
// carrier only turns a signature as a whole, and a wrong phase term hardly touches it.
type signer struct {
	lag, half int // half is half the samples of a sum
	tail      []complex64
	sums      []complex64
}

func newSigner(s *ideal.Signal) signer {
	lag := min(max(int(s.Rate/s.Narrowest+0.5), 1), int(s.Size)/256) // samples this far apart are unrelated
	// A preamble times its own past is a tone, which the sums may cancel. Its power serves better.
	if len(s.Transmissions) == 0 {
		lag = 0
	}
	return signer{lag, int(s.Size) / perSubframe / 2, make([]complex64, lag), make([]complex64, 2*perSubframe)}
}

func (s *signer) restart() { clear(s.tail) }

// halves returns the half sums of the next subframe, valid until the next call.
func (s *signer) halves(x []complex64) []complex64 {
	clear(s.sums)
	if fft.FirstAbove(x, 0) < len(x) {
		head := (s.lag + s.half - 1) / s.half
		for i, v := range x[:head*s.half] {
			if i < s.lag {
				s.sums[i/s.half] += vec.MulConj(v, s.tail[i])
			} else {
				s.sums[i/s.half] += vec.MulConj(v, x[i-s.lag])
			}
		}
		for m := head; m < len(s.sums); m++ {
			var sum complex64
			earlier := x[m*s.half-s.lag:][:s.half]
			for i, v := range x[m*s.half:][:len(earlier)] {
				sum += vec.MulConj(v, earlier[i])
			}
			s.sums[m] = sum
		}
	}
	copy(s.tail, x[len(x)-s.lag:])
	if s.lag > 0 {
		removeMeans(s.sums)
	}
	return s.sums
}

// removeMeans takes the mean off each 16 µs of half sums. It is the signal's autocorrelation at the
// lag, which says nothing of the content, and which an echo can turn against the rest.
func removeMeans(halves []complex64) {
	for part := range slices.Chunk(halves, 2*perSubframe/60) {
		mean := complex64(vec.Sum(part) / complex(float64(len(part)), 0))
		for i := range part {
			part[i] -= mean
		}
	}
}

// join adds half sums in pairs.
func join(dst, halves []complex64) {
	for m := range dst {
		dst[m] = halves[2*m] + halves[2*m+1]
	}
}

// correlator slides the signature of a window of the capture along that of the signal.
type correlator struct {
	signer  signer
	window  [2][]complex64 // with its sums starting at the first sample, and half a sum later
	spectra [2][]complex64
	energy  float64

	plan           *fft.Plan
	held           block // what reference holds
	reference      []complex64
	spectrum, work []complex64
	energies       []float64 // of reference, up to each sum
}

// block is the places of the window in some subframes. Only every stride-th subframe
// of the signal is made.
type block struct{ first, lags, stride nr.Subframe }

// candidate is a sample of the signal at which the window may start.
type candidate struct {
	sample nr.Samples
	half   int // an index into window
	score  float64
}

const blockSize = 131072

func (c *correlator) subframes() nr.Subframe { return nr.Subframe(len(c.window[0])/perSubframe + 1) }

// lags returns the most subframes of places that a block can have.
func (c *correlator) lags() nr.Subframe { return blockSize/perSubframe - c.subframes() }

func (c *correlator) setWindow(halves []complex64) {
	c.energy, c.held = 0, block{}
	if len(halves) == 0 {
		return
	}
	if c.plan == nil {
		c.plan, c.reference = vec.Plan(blockSize), make([]complex64, blockSize/perSubframe*perSubframe)
		c.spectrum, c.work, c.energies = make([]complex64, blockSize), make([]complex64, blockSize), make([]float64, len(c.reference)+1)
	}
	for half := range c.window {
		c.window[half], c.spectra[half] = vec.Resize(c.window[half], len(halves)/2-1), vec.Resize(c.spectra[half], blockSize)
		join(c.window[half], halves[half:])
		normalise(c.window[half])
		c.plan.Inverse(c.spectra[half], c.window[half], 0, 1.0/blockSize)
		for i, v := range c.spectra[half] {
			c.spectra[half][i] = complex(real(v), -imag(v))
		}
	}
	c.energy = vec.Energy(c.window[0])
}

// normalise gives x an energy of 1, if it has any. A signature's fourth powers may not fit in float32.
func normalise(x []complex64) {
	energy := 0.0
	for _, v := range x {
		energy += vec.Power(complex128(v))
	}
	if energy > 0 {
		scale := 1 / cmplx.Sqrt(complex(energy, 0))
		for i, v := range x {
			x[i] = complex64(complex128(v) * scale)
		}
	}
}

// load makes reference the signature of a block, and keeps what it shares with the block before.
func (c *correlator) load(s *ideal.Signal, b block) {
	kept := 0
	if c.held == (block{b.first - b.lags, b.lags, b.stride}) {
		kept = copy(c.reference, c.reference[b.lags*perSubframe:]) / perSubframe
	} else {
		c.signer.halves(s.Sent(b.first - 1))
	}
	c.held = b
	for i := kept; i < len(c.reference)/perSubframe; i++ {
		if n, dst := b.first+nr.Subframe(i), c.reference[i*perSubframe:][:perSubframe]; n%b.stride == 0 && n < b.first+b.lags+c.subframes() {
			join(dst, c.signer.halves(s.Sent(n)))
		} else {
			clear(dst)
		}
	}
	for i, v := range c.reference {
		c.energies[i+1] = c.energies[i] + vec.Power(complex128(v))
	}
}

// correlate returns the best place in each part of a block.
func (c *correlator) correlate(s *ideal.Signal, b block) (found []candidate) {
	c.load(s, b)
	total := c.energies[len(c.reference)]
	if total == 0 {
		return nil
	}
	part := perSubframe / 8
	if len(s.RandomAccess) > 0 { // a preamble's peak is as wide as it is long
		part = perSubframe
	}
	found = make([]candidate, int(b.lags)*perSubframe/part)
	c.plan.Inverse(c.spectrum, c.reference, 0, complex64(1/cmplx.Sqrt(complex(total, 0))))
	for half, spectrum := range c.spectra {
		fft.Multiply(c.work, c.spectrum, spectrum)
		c.plan.Inverse(c.work, c.work, 0, 1)
		for i := range found {
			best := &found[i]
			for lag := i * part; lag < (i+1)*part; lag++ {
				energy := max(c.energies[lag+len(c.window[0])]-c.energies[lag], 1e-6*total)
				if power := float64(vec.Power32(c.work[-lag&(blockSize-1)])) * total; power > best.score*energy {
					*best = candidate{s.Start(b.first) + nr.Samples((2*lag-half)*c.signer.half), half, power / energy}
				}
			}
		}
	}
	return found
}
