package analysis

import (
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/edge"
	"github.com/nrtx/nrtx/analysis/internal/evm"
	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/multipath"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/analysis/internal/vec"
	"github.com/nrtx/nrtx/analysis/internal/welch"
	"github.com/nrtx/nrtx/nr"
)

// meters is what every slot that was heard goes through.
type meters struct {
	Measurement
	capture Capture
	source  front.Source
	target  Target
	signal  *ideal.Signal
	names   []string

	evm        *evm.Meter
	distortion distortion
	edges      *edge.Meter
	// starts counts the bursts without and with an extension.
	starts [2]struct{ measured, wrong, worst nr.Samples }

	segments      *welch.Segments
	nextSegment   nr.Samples
	segmentsAdded int
	spectrum      welch.Density // while the signal is on

	filter    *multipath.Filter
	strongest run

	energy, peak float64
	samples      nr.Samples
	heard        int        // slots
	first        nr.Samples // that was heard
	firstAt      float64    // and when
	late         float64    // summed over the slots
}

// run is symbols of a slot that follow one another.
type run struct {
	slot   *track.Slot
	span   ideal.Span
	energy float64
}

func newMeters(c Capture, target Target, signal *ideal.Signal, source front.Source) *meters {
	segments := welch.New(source)
	return &meters{
		capture: c, source: source, target: target, signal: signal, names: signal.Names(), filter: multipath.NewFilter(signal.Reach()),
		evm: evm.New(signal, MaxPoints), edges: edge.New(signal), segments: segments, spectrum: segments.Empty(),
	}
}

