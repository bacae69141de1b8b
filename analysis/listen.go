package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/preamble"
	"github.com/nrtx/nrtx/analysis/internal/ssb"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/prach"
)

// TimingSource is where the frame timing of an uplink comes from.
type TimingSource string

// The sources, the best first.
const (
	DeviceTime  TimingSource = "device" // the receiver shares the transmitter's time
	CellTime    TimingSource = "ssb"    // the capture holds the cell's own blocks
	FirstSample TimingSource = "start"  // the first sample is the start of SFN 0
	OwnEdges    TimingSource = "edges"  // there is none: each preamble's start and end tell its index
)

// Access is a cell's random access, and what is known of a capture of it.
type Access struct {
	cell.Uplink
	Cell            *Cell        // the cell, if [Search] found it in the same capture
	SharedReference bool         // the receiver has the transmitter's 10 MHz
	Timing          TimingSource // empty for the best that the capture shows, which is never DeviceTime
}

// Preambles is what was heard of random access.
type Preambles struct {
	Heard  []Preamble // in order of time; the first MaxPreambles or so
	Timing TimingSource
	Absent string   // says why none was heard
	Notes  []string // what else the user should know
}

// MaxPreambles is the number of preambles after which [Listen] stops.
const MaxPreambles = 10_000

// Preamble is a random-access preamble that was heard. Times are in seconds.
type Preamble struct {
	Index             int
	Doubtful          bool // another index is nearly as likely
	Format            string
	Start             float64 // of its prefix, from the capture's first sample
	FrequencyOccasion int     // n_RA
	FrequencyError    float64 // in Hz, as the receiver sees it
	Level             nr.DB   // dBFS
	SNR               nr.DB   // in its own band

	// Without frame timing, Occasion is nil and Delay is NaN.
	Occasion *prach.Occasion // its Frame is the SFN
	Delay    float64         // after the start of the occasion, less N_TA,offset
}

// Covers reports whether a capture's band holds a frequency occasion.
func (a Access) Covers(c Capture) bool {
	channels, _ := a.channels(c)
	return len(channels) > 0
}

// channels returns the frequency occasions that a capture holds, by n_RA.
func (a Access) channels(c Capture) (map[int]*prach.Channel, error) {
	channels := map[int]*prach.Channel{}
	config := a.RACH.Config
	for config.FrequencyOccasion = 0; config.FrequencyOccasion < a.RACH.FDM; config.FrequencyOccasion++ {
		ch, err := prach.New(config, a.Carrier)
		if err != nil {
			return nil, err
		}
		if low := float64(a.Frequency+ch.Lowest) - c.Frequency; low > -c.Rate/2 && low+float64(ch.Spacing)*float64(ch.Length) < c.Rate/2 {
			channels[config.FrequencyOccasion] = ch
		}
	}
	return channels, nil
}

// Listen lists the preambles in a capture of a cell's uplink. A capture without one is no error.
func Listen(ctx context.Context, c Capture, a Access) (*Preambles, error) {
	sources, err := a.timingSources(c)
	if err != nil {
		return nil, err
	}
	source, err := c.source()
	if err != nil {
		return nil, err
	}
	l, err := newListener(c, source, a)
	if err != nil {
		return nil, err
	} else if len(l.detectors) == 0 {
		return &Preambles{Absent: fmt.Sprintf("the capture covers %.3f to %.3f MHz, which holds no PRACH occasion of the uplink at %v",
			(c.Frequency-c.Rate/2)/1e6, (c.Frequency+c.Rate/2)/1e6, a.Frequency)}, nil
	}
	r := &Preambles{}
	var settled []preamble.Preamble
	for _, r.Timing = range sources {
		heard, err := l.hear(ctx, r.Timing)
		if err != nil {
			return nil, err
		}
		if settled = preamble.Settle(heard, l.carrier); len(heard) >= MaxPreambles {
			r.Notes = []string{fmt.Sprintf("the search stopped after %d preambles", len(heard))}
		}
		if len(settled) > 0 && (r.Timing != FirstSample || 2*count(settled, outOfZone) < len(settled)) {
			break
		}
	}
	for _, p := range settled {
		r.Heard = append(r.Heard, l.describe(p))
	}
	if len(settled) == 0 {
		r.Absent = "nothing in the capture matches the cell's PRACH; check the scenario, and the capture's rate, frequency and format"
	}
	r.Notes = append(r.Notes, l.notes(r.Timing, settled)...)
	return r, nil
}

