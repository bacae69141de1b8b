package baseband

import (
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// mix is the signals that are summed into one output. All workers read it.
type mix struct {
	rate       nr.Hz
	ports      int
	subframe   nr.Samples
	components []component
	outgoing   int         // so many, at the end, belong to signals that this one replaces
	lead       nr.Subframe // the longest of any component
}

// component is one signal of a mix.
type component struct {
	*design
	shift      *channel.Model // to the frequency of the mix; nil if it is there
	first, end nr.Subframe    // its bursts start in these, and its noise fills them
}

// forever is a subframe that is never reached, and still has a number in slots and in samples.
const forever nr.Subframe = 1 << 55

func (c *component) onAir(n nr.Subframe) bool { return n >= c.first-c.lead && n < c.end+c.tail }

func newMix(s Signal) (*mix, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	m := &mix{rate: s.SampleRate, ports: s.OutputPorts(), subframe: s.SubframeSamples()}
	for _, signal := range s.Components() {
		d, err := newDesign(signal)
		if err != nil {
			return nil, err
		}
		c := component{design: d, first: -forever, end: forever}
		if offset := signal.Frequency - s.Frequency; offset != 0 {
			in := channel.Input{Rate: s.SampleRate, Ports: signal.OutputPorts(), Span: signal.Span()}
			if c.shift, err = channel.New(channel.Config{FrequencyOffset: offset}, in); err != nil {
				return nil, err
			}
		}
		m.components, m.lead = append(m.components, c), max(m.lead, d.lead)
	}
	return m, nil
}

// follow makes m the successor of another mix, by taking in what of that may share a subframe with it.
func (m *mix) follow(old *mix, now nr.Subframe) {
	var onAir []component
	for _, c := range old.components {
		if now < c.end+c.tail {
			onAir, m.lead = append(onAir, c), max(m.lead, c.lead)
		}
	}
	for _, c := range onAir {
		if m.lead > 0 || c.tail > 0 {
			m.components, m.outgoing = append(m.components, c), m.outgoing+1
		}
	}
	m.ports = old.ports
}

// switchAt ends the outgoing components at a subframe, and starts the others there.
func (m *mix) switchAt(boundary nr.Subframe) {
	for i := range m.components {
		if c := &m.components[i]; i < len(m.components)-m.outgoing {
			c.first = boundary
		} else {
			c.end = min(c.end, boundary)
		}
	}
}

// grids is one subframe of each component.
type grids struct {
	number      nr.Subframe
	byComponent []*scheduler.Subframe
}

// schedulers is the first stage of a mix. It serves one goroutine.
type schedulers struct {
	*mix
	byComponent []*scheduler.Scheduler
	last        []*scheduler.Subframe // that each has filled
}

// newStages returns the schedulers of one goroutine, and a mixer for what they fill.
func (m *mix) newStages() (*schedulers, *mixer, error) {
	s := &schedulers{mix: m, last: make([]*scheduler.Subframe, len(m.components))}
	for _, c := range m.components {
		each, err := scheduler.New(c.Plan, c.schedulingMargin())
		if err != nil {
			return nil, nil, err
		}
		s.byComponent = append(s.byComponent, each)
	}
	mixer, err := newMixer(m, s.newGrids())
	return s, mixer, err
}

func (s *schedulers) newGrids() *grids {
	g := &grids{}
	for _, each := range s.byComponent {
		g.byComponent = append(g.byComponent, each.NewSubframe())
	}
	return g
}

// fill leaves the grids of a component that is not on air as they are.
func (s *schedulers) fill(g *grids, n nr.Subframe) {
	g.number = n
	for i, each := range s.byComponent {
		if c := &s.components[i]; c.onAir(n) {
			each.FillAfter(g.byComponent[i], s.last[i], n, c.first, c.end)
			s.last[i] = g.byComponent[i]
		}
	}
}
