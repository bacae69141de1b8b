// Package ssb finds SS/PBCH blocks in a capture, and decodes them (TS 38.211 7.4.3).
//
// The capture is transformed a piece at a time, at its own rate. Each frequency to be tried is then
// a run of bins, and the correlation with a PSS is one short inverse transform of that run.
package ssb

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/nr/sequence"
)

// Block is an SS/PBCH block whose PBCH passed its CRC.
type Block struct {
	Mu               nr.Mu
	Start            float64 // of the prefix of the PSS, in seconds from the first sample
	Offset           float64 // of subcarrier 120, in Hz from the centre of the capture
	Turning          float64 // the same, as the phase from symbol to symbol shows it; see [SymbolRate]
	Middle, Phase    float64 // a time in the SSS, and the phase of subcarrier 120 then, in turns
	PCI              int
	Index, HalfFrame int
	Message          uint32 // the BCCH-BCH-Message
	MIB              rrc.MIB
	Power, Noise     float64 // in one resource element, where 1 is full scale
}

// SymbolRate returns the symbols of a block in a second. By 5.4, each symbol's phase starts afresh
// at the radio frequency, whatever f0 is. So a block's Turning plus the centre of the capture is the
// carrier error, but for a multiple of this rate.
func SymbolRate(mu nr.Mu) float64 { return float64(mu.Spacing()) * points / (prefix + points) }

// Range is some frequencies at which subcarrier 120 may lie, in Hz from the centre of the capture.
type Range struct{ Low, High float64 }

const (
	// likeness is the part of a symbol's power that must match a PSS. Noise reaches it with
	// probability (1-likeness)^126, or once in 20 million tries, and then fails on SSS or CRC.
	likeness = 0.125
	// pieceSymbols is the length of a piece. The pieces overlap by one symbol.
	pieceSymbols = 12
	// Frequencies within 1/sharing of the width of a PSS share one measurement of the power.
	sharing = 8
	// skirt is the subcarriers over which a template fades out. A sharp edge would ring in time, and
	// show a neighbour's power where the band is silent.
	skirt = 4
)

// Scanner looks for the blocks of one spacing.
type Scanner struct {
	source      front.Source
	mu          nr.Mu
	symbol      int // samples of the source in a symbol
	long, short *fft.Plan
	templates   [3][]complex64 // the conjugate spectrum of each PSS, with an energy of 1

	piece, spectrum []complex64
	work, weights   []complex64
	peaks           []peak
}

// peak is a place that looks like a PSS.
type peak struct {
	start, offset float64 // as in a Block, but without the prefix
	nID2          int
	likeness      float32
}

// NewScanner returns a scanner, or nil if the capture is narrower than a block.
func NewScanner(source front.Source, mu nr.Mu) (*Scanner, error) {
	symbol := source.Rate / float64(mu.Spacing())
	if symbol < subcarriers {
		return nil, nil
	} else if symbol > vec.MaxPlan/4 {
		return nil, fmt.Errorf("a capture at %g samples a second is too wide to search; use up to 980 MHz", source.Rate)
	}
	s := &Scanner{source: source, mu: mu, symbol: int(math.Round(symbol)), long: vec.Plan(int(pieceSymbols * symbol))}
	size := s.long.Size()
	width := int(float64(size)/symbol*(sequence.SyncLength+1+2*skirt)) &^ 1
	s.short = vec.Plan(4 * width / 3)
	s.piece, s.spectrum = make([]complex64, size), make([]complex64, size)
	s.work, s.weights = make([]complex64, s.short.Size()), make([]complex64, s.short.Size())
	tone := make([]complex64, s.symbol)
	for nID2 := range s.templates {
		clear(s.piece)
		for k, d := range sequence.PSS(nID2) {
			vec.Tone(tone, complex128(d), float64(syncStart+k-subcarriers/2)/symbol)
			fft.Add(s.piece, tone)
		}
		s.long.Inverse(s.piece, s.piece, 0, 1)
		template := make([]complex64, width)
		vec.Bins(template, s.piece, -width/2, 1)
		for i, n := 0, int(skirt*float64(size)/symbol); i < n; i++ {
			fade := complex(float32(1-math.Cos(math.Pi*float64(i)/float64(n)))/2, 0)
			template[i] *= fade
			template[width-1-i] *= fade
		}
		scale := complex(float32(1/math.Sqrt(vec.Energy(template))), 0)
		for i, v := range template {
			template[i] = vec.MulConj(scale, v)
		}
		s.templates[nID2] = template
	}
	return s, nil
}