// timingSources returns what to try, until one gives preambles that bear it out.
func (a Access) timingSources(c Capture) ([]TimingSource, error) {
	switch {
	case a.Timing == DeviceTime && !c.Timed:
		return nil, errors.New("the recording has no device time, so the radios cannot share one; record it with nrtx capture")
	case a.Timing == DeviceTime && a.Cell == nil:
		return []TimingSource{DeviceTime, OwnEdges}, nil
	case a.Timing == CellTime && a.Cell == nil:
		return nil, errors.New("the capture does not hold the cell's SSB, so that gives no timing; use another source")
	case a.Timing != "":
		return []TimingSource{a.Timing}, nr.OneOf("timing", a.Timing, DeviceTime, CellTime, FirstSample, OwnEdges)
	case a.Cell != nil:
		return []TimingSource{CellTime}, nil
	case c.Timed: // a radio starts anywhere
		return []TimingSource{OwnEdges}, nil
	}
	return []TimingSource{FirstSample, OwnEdges}, nil
}

// listener runs the detectors of all frequency occasions over a capture.
type listener struct {
	Access
	capture   Capture
	source    front.Source
	detectors []*preamble.Detector
	carrier   preamble.Carrier
	known     float64 // the part of the carrier error that the cell shows, in Hz
}

func newListener(c Capture, source front.Source, a Access) (*listener, error) {
	l := &listener{Access: a, capture: c, source: source}
	tolerance := carrierTolerance * float64(a.Frequency)
	if a.Cell != nil && !math.IsNaN(a.Cell.FrequencyError) { // a phone follows the cell's frequency
		l.carrier, l.known, tolerance = preamble.Locked, a.Cell.FrequencyError*float64(a.Frequency)/float64(a.Cell.Frequency), 0
	} else if a.SharedReference {
		l.carrier, tolerance = preamble.Locked, 0
	}
	channels, err := a.channels(c)
	for n := range a.RACH.FDM {
		if channels[n] == nil {
			continue
		}
		d, err := preamble.New(preamble.Config{
			Source: l.source, Channel: channels[n], Number: n, Shift: float64(a.Frequency) - c.Frequency + l.known, Tolerance: tolerance,
		})
		if err != nil {
			return nil, err
		}
		l.detectors = append(l.detectors, d)
	}
	return l, err
}

// clock ties the frames to the capture: a frame starts at a time, in seconds.
type clock struct {
	frame        int
	start, drift float64
}

func (l *listener) hear(ctx context.Context, timing TimingSource) (all []preamble.Detection, err error) {
	var k clock
	var scanner *ssb.Scanner
	switch timing {
	case OwnEdges:
		for _, d := range l.detectors {
			heard, err := d.Sweep(ctx, MaxPreambles-len(all))
			if err != nil {
				return nil, err
			}
			all = append(all, heard...)
		}
		return all, nil
	case DeviceTime:
		k.start = -(l.capture.Time % cycle).Seconds()
	case CellTime:
		k = clock{frame: l.Cell.MIB.SFN, start: l.Cell.FrameStart}
		if scanner, err = ssb.NewScanner(l.source, l.Cell.Case.Mu()); err != nil {
			return nil, err
		}
	}
	for from := -frameSeconds / 10; from < float64(l.source.Length)/l.source.Rate && len(all) < MaxPreambles; from += longestStretch {
		if scanner != nil {
			if k, err = l.follow(ctx, scanner, k, from); err != nil {
				return nil, err
			}
		}
		for _, slot := range l.slots(k, from, from+longestStretch) {
			for _, d := range l.detectors {
				heard, err := d.At(slot.Occasion, slot.Expected)
				if err := errors.Join(err, ctx.Err()); err != nil {
					return nil, err
				}
				all = append(all, heard...)
			}
		}
	}
	return all, nil
}

