// Package ideal says what one port of a signal should hold, as samples and as bursts of symbols.
// Its times are samples of the signal's own rate, from SFN 0 on the downlink timeline.
package ideal

import (
	"cmp"
	"slices"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Phase is how a transmitter applies the phase term of TS 38.211 5.4.
type Phase int

// The right way, and the two common mistakes.
const (
	Standard Phase = iota
	Flipped
	Omitted
)

// Signal is one port of a signal. It serves one goroutine.
type Signal struct {
	baseband.Signal
	Size      nr.Samples // of a subframe
	Rate      float64
	Low, High float64 // in Hz from f0: the band that the bursts use
	Narrowest float64 // the width of the narrowest burst
	Dense     bool    // no subframe is silent
	Layers    []Layer // the carriers, and then each PRACH
	Phase     Phase   // what Sent assumes

	port         int
	window       float64
	period       nr.Subframe
	loop, origin nr.Subframe
	sends        []bool     // by source
	recent       [2]renders // of ReadSent and ReadStandard
	standard     *baseband.Renderer
	sent         [Omitted + 1]*baseband.Renderer
	scheduler    *scheduler.Scheduler
	scheduled    map[nr.Subframe][]*Burst
}

// New prepares a port of a signal. window is the EVM window, as a part of the normal prefix.
func New(signal baseband.Signal, port int, window float64) (*Signal, error) {
	s := &Signal{
		Signal: signal, Size: signal.SubframeSamples(), Rate: float64(signal.SampleRate),
		port: port, window: window, scheduled: map[nr.Subframe][]*Burst{},
	}
	plain := signal
	plain.Shaping = baseband.Shaping{}
	var err error
	if s.standard, err = baseband.NewRenderer(plain); err != nil {
		return nil, err
	}
	if s.scheduler, err = scheduler.New(signal.Plan, 0); err != nil {
		return nil, err
	}
	for phase, f0 := range s.frequencies() {
		signal.Frequency, s.sent[phase] = f0, s.standard
		if shaping := signal.Shaping; f0 != s.Frequency || shaping.Window != 0 || shaping.Filter || shaping.Peak != 0 {
			if s.sent[phase], err = baseband.NewRenderer(signal); err != nil {
				return nil, err
			}
		}
	}
	s.Layers, s.period, s.sends = layersOf(signal), signal.SignalPeriod(), make([]bool, len(s.Names()))
	s.outline()
	return s, nil
}

// frequencies returns for each Phase an f0 that gives it. The term depends only on f0 modulo 1/Tc.
func (s *Signal) frequencies() [Omitted + 1]nr.Hz {
	const wrap = nr.Hz(nr.Second)
	if len(s.Transmissions) == 0 { // PRACH has no such term
		return [...]nr.Hz{s.Frequency, s.Frequency, s.Frequency}
	}
	return [...]nr.Hz{s.Frequency, wrap + nr.Mod(-s.Frequency, wrap), wrap}
}

// outline finds the band in use from the first two frames, and from the first start of each transmission.
func (s *Signal) outline() {
	var probes []nr.Subframe
	for n := range nr.Subframe(2 * nr.SubframesPerFrame) {
		probes = append(probes, n)
	}
	for _, t := range s.Transmissions {
		if len(t.Starts) > 0 {
			probes = append(probes, nr.Subframe(t.Starts[0]/s.Carriers[t.Carrier].Mu.SlotsPerSubframe()))
		}
	}
	for _, r := range s.RandomAccess {
		probes = append(probes, nr.Subframe(r.Occasions[0].Start/nr.SubframeLength))
	}
	slices.Sort(probes)
	s.Low, s.High, s.Narrowest, s.Dense = s.Rate, -s.Rate, s.Rate, true
	for _, n := range slices.Compact(probes) {
		bursts := s.schedule(n - s.ahead())
		s.Dense = s.Dense && len(bursts) > 0
		for _, b := range bursts {
			s.sends[b.Source] = true
			s.Low, s.High, s.Narrowest = min(s.Low, b.Low), max(s.High, b.High), min(s.Narrowest, b.High-b.Low)
		}
	}
}

// Silent reports whether the port sends nothing.
func (s *Signal) Silent() bool { return s.Low > s.High }

// Sends reports whether a source uses the port.
func (s *Signal) Sends(source int) bool { return s.sends[source] }

// Reach returns the samples of the longest normal prefix: how far an echo may lie from the main path.
func (s *Signal) Reach() (reach int) {
	for _, c := range s.Carriers {
		reach = max(reach, int(nr.Numerology{Mu: c.Mu}.Prefix(1).Samples(s.SampleRate)))
	}
	return reach
}

// Names returns the names of the transmissions and then of the random accesses, as [Burst.Source] counts them.
func (s *Signal) Names() (names []string) {
	for _, t := range s.Transmissions {
		names = append(names, t.Name)
	}
	for _, r := range s.RandomAccess {
		names = append(names, r.Name)
	}
	return names
}

// Loop returns the number of subframes after which the signal starts again, or 0 if it runs on.
func (s *Signal) Loop() nr.Subframe { return s.loop }

// SetLoop makes the signal a file of its first subframes that is played over and over, once from
// subframe origin. With a length of 0 it runs on from there.
func (s *Signal) SetLoop(origin, length nr.Subframe) {
	s.origin, s.loop = origin, length
	clear(s.scheduled)
}

// Period returns a number of subframes after which the signal surely repeats.
func (s *Signal) Period() nr.Subframe { return cmp.Or(s.loop, s.period) }

// Searched returns the subframes that are worth searching: the period, up to 16 cycles of the SFN.
func (s *Signal) Searched() nr.Subframe { return min(s.Period(), 16*nr.SubframesPerCycle) }

// Content returns the subframe of the transmitter that subframe n holds.
func (s *Signal) Content(n nr.Subframe) nr.Subframe {
	return nr.Mod(n-s.origin, cmp.Or(s.loop, max(s.period, nr.SubframesPerCycle)))
}

// SFN returns the frame number of subframe n.
func (s *Signal) SFN(n nr.Subframe) int {
	return int(s.Content(n) / nr.SubframesPerFrame % nr.FramesPerCycle)
}

// Subframe returns the subframe that holds a sample.
func (s *Signal) Subframe(t nr.Samples) nr.Subframe { return nr.Subframe(nr.FloorDiv(t, s.Size)) }

// Start returns the first sample of a subframe.
func (s *Signal) Start(n nr.Subframe) nr.Samples { return nr.Samples(n) * s.Size }

// Sent returns subframe n as the transmitter makes it, shaping included. It is valid until the next
// call of a method that gives samples.
func (s *Signal) Sent(n nr.Subframe) []complex64 {
	return s.sent[s.Phase].Complex(s.Content(n))[s.port]
}

// Plain reports whether what is sent is the standard's signal.
func (s *Signal) Plain() bool { return s.sent[s.Phase] == s.standard }

// ReadSent fills dst with what is sent from sample t on.
func (s *Signal) ReadSent(dst []complex64, t nr.Samples) {
	s.read(dst, t, s.sent[s.Phase], &s.recent[0])
}

// ReadStandard fills dst with the signal as TS 38.211 defines it, from sample t on.
func (s *Signal) ReadStandard(dst []complex64, t nr.Samples) {
	s.read(dst, t, s.standard, &s.recent[1])
}

// renders holds a few subframes, since a slot with its margins reaches into three.
type renders [4]struct {
	by      *baseband.Renderer
	content nr.Subframe
	samples []complex64
}

func (s *Signal) read(dst []complex64, t nr.Samples, by *baseband.Renderer, recent *renders) {
	for len(dst) > 0 {
		n := s.Subframe(t)
		r := &recent[nr.Mod(int(n), len(recent))]
		if r.by != by || r.content != s.Content(n) {
			r.by, r.content, r.samples = by, s.Content(n), append(r.samples[:0], by.Complex(s.Content(n))[s.port]...)
		}
		count := copy(dst, r.samples[nr.Mod(t, s.Size):])
		dst, t = dst[count:], t+nr.Samples(count)
	}
}