// Scan returns the blocks in some ranges whose PSS starts between two times, or a little later.
func (s *Scanner) Scan(ctx context.Context, ranges []Range, from, to float64) (blocks []Block, err error) {
	bins := s.bins(ranges)
	end := min(nr.Samples(to*s.source.Rate), s.source.Length)
	for first := nr.Samples(max(from, 0) * s.source.Rate); first < end && len(bins) > 0; first += nr.Samples(len(s.piece) - s.symbol) {
		if err := errors.Join(s.source.Read(s.piece, first), ctx.Err()); err != nil {
			return nil, err
		}
		s.correlate(bins, first)
		if blocks, err = s.decodePeaks(blocks, 16+len(bins)/16); err != nil {
			return nil, err
		}
	}
	return blocks, nil
}

// bins returns the bins to try, which lie half a subcarrier apart, in order.
func (s *Scanner) bins(ranges []Range) (bins []int) {
	spacing, perHz := float64(s.mu.Spacing()), float64(len(s.piece))/s.source.Rate
	limit := s.source.Rate/2 - (subcarriers/2-8)*spacing // a carrier error may push the edge out
	for _, r := range ranges {
		for i := math.Round(2 * max(r.Low, -limit) / spacing); i <= math.Round(2*min(r.High, limit)/spacing); i++ {
			bins = append(bins, int(math.Round(i*spacing/2*perHz)))
		}
	}
	slices.Sort(bins)
	return slices.Compact(bins)
}

// correlate lists the peaks of the piece, which starts at a sample.
func (s *Scanner) correlate(bins []int, first nr.Samples) {
	s.peaks = s.peaks[:0]
	size, width := len(s.piece), len(s.templates[0])
	floor := 1e-9 * vec.Energy(s.piece) * float64(size) // a clean capture holds only rounding below it
	if floor == 0 {
		return
	}
	s.long.Inverse(s.piece, s.piece, 0, 1)
	vec.Bins(s.spectrum, s.piece, -size/2, 1)
	step := float64(size) / float64(len(s.work))
	found := s.work[:int(float64(size-s.symbol)/step)+1]
	weighed := -size
	for _, bin := range bins {
		band := s.spectrum[size/2+bin-width/2:]
		if bin-weighed > width/sharing {
			s.weigh(band[:width+width/sharing], floor)
			weighed = bin
		}
		for nID2, template := range s.templates {
			fft.Multiply(s.work[:width], band[:width], template)
			s.short.Inverse(s.work, s.work[:width], 0, 1)
			fft.Multiply(found, found, s.weights[:len(found)])
			for i := fft.FirstAbove(found, likeness); i < len(found); i += 1 + fft.FirstAbove(found[i+1:], likeness) {
				s.peaks = append(s.peaks, peak{
					start: (float64(first) + float64(i)*step) / s.source.Rate, offset: float64(bin) * s.source.Rate / float64(size),
					nID2: nID2, likeness: vec.Power32(found[i]),
				})
			}
		}
	}
}

// weigh sets the weights that divide a correlation by the band's energy in the symbol that it covers.
func (s *Scanner) weigh(band []complex64, floor float64) {
	s.short.Inverse(s.work, band, 0, 1)
	size := len(s.work)
	symbol := s.symbol * size / len(s.piece)
	floor = (floor + 1e-3*vec.Energy(band)) * float64(symbol)
	energy := vec.Energy(s.work[:symbol])
	for i := range s.weights {
		s.weights[i] = complex(float32(math.Sqrt((1+1.0/sharing)*float64(size)/max(energy, floor))), 0)
		if i+symbol < size {
			energy += float64(vec.Power32(s.work[i+symbol]) - vec.Power32(s.work[i]))
		}
	}
}

// decodePeaks tries up to a number of distinct peaks, the best first, and appends the new blocks.
func (s *Scanner) decodePeaks(blocks []Block, most int) ([]Block, error) {
	slices.SortFunc(s.peaks, func(a, b peak) int { return cmp.Compare(b.likeness, a.likeness) })
	spacing := float64(s.mu.Spacing())
	var tried []peak
	for _, p := range s.peaks {
		if len(tried) == most {
			break
		} else if slices.ContainsFunc(tried, func(q peak) bool {
			return p.nID2 == q.nID2 && math.Abs(p.start-q.start)*spacing < 1.0/32 && math.Abs(p.offset-q.offset) < 1.25*spacing
		}) {
			continue
		}
		tried = append(tried, p)
		r, err := receive(s.source, s.mu, p)
		if err != nil {
			return nil, err
		}
		for _, b := range r.decode(p.nID2) {
			if !slices.ContainsFunc(blocks, b.Same) {
				blocks = append(blocks, b)
			}
		}
	}
	return blocks, nil
}

// SameCell reports whether two blocks have the same PCI, spacing and frequency.
func (b Block) SameCell(other Block) bool {
	return b.PCI == other.PCI && b.Mu == other.Mu && math.Abs(b.Offset-other.Offset) < float64(b.Mu.Spacing())
}

// Same reports whether two blocks are one, found twice.
func (b Block) Same(other Block) bool {
	return b.SameCell(other) && math.Abs(b.Start-other.Start)*float64(b.Mu.Spacing()) < 1
}