// add takes the slots of 10 ms.
func (m *meters) add(slots []*track.Slot) error {
	m.evm.Add(slots)
	for _, s := range slots {
		m.distortion.add(s)
		m.addTiming(s)
		for _, b := range s.Bursts {
			if e, measured := m.edges.Measure(s, b); measured {
				m.addEdge(s, e)
			}
		}
		for _, span := range s.Present {
			m.addPower(s, span)
			if err := m.addSpectrum(s.Position(span.Start), s.Position(span.End)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (m *meters) addPower(s *track.Slot, span ideal.Span) {
	const clearly = 1.5 // so that a steady signal's delay spread is taken once
	samples := s.Part(s.Heard, span)
	energy := vec.Energy(samples)
	m.energy, m.samples, m.peak = m.energy+energy, m.samples+span.Len(), max(m.peak, vec.Peak(samples))
	if energy > clearly*m.strongest.energy {
		m.strongest = run{s, span, energy}
		m.DelaySpread = m.filter.DelaySpread(s.Channel.Response, s.Part(s.Sent, span), s.Channel.Band) / m.signal.Rate
	}
}

// addSpectrum adds the segments that touch a stretch of the capture. Silence would add only noise.
func (m *meters) addSpectrum(from, to float64) error {
	hop := m.segments.Hop
	for m.nextSegment = max(m.nextSegment, nr.Samples(from)/hop-1); m.nextSegment < min(nr.Samples(to)/hop+1, m.segments.Count); m.nextSegment++ {
		d, err := m.segments.Read(m.nextSegment)
		if err != nil {
			return err
		}
		m.spectrum.Add(d)
		m.segmentsAdded++
	}
	return nil
}

func (m *meters) addTiming(s *track.Slot) {
	if len(s.Present) == 0 {
		return
	}
	sample := s.Present[0].Start
	at := s.Position(sample) / m.capture.Rate
	if m.heard == 0 {
		m.first, m.firstAt = sample, at
	}
	due := float64(nr.Mod(sample, m.signal.Start(nr.SubframesPerCycle))) / m.signal.Rate
	m.heard, m.late = m.heard+1, m.late+math.Remainder((m.capture.Time%cycle).Seconds()+at-due, cycle.Seconds())
}

func (m *meters) addEdge(s *track.Slot, e edge.Edge) {
	count := &m.starts[min(e.Extension, 1)]
	count.measured++
	if e.Wrong {
		count.wrong++
		count.worst = max(count.worst, e.Measured-e.Expected, e.Expected-e.Measured)
	}
	at := func(sample nr.Samples) float64 { return s.Position(sample) / m.capture.Rate }
	burst := Burst{
		Name: m.names[e.Source], SFN: int(e.Scheduled/nr.SubframesPerFrame) % nr.FramesPerCycle, Subframe: int(e.Scheduled % nr.SubframesPerFrame),
		Start: at(e.Measured), ExpectedStart: at(e.Expected),
		Extension: float64(e.Start-e.Measured) / m.signal.Rate, ExpectedExtension: e.Extension.Microseconds() / 1e6,
	}
	if len(m.Bursts) < MaxBursts {
		m.Bursts = append(m.Bursts, burst)
	}
	if m.Edge == nil || m.Edge.ExpectedExtension == 0 && e.Extension > 0 {
		m.Edge = m.plot(s, burst, e)
	}
}

// plot returns the power around an edge, from as long before it as the extension and half a symbol last.
func (m *meters) plot(s *track.Slot, burst Burst, e edge.Edge) *Edge {
	const points = 512
	side := min(nr.Samples(m.signal.Layers[e.Layer].Size/2), m.signal.Size/16)
	from, to := max(min(e.Expected, e.Measured)-side, e.Seen.Start), min(e.Start+side, e.Seen.End)
	group := (to - from + points - 1) / points
	plot := &Edge{Burst: burst, First: (float64(from-e.Start) + float64(group-1)/2) / m.signal.Rate, Step: float64(group) / m.signal.Rate}
	for at := from; at+group <= to; at += group {
		plot.Power = append(plot.Power, float32(decibels(vec.Energy(s.Heard[at-s.Start:][:group])/float64(group))))
	}
	return plot
}

// finish returns the measurement, or nil if not one whole symbol was heard.
func (m *meters) finish(t *track.Tracker) (*Measurement, error) {
	if m.evm.Total.Ideal == 0 || m.heard == 0 {
		return nil, nil
	}
	m.FrequencyError, m.ClockError = t.Errors()
	m.ClockError *= 1e6
	m.finishTiming()
	m.finishEVM()
	power := m.energy / float64(m.samples)
	m.Power, m.PAPR, m.OccupiedBandwidth = decibels(power), decibels(m.peak/power), m.spectrum.Occupied()
	m.PhaseNoise, m.CommonPhaseError = degrees(m.distortion.phaseNoise()), degrees(m.evm.CommonPhaseError())
	m.Compression = m.distortion.compression()
	err := m.judge(t)
	measurement := m.Measurement
	return &measurement, err
}

func (m *meters) finishTiming() {
	s, frame := m.signal, m.signal.Start(nr.SubframesPerFrame)
	rate := s.Rate
	if !math.IsNaN(m.ClockError) {
		rate *= 1 + m.ClockError/1e6
	}
	origin := float64(nr.Mod(m.first, frame)) - m.firstAt*rate // the capture's first sample, from a frame's
	frames := math.Ceil((origin - 0.5) / float64(frame))
	m.Timing = Timing{
		SFN:        s.SFN(nr.Subframe(nr.FloorDiv(m.first, frame)+nr.Samples(frames)) * nr.SubframesPerFrame),
		FrameStart: (frames*float64(frame) - origin) / rate, Loop: int(s.Loop()), Shared: m.target.SharedTime,
	}
	if m.Timing.Shared {
		m.Timing.Late = m.late / float64(m.heard)
		advance := s.Advance.Total()
		if len(s.Transmissions) == 0 {
			advance = s.Advance.PRACH()
		}
		m.Timing.Advance = float64(advance.Samples(s.SampleRate))/s.Rate - m.Timing.Late
		m.Timing.Delay = m.target.Delay.Seconds() + m.Timing.Late
	}
}

func (m *meters) finishEVM() {
	end := m.evm.Total.Worse()
	m.EVM = m.evm.Total.Percent(end)
	for i, source := range m.evm.Sources {
		if source.Ideal == 0 {
			continue
		}
		scheme, name := m.signal.Modulation(i), "other"
		if scheme != 0 {
			name = scheme.String()
		}
		m.Transmissions = append(m.Transmissions, Transmission{
			Name: m.names[i], Modulation: name, EVM: source.Percent(source.Worse()), Limit: m.target.evmLimit(scheme),
			Elements: source.Elements, Points: source.Points(),
		})
	}
	percents := func(sums []evm.Sum) (list []float64) {
		for _, sum := range sums {
			list = append(list, sum.Percent(end))
		}
		return list
	}
	for _, l := range m.evm.Layers {
		if l.BySymbol == nil {
			continue
		}
		response := gains(&l)
		m.Grids = append(m.Grids, GridEVM{l.Name, percents(l.BySymbol), percents(l.BySubcarrier), l.Lowest, l.Spacing})
		m.Responses = append(m.Responses, Response{l.Name, response, l.Lowest, l.Spacing})
		used := slices.DeleteFunc(slices.Clone(response), math.IsNaN)
		m.Ripple = max(m.Ripple, nr.DB(slices.Max(used)-slices.Min(used)))
	}
}

// gains returns a layer's gain at each subcarrier, in dB against their mean power.
func gains(l *evm.Layer) []float64 {
	gains := make([]float64, l.Subcarriers)
	var power, count float64
	for k := range gains {
		gains[k] = l.Gain(k)
		if !math.IsNaN(gains[k]) {
			power, count = power+gains[k]*gains[k], count+1
		}
	}
	for k, gain := range gains {
		gains[k] = float64(decibels(gain * gain * count / power))
	}
	return gains
}
