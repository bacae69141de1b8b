package analysis

import (
	"math"

	"github.com/nrtx/nrtx/analysis/internal/edge"
	"github.com/nrtx/nrtx/analysis/internal/evm"
	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/analysis/internal/welch"
	"github.com/nrtx/nrtx/nr"
)

// bench is the meters that every tracked subframe goes through.
type bench struct {
	Measurement
	capture Capture
	target  Target
	signal  *ideal.Signal
	names   []string

	tape  *track.Tape
	evm   *evm.Meter
	edges *edge.Meter
	// starts counts the bursts without and with an extension.
	starts [2]struct{ measured, wrong, worst nr.Samples }

	segments    *welch.Segments
	nextSegment nr.Samples
	spectrum    welch.Density // while the signal is on

	energy, peak   float64
	samples        nr.Samples
	heard          int     // subframes
	first, firstAt float64 // the first sample that was heard, and when
	late           float64 // summed over the subframes
}

func newBench(c Capture, target Target, signal *ideal.Signal, source front.Source) *bench {
	segments := welch.New(source)
	return &bench{
		capture: c, target: target, signal: signal, names: signal.Names(),
		tape: track.NewTape(signal), evm: evm.New(signal, MaxPoints), edges: edge.New(signal),
		segments: segments, spectrum: segments.Empty(),
	}
}

func (b *bench) add(sub *track.Subframe) error {
	b.tape.Record(sub)
	b.evm.Add(b.tape)
	b.edges.Add(b.tape, b.addEdge)
	if len(sub.Present) > 0 {
		b.addTiming(sub)
	}
	start := b.signal.Start(sub.Number)
	for _, span := range sub.Present {
		samples := sub.Heard[span.Start-start : span.End-start]
		b.energy, b.samples = b.energy+vec.Energy(samples), b.samples+span.Len()
		b.peak = max(b.peak, vec.Peak(samples))
		if err := b.addSpectrum(b.tape.Position(float64(span.Start)), b.tape.Position(float64(span.End))); err != nil {
			return err
		}
	}
	return nil
}

// addSpectrum adds the segments that touch a stretch of the capture. Silence would add only noise.
func (b *bench) addSpectrum(from, to float64) error {
	hop := b.segments.Hop
	for b.nextSegment = max(b.nextSegment, nr.Samples(from)/hop-1); b.nextSegment < min(nr.Samples(to)/hop+1, b.segments.Count); b.nextSegment++ {
		d, err := b.segments.Read(b.nextSegment)
		if err != nil {
			return err
		}
		b.spectrum.Add(d)
	}
	return nil
}

func (b *bench) addTiming(sub *track.Subframe) {
	if b.heard++; b.heard == 1 {
		b.first = float64(sub.Present[0].Start)
		b.firstAt = b.tape.Position(b.first) / b.capture.Rate
	}
	heardAt := (b.capture.Time % cycle).Seconds() + sub.Position/b.capture.Rate
	b.late += math.Remainder(heardAt-sub.Number.Duration().Seconds(), cycle.Seconds())
}

func (b *bench) addEdge(e edge.Edge) {
	count := &b.starts[min(e.Extension, 1)]
	count.measured++
	if e.Wrong {
		count.wrong++
		count.worst = max(count.worst, e.Measured-e.Expected, e.Expected-e.Measured)
	}
	at := func(sample nr.Samples) float64 { return b.tape.Position(float64(sample)) / b.capture.Rate }
	burst := Burst{
		Name: b.names[e.Source], SFN: int(e.Scheduled/nr.SubframesPerFrame) % nr.FramesPerCycle, Subframe: int(e.Scheduled % nr.SubframesPerFrame),
		Start: at(e.Measured), ExpectedStart: at(e.Expected),
		Extension: float64(e.Start-e.Measured) / b.signal.Rate, ExpectedExtension: e.Extension.Microseconds() / 1e6,
	}
	if len(b.Bursts) < MaxBursts {
		b.Bursts = append(b.Bursts, burst)
	}
	if b.Edge == nil || b.Edge.ExpectedExtension == 0 && e.Extension > 0 {
		b.Edge = b.plot(burst, e)
	}
}