// follow sets the clock by the cell's blocks in a stretch, since the receiver's own drifts.
func (l *listener) follow(ctx context.Context, scanner *ssb.Scanner, k clock, from float64) (clock, error) {
	blocks, err := scanner.Scan(ctx, []ssb.Range{{Low: l.Cell.offset, High: l.Cell.offset}}, from, from+longestStretch)
	if blocks = slices.DeleteFunc(blocks, func(b ssb.Block) bool { return b.PCI != l.Cell.PCI }); len(blocks) == 0 {
		return k, err
	}
	slices.SortFunc(blocks, func(a, b ssb.Block) int { return cmp.Compare(a.Start, b.Start) })
	f := fitFrames(blocks, l.Cell.Case)
	if !math.IsNaN(f.drift) {
		k.drift = f.drift
	} else if elapsed := f.start - k.start; math.Abs(elapsed) > frameSeconds/2 {
		k.drift = math.Remainder(elapsed, frameSeconds) / elapsed
	}
	return clock{blocks[0].MIB.SFN, f.start, k.drift}, nil
}

// slots returns the occasions between two times. One on the border may come twice, but is not lost.
func (l *listener) slots(k clock, from, to float64) (slots []preamble.Slot) {
	const period, border = 16, 10e-6 // frames, after which the occasions repeat; seconds
	for n := int(math.Floor((from-k.start)/frameSeconds)) - 1; k.start+float64(n-1)*frameSeconds < to; n++ {
		sfn := nr.Mod(k.frame+n, nr.FramesPerCycle)
		for _, o := range l.Occasions {
			if o.Frame != sfn%period {
				continue
			}
			at := k.start + seconds(o.Start+nr.Tc(n-o.Frame)*nr.FrameLength-l.AdvanceOffset)*(1+k.drift)
			if o.Frame, o.Start = sfn, o.Start+nr.Tc(sfn-o.Frame)*nr.FrameLength; at >= from-border && at < to {
				slots = append(slots, preamble.Slot{Occasion: o, Expected: at})
			}
		}
	}
	return slots
}

func (l *listener) describe(p preamble.Preamble) Preamble {
	out := Preamble{
		Index: p.Index, Doubtful: p.Doubtful, Format: p.Format, Start: p.Start, FrequencyOccasion: p.Number,
		FrequencyError: l.known + p.Error*float64(l.detectors[0].Channel.Spacing),
		Level:          decibels(p.Power), SNR: decibels(min(p.SNR, 1e6)), Delay: math.NaN(),
	}
	if p.Slot != nil {
		out.Occasion, out.Delay = &p.Slot.Occasion, p.Start-p.Slot.Expected
	}
	return out
}

func outOfZone(p preamble.Preamble) bool { return p.Slot != nil && !p.InZone }

func count(all []preamble.Preamble, test func(preamble.Preamble) bool) int {
	return len(all) - len(slices.DeleteFunc(slices.Clone(all), test))
}

func (l *listener) notes(timing TimingSource, all []preamble.Preamble) (notes []string) {
	if missing := l.RACH.FDM - len(l.detectors); missing > 0 {
		notes = append(notes, fmt.Sprintf("%d of the %d frequency occasions lie outside the capture", missing, l.RACH.FDM))
	}
	if l.Timing == DeviceTime && timing != DeviceTime && len(all) > 0 {
		notes = append(notes, "no preamble lies in an occasion by the device time; check that the radios share it")
	}
	if n := count(all, outOfZone); n > 0 {
		notes = append(notes, fmt.Sprintf("%d of the preambles lie outside the zero-correlation zone or the prefix: their edges give the index, and a gNB would misread or miss them", n))
	}
	if n := count(all, func(p preamble.Preamble) bool { return p.Doubtful }); n > 0 {
		notes = append(notes, fmt.Sprintf("the index of %d of the preambles is in doubt; raise the level, or let the radios share a reference and a time", n))
	}
	return notes
}
