package follow

import (
	"context"
	"math"
	"math/cmplx"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const (
	// A larger change of the alignment is a new lock, and is not followed by steps.
	largestStep = 10 * time.Microsecond
	// A burst that outlasts any preamble takes its steps in the prefix that starts a subframe. They are
	// within the smallest T_q of TS 38.133 7.1.2 for FR1, 179 ns.
	longestBurst = 4 // subframes
	stepInPrefix = 100 * time.Nanosecond
)

// Source is a radio.Source that moves another's signal in time and frequency, to an alignment. Without
// one it is silent. It starts, stops and steps only between bursts.
type Source struct {
	signal    radio.Source
	format    radio.Format
	alignment func(at nr.Samples) *Alignment
	boundary  atomic.Int64 // the sample of a block at which the signal's own subframe starts
	offset    atomic.Int64 // the device's time less the signal's

	block   *iq.Block   // of the signal
	asked   nr.Subframe // the latest of the signal's; -1 at first
	sending bool
	burst   nr.Samples // how long the signal has had no gap
	stepped nr.Samples // the signal's time at the last step in a prefix
	hertz   float64    // the latest shift
	turns   float64    // the shift's phase at the start of a block
	out     iq.Block
	floats  []complex64
}

// NewSource returns a source that asks for the alignment at the device time of each block.
func NewSource(signal radio.Source, f radio.Format, alignment func(at nr.Samples) *Alignment) *Source {
	s := &Source{signal: signal, format: f, alignment: alignment, asked: -1, floats: make([]complex64, f.Subframe())}
	s.out.Active = make([]iq.Span, 0, 64)
	for range f.Ports {
		s.out.Ports = append(s.out.Ports, make([]iq.SC16, f.Subframe()))
	}
	return s
}

// SetAdvance tells the signal's timing advance. Any goroutine may call it.
func (s *Source) SetAdvance(advance nr.Tc) {
	s.boundary.Store(int64(nr.Mod(-advance.Samples(s.format.Rate), s.format.Subframe())))
}

// Offset returns the device's time less the signal's. Any goroutine may call it.
func (s *Source) Offset() nr.Samples { return nr.Samples(s.offset.Load()) }

// Subframe returns block n of the device's time.
func (s *Source) Subframe(ctx context.Context, n nr.Subframe) (*iq.Block, error) {
	length := s.format.Subframe()
	start := nr.Samples(n) * length
	a := s.alignment(start)
	wanted := s.aim(a, start)
	s.out = iq.Block{Subframe: n, Ports: s.out.Ports, Active: s.out.Active[:0]}
	for _, port := range s.out.Ports {
		clear(port)
	}
	for p := nr.Samples(0); p < length; {
		t := start + p - s.Offset()
		if err := s.fetch(ctx, nr.Subframe(t/length)); err != nil {
			return nil, err
		}
		i, boundary := t%length, nr.Samples(s.boundary.Load())
		end, active := runAt(s.block, i, length)
		inPrefix := active && i == boundary && s.burst >= longestBurst*length && t != s.stepped
		if !active || inPrefix {
			step := min(max(wanted-s.Offset(), i-end), length-p)
			if inPrefix {
				most := max(s.format.Samples(stepInPrefix), 1)
				step, s.stepped = min(max(step, -most), most), t
			} else {
				s.burst = 0
			}
			s.sending = a != nil
			if step != 0 { // zeros go in, or samples are passed over
				s.offset.Add(int64(step))
				p += max(step, 0)
				continue
			}
		}
		if i < boundary {
			end = min(end, boundary)
		}
		count := min(end-i, length-p)
		if active {
			s.burst += count
			s.put(p, i, count)
		}
		p += count
	}
	s.shift()
	s.out.Off = len(s.out.Active) == 0 && (a == nil || s.block.Off)
	return &s.out, nil
}

// aim returns the offset to step towards, or jumps there if that is far.
func (s *Source) aim(a *Alignment, now nr.Samples) (wanted nr.Samples) {
	if a == nil {
		return s.Offset()
	}
	s.hertz = a.Shift
	cycle := nr.SubframesPerCycle * s.format.Subframe()
	step := nr.Mod(a.OffsetAt(now)-s.Offset()+cycle/2, cycle) - cycle/2
	wanted = s.Offset() + step
	if max(step, -step) > s.format.Samples(largestStep) || s.asked < 0 {
		if now-wanted < nr.Samples(s.asked+1)*s.format.Subframe() { // a source cannot go back
			wanted -= cycle
		}
		s.offset.Store(int64(wanted))
		s.sending, s.burst = s.asked < 0, 0
	}
	return wanted
}

func (s *Source) fetch(ctx context.Context, n nr.Subframe) (err error) {
	if s.block != nil && n == s.asked {
		return nil
	}
	s.asked = n
	s.block, err = s.signal.Subframe(ctx, n)
	return err
}

// runAt returns the end of the signal or the silence that sample i of a block is in.
func runAt(block *iq.Block, i, length nr.Samples) (end nr.Samples, active bool) {
	for _, span := range block.Active {
		switch {
		case i < span.Start:
			return span.Start, false
		case i < span.End:
			return span.End, true
		}
	}
	return length, false
}

// put copies samples from i of the signal's block to p of the device's.
func (s *Source) put(p, i, count nr.Samples) {
	if !s.sending {
		return
	}
	for port, samples := range s.block.Ports {
		copy(s.out.Ports[port][p:], samples[i:i+count])
	}
	if last := len(s.out.Active) - 1; last >= 0 && s.out.Active[last].End == p {
		s.out.Active[last].End += count
	} else {
		s.out.Active = append(s.out.Active, iq.Span{Start: p, End: p + count})
	}
	// The figures of a block go with its first piece.
	if i == s.block.Active[0].Start {
		s.out.Clipped, s.out.Energy, s.out.PeakPower = s.out.Clipped+s.block.Clipped, s.out.Energy+s.block.Energy, max(s.out.PeakPower, s.block.PeakPower)
	}
}

// shift moves the block in frequency, with a phase that runs on from block to block.
func (s *Source) shift() {
	if s.hertz == 0 && s.turns == 0 {
		return
	}
	perSample := s.hertz / float64(s.format.Rate)
	step := cmplx.Rect(1, 2*math.Pi*perSample)
	for _, port := range s.out.Ports {
		for _, span := range s.out.Active {
			samples, phasor := port[span.Start:span.End], cmplx.Rect(1, 2*math.Pi*(s.turns+perSample*float64(span.Start)))
			for k, x := range samples {
				s.floats[k] = complex64(complex128(x.Complex()) * phasor)
				phasor *= step
			}
			s.out.Clipped += fft.ToSC16(samples, s.floats[:len(samples)])
		}
	}
	s.turns = math.Remainder(s.turns+perSample*float64(s.format.Subframe()), 1)
}