// plot returns the power around an edge, from as long before it as the extension and half a symbol last.
func (b *bench) plot(burst Burst, e edge.Edge) *Edge {
	const points = 512
	side := min(nr.Samples(b.signal.Layers[e.Layer].Size/2), b.signal.Size/16)
	from, to := max(min(e.Expected, e.Measured)-side, e.From), min(e.Start+side, e.From+nr.Samples(len(e.Heard)))
	group := (to - from + points - 1) / points
	plot := &Edge{Burst: burst, First: (float64(from-e.Start) + float64(group-1)/2) / b.signal.Rate, Step: float64(group) / b.signal.Rate}
	for at := from; at+group <= to; at += group {
		plot.Power = append(plot.Power, float32(decibels(vec.Energy(e.Heard[at-e.From:][:group])/float64(group))))
	}
	return plot
}

// finish returns the measurement, or nil if not one whole symbol was heard.
func (b *bench) finish(t *track.Tracker) *Measurement {
	if b.evm.Flush(); b.evm.Total.Ideal == 0 || b.heard == 0 {
		return nil
	}
	b.FrequencyError, b.ClockError = t.Errors()
	b.ClockError *= 1e6
	b.finishTiming()
	b.finishEVM()
	power := b.energy / float64(b.samples)
	b.Power, b.PAPR, b.OccupiedBandwidth = decibels(power), decibels(b.peak/power), b.spectrum.Occupied()
	b.judge(t)
	m := b.Measurement
	return &m
}

func (b *bench) finishTiming() {
	s, frame := b.signal, float64(b.signal.Start(nr.SubframesPerFrame))
	rate := s.Rate
	if !math.IsNaN(b.ClockError) {
		rate *= 1 + b.ClockError/1e6
	}
	origin := b.first - b.firstAt*rate
	next := math.Ceil((origin - 0.5) / frame)
	b.Timing = Timing{
		SFN:        int(s.Content(nr.Subframe(next)*nr.SubframesPerFrame) / nr.SubframesPerFrame),
		FrameStart: (next*frame - origin) / rate, Loop: int(s.Loop()), Shared: b.target.SharedTime,
	}
	if b.Timing.Shared {
		b.Timing.Late = b.late / float64(b.heard)
		advance := s.Advance.Total()
		if len(s.Transmissions) == 0 {
			advance = s.Advance.PRACH()
		}
		b.Timing.Advance = float64(advance.Samples(s.SampleRate))/s.Rate - b.Timing.Late
		b.Timing.Delay = b.target.Delay.Seconds() + b.Timing.Late
	}
}

func (b *bench) finishEVM() {
	end := b.evm.Total.Worse()
	b.EVM = b.evm.Total.Percent(end)
	for i, source := range b.evm.Sources {
		if source.Ideal == 0 {
			continue
		}
		scheme, name := b.signal.Modulation(i), "other"
		if scheme != 0 {
			name = scheme.String()
		}
		b.Transmissions = append(b.Transmissions, Transmission{
			Name: b.names[i], Modulation: name, EVM: source.Percent(source.Worse()), Limit: b.target.evmLimit(scheme),
			Elements: source.Elements, Points: source.Points(),
		})
	}
	percents := func(sums []evm.Sum) (list []float64) {
		for _, sum := range sums {
			list = append(list, sum.Percent(end))
		}
		return list
	}
	for _, l := range b.evm.Layers {
		if l.BySymbol != nil {
			b.Grids = append(b.Grids, GridEVM{l.Name, percents(l.BySymbol), percents(l.BySubcarrier), l.Lowest, l.Spacing})
		}
	}
}
