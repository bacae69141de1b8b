// Package radiotest has a synthetic signal for testing radios, and a judge of what they radiate.
package radiotest

import (
	"context"
	"fmt"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// Source is a [radio.Source] whose every active sample tells its own time and port.
type Source struct {
	// Before, if set, is called first for each block: a test can stall or fail there.
	Before func(ctx context.Context, n nr.Subframe) error

	format  radio.Format
	pattern [][]iq.Span
	block   iq.Block
	next    nr.Subframe
}

// NewSource returns a source that repeats a pattern: the active spans of each of its subframes.
// With no pattern the signal is continuous.
func NewSource(f radio.Format, pattern ...[]iq.Span) *Source {
	if len(pattern) == 0 {
		pattern = [][]iq.Span{{{Start: 0, End: f.Subframe()}}}
	}
	s := &Source{format: f, pattern: pattern}
	for range f.Ports {
		s.block.Ports = append(s.block.Ports, make([]iq.SC16, f.Subframe()))
	}
	return s
}

// Subframe returns block n. It claims one clipped sample.
func (s *Source) Subframe(ctx context.Context, n nr.Subframe) (*iq.Block, error) {
	if n < s.next {
		return nil, fmt.Errorf("asked for subframe %d after %d", n, s.next-1)
	}
	if s.next = n + 1; s.Before != nil {
		if err := s.Before(ctx, n); err != nil {
			return nil, err
		}
	}
	s.block.Subframe, s.block.Active, s.block.Clipped = n, s.Active(n), 1
	for port, samples := range s.block.Ports {
		clear(samples)
		for _, span := range s.block.Active {
			for i := span.Start; i < span.End; i++ {
				samples[i] = value(port, nr.Samples(n)*s.format.Subframe()+i)
			}
		}
	}
	return &s.block, nil
}

// Active returns the spans of subframe n.
func (s *Source) Active(n nr.Subframe) []iq.Span {
	return s.pattern[nr.Mod(n, nr.Subframe(len(s.pattern)))]
}

// At returns the sample at a time.
func (s *Source) At(port int, t nr.Samples) iq.SC16 {
	i := nr.Mod(t, s.format.Subframe())
	for _, span := range s.Active(nr.Subframe(nr.FloorDiv(t, s.format.Subframe()))) {
		if span.Start <= i && i < span.End {
			return value(port, t)
		}
	}
	return iq.SC16{}
}

// value is far from zero and from that of any time nearby, and can be turned without clipping.
func value(port int, t nr.Samples) iq.SC16 {
	hash := (uint64(t)<<2 | uint64(port)) * 0x9e3779b97f4a7c15
	return iq.SC16{I: int16(hash>>48) >> 1, Q: int16(hash>>32)>>1&^(1<<9) | 1<<8}
}
