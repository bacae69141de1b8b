package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/preamble"
	"github.com/nrtx/nrtx/analysis/internal/ssb"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/prach"
)

// Stream is one channel of a receiver that is still running. Its reader may wait for samples, and its
// errors are passed on. Times in a stream are in seconds from its first sample.
type Stream struct {
	Reader
	Rate, Frequency nr.Hz
}

func (s Stream) capture() Capture {
	return Capture{Reader: s.Reader, Length: math.MaxInt64 / 2, Rate: float64(s.Rate), Frequency: float64(s.Frequency)}
}

func (s Stream) source() front.Source {
	c := s.capture()
	return front.Source{Reader: c.Reader, Length: c.Length, Rate: c.Rate}
}

// PRACHDetector hears the preambles in a stream, one occasion at a time. The receiver has to share
// the cell's frequency reference. It serves one goroutine.
type PRACHDetector struct{ listener *listener }

// NewPRACHDetector returns a detector for all the frequency occasions of a cell's uplink.
func NewPRACHDetector(s Stream, uplink cell.Uplink) (*PRACHDetector, error) {
	l, err := newListener(s.capture(), s.source(), Access{Uplink: uplink, SharedReference: true})
	if err != nil {
		return nil, err
	} else if len(l.detectors) < uplink.RACH.FDM {
		return nil, nr.Invalid("sample_rate", "%v around %v does not hold the cell's PRACH; raise it", s.Rate, s.Frequency)
	}
	return &PRACHDetector{l}, nil
}

// Detect returns the preambles of an occasion, in which one with no delay would start at a time.
func (d *PRACHDetector) Detect(o prach.Occasion, start float64) (found []Preamble, err error) {
	var all []preamble.Detection
	for _, each := range d.listener.detectors {
		heard, err := each.At(o, start)
		if err != nil {
			return nil, err
		}
		all = append(all, heard...)
	}
	for _, p := range preamble.Settle(all, d.listener.carrier) {
		found = append(found, d.listener.describe(p))
	}
	return found, nil
}

// SSBFinder finds the SS/PBCH blocks of one cell in a stream. It serves one goroutine.
type SSBFinder struct {
	capture  Capture
	pci      int
	places   []downlink.SSBPlace
	scanners []*ssb.Scanner
}

// SSB is a block that was found.
type SSB struct {
	Index          int
	Start          float64 // of its first prefix
	Position       nr.Tc   // the same instant by the cell's own time, from SFN 0
	FrequencyError float64 // in Hz, as the receiver sees it
}

// NewSSBFinder returns a finder for a cell whose blocks lie at one of some places.
func NewSSBFinder(s Stream, pci int, places ...downlink.SSBPlace) (*SSBFinder, error) {
	f := &SSBFinder{capture: s.capture(), pci: pci, places: slices.Clone(places)}
	for _, p := range places {
		scanner, err := ssb.NewScanner(s.source(), p.Case.Mu())
		if err != nil {
			return nil, err
		} else if scanner == nil {
			return nil, fmt.Errorf("an SSB of %v does not fit in %v", p.Case.Width(), s.Rate)
		}
		f.scanners = append(f.scanners, scanner)
	}
	return f, nil
}

// Find returns the blocks that start between two times, or a little later. It allows for a carrier
// error of 20 ppm, or for that of an earlier block if one is given, which is quicker.
func (f *SSBFinder) Find(ctx context.Context, from, to float64, earlier *SSB) (found []SSB, err error) {
	for i, place := range f.places {
		offset, reach := float64(place.Frequency)-f.capture.Frequency, carrierTolerance*float64(place.Frequency)
		if earlier != nil {
			offset, reach = offset+earlier.FrequencyError, 0
		}
		blocks, err := f.scanners[i].Scan(ctx, []ssb.Range{{Low: offset - reach, High: offset + reach}}, from, to)
		if err != nil {
			return nil, err
		}
		for _, b := range blocks {
			if b.PCI != f.pci {
				continue
			}
			c := newCell([]ssb.Block{b})
			hz, _ := c.errorAt(f.capture, place)
			inHalfFrame := nr.Numerology{Mu: b.Mu}.SymbolStart(place.Case.FirstSymbol(b.Index))
			found = append(found, SSB{b.Index, b.Start, nr.Tc(2*b.MIB.SFN+b.HalfFrame)*nr.FrameLength/2 + inHalfFrame, hz})
		}
	}
	return found, nil
}
