package track

import (
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/nr"
)

// Tape holds the last few subframes end to end, for what lies across their borders.
type Tape struct {
	signal *ideal.Signal
	held   []*take // oldest first
}

// Channel picks one of the signals on a tape.
type Channel int

// The capture, the signal as it is sent, and the signal as TS 38.211 defines it.
const (
	Heard Channel = iota
	Sent
	Standard
)

type take struct {
	Subframe
	channels [Standard + 1][]complex64
}

// NewTape returns an empty tape.
func NewTape(s *ideal.Signal) *Tape { return &Tape{signal: s} }

// Record adds a subframe. If it does not follow the last, the tape starts anew.
func (t *Tape) Record(sub *Subframe) {
	const depth = 3 // the first symbol of PRACH format 1 lasts 1.5 ms
	next := &take{}
	if len(t.held) > 0 && t.Last().Number+1 != sub.Number {
		t.held = nil
	} else if len(t.held) == depth {
		next = t.held[0]
		t.held = slices.Delete(t.held, 0, 1)
	}
	next.Subframe = *sub
	next.channels[Heard] = append(next.channels[Heard][:0], sub.Heard...)
	next.channels[Sent] = append(next.channels[Sent][:0], sub.Sent...)
	if !t.signal.Plain() {
		next.channels[Standard] = append(next.channels[Standard][:0], t.signal.Standard(sub.Number)...)
	}
	t.held = append(t.held, next)
}

// Last returns the newest subframe, without its samples.
func (t *Tape) Last() *Subframe { return &t.held[len(t.held)-1].Subframe }

// Holds reports whether a span is on the tape, and none of it is void.
func (t *Tape) Holds(span ideal.Span) bool {
	return span.End <= t.signal.Start(t.Last().Number+1) && t.Since(span.End) <= span.Start
}

// Since returns the start of the longest span that the tape holds up to a sample.
func (t *Tape) Since(end nr.Samples) nr.Samples {
	since := t.signal.Start(t.held[0].Number)
	for _, held := range t.held {
		for _, void := range held.Void {
			if void.Start < end {
				since = max(since, void.End)
			}
		}
	}
	return since
}

// Read returns some samples that the tape holds. It uses scratch, if they lie in several subframes.
func (t *Tape) Read(scratch []complex64, c Channel, first nr.Samples) []complex64 {
	if c == Standard && t.signal.Plain() {
		c = Sent
	}
	for done := 0; done < len(scratch); {
		at := first + nr.Samples(done)
		part := t.held[t.signal.Subframe(at)-t.held[0].Number].channels[c][nr.Mod(at, t.signal.Size):]
		if done == 0 && len(part) >= len(scratch) {
			return part[:len(scratch)]
		}
		done += copy(scratch[done:], part)
	}
	return scratch
}

// Position returns where a sample on the tape lies in the capture.
func (t *Tape) Position(sample float64) float64 {
	last := t.Last()
	return last.Position + (sample-float64(t.signal.Start(last.Number)))*last.Step
}
