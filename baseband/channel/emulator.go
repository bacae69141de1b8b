package channel

import (
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Model holds the tables of a channel. Goroutines may share it.
type Model struct {
	config Config
	input  Input
	fading *faderDesign // nil without delays
	noise  *noiseDesign // nil without noise
}

// New prepares a channel for a signal. It keeps a copy of c.
func New(c Config, in Input) (*Model, error) {
	paths, err := NewPaths(c, in)
	if err != nil {
		return nil, err
	}
	m := &Model{config: paths.config, input: in}
	if c.Noise != nil {
		m.noise = newNoiseDesign(*c.Noise, in)
	}
	if c.delays() {
		m.fading = newFaderDesign(paths, in, m.noise)
	}
	return m, nil
}

// Spread returns by how much a burst grows: before its start by the ringing of a fractional delay,
// and after its end by that and the longest delay.
func (m *Model) Spread() (before, after nr.Samples) {
	if m.fading == nil {
		return 0, 0
	}
	return m.fading.lead, m.fading.lag
}

// Margin returns how many samples [Emulator.Propagate] needs on each side of a subframe.
func (m *Model) Margin() nr.Samples {
	if m.fading == nil {
		return 0
	}
	return m.fading.margin()
}

func (m *Model) mustFit(ports [][]complex64) {
	if len(ports) != m.input.Ports || nr.Samples(len(ports[0])) != m.input.subframe()+2*m.Margin() {
		panic("channel: the ports do not match the input")
	}
}

// Emulator passes subframes through a channel, in any order and without allocating. It serves one goroutine.
type Emulator struct {
	model      *Model
	fader      *fader
	noise      *noiseSource // nil without noise, and with a noisyFader
	noisyFader *noisyFader
	mixer      fft.Mixer
	antennas   [][]complex64 // nil with a fader, and where the ports themselves will do
}

// NewEmulator returns an emulator with scratch space of its own.
func (m *Model) NewEmulator() (e *Emulator, err error) {
	e = &Emulator{model: m}
	if antennas := m.config.Outputs(m.input.Ports); m.fading == nil && antennas != m.input.Ports {
		e.antennas = buffers(antennas, m.input.subframe())
	}
	if m.fading != nil {
		if e.fader, err = newFader(m.fading); err != nil {
			return nil, err
		}
	}
	if m.fading != nil && m.fading.carriesNoise {
		e.noisyFader = newNoisyFader(e.fader, m.noise)
	} else if m.noise != nil {
		e.noise, err = newNoiseSource(m.noise)
	}
	return e, err
}

// Propagate returns subframe n at each antenna, without the noise. The result is valid until the next
// call, and may be the ports, overwritten.
//
// Each port holds the subframe with [Model.Margin] on both sides; it panics on any other number of
// ports or samples. They are zero outside the active spans, which are in order, and count from the
// start of the subframe.
func (e *Emulator) Propagate(n nr.Subframe, ports [][]complex64, active []iq.Span) [][]complex64 {
	e.model.mustFit(ports)
	antennas := e.antennas
	switch {
	case e.fader != nil:
		antennas = e.fader.apply(ports, active, n)
	case antennas == nil:
		antennas = ports
	default:
		for _, samples := range antennas {
			clear(samples)
		}
		for i := range max(len(antennas), len(ports)) {
			fft.Add(antennas[i%len(antennas)], ports[i%len(ports)])
		}
	}
	if e.model.config.shifts() && len(active) > 0 {
		e.shift(antennas, n)
	}
	return antennas
}

// shift follows the phase in straight lines. The fastest train leaves one of 33 µs by 2e-4 rad.
func (e *Emulator) shift(antennas [][]complex64, n nr.Subframe) {
	const linesPerSubframe = 30
	c, rate := &e.model.config, float64(e.model.input.Rate)
	line := len(antennas[0])
	if c.Train != (Train{}) {
		line /= linesPerSubframe
	}
	for start := 0; start < len(antennas[0]); start += line {
		from, to := c.turns(n, float64(start)/rate), c.turns(n, float64(start+line)/rate)
		for _, samples := range antennas {
			e.mixer.Rotate(samples[start:], samples[start:start+line], from, (to-from)/float64(line))
		}
	}
}

// Receive is [Emulator.Propagate] with the noise, if the channel has any.
func (e *Emulator) Receive(n nr.Subframe, ports [][]complex64, active []iq.Span) [][]complex64 {
	antennas, _ := e.receive(nil, n, ports, active)
	return antennas
}

// ReceiveSC16 is [Emulator.Receive] followed by [fft.ToSC16] of each antenna, in less time.
func (e *Emulator) ReceiveSC16(dst [][]iq.SC16, n nr.Subframe, ports [][]complex64, active []iq.Span) (clipped int) {
	_, clipped = e.receive(dst, n, ports, active)
	return clipped
}

func (e *Emulator) receive(converted [][]iq.SC16, n nr.Subframe, ports [][]complex64, active []iq.Span) (antennas [][]complex64, clipped int) {
	if e.noisyFader != nil {
		e.model.mustFit(ports)
		return e.noisyFader.apply(converted, ports, active, n)
	}
	antennas = e.Propagate(n, ports, active)
	for antenna, samples := range antennas {
		var dst []iq.SC16
		if converted != nil {
			dst = converted[antenna]
		}
		if e.noise != nil {
			clipped += e.noise.add(samples, dst, nr.Samples(n)*e.model.input.subframe(), e.model.config.Seed, antenna)
		} else if dst != nil {
			clipped += fft.ToSC16(dst, samples)
		}
	}
	return antennas, clipped
}
