package baseband

import (
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// mixer is the second stage of a mix. It keeps nothing from one subframe to the next, does not
// allocate, and serves one goroutine.
//
//	modulate, shape -> fade, shift, add noise -> shift to the mix's frequency -> sum -> sc16
//	`------------------- each component, in floats -----------------------'
//
// A subframe that holds only plain symbols of one carrier skips the floats.
type mixer struct {
	*mix
	chains  []chain // by component
	sending []int   // which of them the subframe in hand holds
	spans   spans   // in which they do
	total   [][]complex64
}

// chain holds the scratch space of one component.
type chain struct {
	modulator         *modulator
	emulator, shifter *channel.Emulator // each may be nil
}

// newMixer returns a mixer for grids of the same schedulers as like.
func newMixer(m *mix, like *grids) (*mixer, error) {
	x, most := &mixer{mix: m, sending: make([]int, 0, len(m.components))}, 0
	for i := range m.components {
		c, err := newChain(&m.components[i], like.byComponent[i])
		if err != nil {
			return nil, err
		}
		x.chains, most = append(x.chains, c), most+cap(c.modulator.spans)+1
	}
	x.spans = make(spans, 0, most)
	for range m.ports {
		x.total = append(x.total, make([]complex64, m.subframe))
	}
	return x, nil
}

func newChain(c *component, like *scheduler.Subframe) (ch chain, err error) {
	if ch.modulator, err = newModulator(c.design, like); err != nil {
		return ch, err
	}
	if c.channel != nil {
		if ch.emulator, err = c.channel.NewEmulator(); err != nil {
			return ch, err
		}
	}
	if c.shift != nil {
		ch.shifter, err = c.shift.NewEmulator()
	}
	return ch, err
}

func (m *mixer) newBlock() *iq.Block {
	b := &iq.Block{Active: make([]iq.Span, 0, cap(m.spans))}
	for range m.ports {
		b.Ports = append(b.Ports, make([]iq.SC16, m.subframe))
	}
	return b
}

// writeBlock makes a subframe as a radio gets it.
func (m *mixer) writeBlock(b *iq.Block, g *grids) {
	b.Subframe, b.Off, b.Clipped = g.number, m.off(g.number), m.writeSC16(b.Ports, g)
	b.Active, b.PeakPower, b.Energy = append(b.Active[:0], m.spans...), 0, 0
	for _, port := range b.Ports {
		for _, span := range b.Active {
			peak, energy := fft.Power(port[span.Start:span.End])
			b.PeakPower, b.Energy = max(b.PeakPower, peak), b.Energy+energy
		}
	}
}

// writeSC16 fills the start of each port with a subframe, and returns how many samples it clipped.
func (m *mixer) writeSC16(ports [][]iq.SC16, g *grids) (clipped int) {
	m.survey(g)
	written := 0
	switch alone := len(m.sending) == 1; {
	case alone && m.chains[m.sending[0]].plain():
		modulator := m.chains[m.sending[0]].modulator
		for ; written < modulator.Ports; written++ {
			clipped += modulator.writeSC16(ports[written][:m.subframe], g.byComponent[m.sending[0]], written)
		}
	case alone && m.chains[m.sending[0]].shifter == nil && m.components[m.sending[0]].noisy(g.number):
		i, c := m.sending[0], &m.chains[m.sending[0]]
		clipped = c.emulator.ReceiveSC16(ports, g.number, c.modulator.modulate(g.byComponent[i]), c.modulator.spans)
		written = m.components[i].OutputPorts()
	case len(m.sending) > 0:
		for _, samples := range m.sum(g) {
			clipped += fft.ToSC16(ports[written], samples)
			written++
		}
	}
	for _, silent := range ports[written:m.ports] {
		clear(silent[:m.subframe])
	}
	return clipped
}

func (c *chain) plain() bool { return c.modulator.direct && c.emulator == nil && c.shifter == nil }

// survey finds which components send in a subframe, and when.
func (m *mixer) survey(g *grids) {
	m.sending, m.spans = m.sending[:0], m.spans[:0]
	for i := range m.chains {
		c, modulator := &m.components[i], m.chains[i].modulator
		if !c.onAir(g.number) {
			continue
		}
		modulator.survey(g.byComponent[i])
		earlier := len(m.spans)
		if c.noisy(g.number) {
			m.spans = append(m.spans, iq.Span{End: m.subframe})
		}
		for _, s := range modulator.spans {
			if start, end := max(s.Start-c.precursor, 0), min(s.End+c.echo, m.subframe); start < end {
				m.spans = append(m.spans, iq.Span{Start: start, End: end})
			}
		}
		if len(m.spans) > earlier {
			m.sending = append(m.sending, i)
		}
	}
	m.spans.merge()
}

func (c *component) noisy(n nr.Subframe) bool {
	return c.Channel.Noise != nil && n >= c.first && n < c.end
}

// sum returns each port of a surveyed subframe, valid until the next call.
func (m *mixer) sum(g *grids) [][]complex64 {
	if len(m.sending) == 1 && m.components[m.sending[0]].OutputPorts() == m.ports {
		return m.render(g, m.sending[0])
	}
	for _, port := range m.total {
		clear(port)
	}
	for _, i := range m.sending {
		for port, samples := range m.render(g, i) {
			fft.Add(m.total[port], samples)
		}
	}
	return m.total
}

// render returns each port of component i.
func (m *mixer) render(g *grids, i int) [][]complex64 {
	c := &m.chains[i]
	ports := c.modulator.modulate(g.byComponent[i])
	if m.components[i].noisy(g.number) {
		ports = c.emulator.Receive(g.number, ports, c.modulator.spans)
	} else if c.emulator != nil {
		ports = c.emulator.Propagate(g.number, ports, c.modulator.spans)
	}
	if c.shifter != nil {
		ports = c.shifter.Propagate(g.number, ports, m.spans)
	}
	return ports
}
