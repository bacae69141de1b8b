package baseband

import (
	"math"
	"math/cmplx"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/nr"
)

// design holds the tables of a signal that is no sum. They are built once, and all workers read them.
type design struct {
	Signal
	subframe  nr.Samples
	carriers  []carrierTable
	preambles []preambleBank
	shapes

	channel         *channel.Model // nil without one
	precursor, echo nr.Samples     // by how much the channel makes a burst start earlier, and end later
	channelMargin   nr.Samples     // what it needs on each side of a subframe
	lead, tail      nr.Subframe    // see [scheduler.Plan.Reach]
}

// newDesign takes a valid signal, and keeps a copy.
func newDesign(s Signal) (d *design, err error) {
	s.Plan, s.Channel = s.Plan.Clone(), s.Channel.Clone()
	d = &design{Signal: s, subframe: s.SubframeSamples(), shapes: s.shapes()}
	for _, c := range s.Carriers {
		d.carriers = append(d.carriers, s.carrierTable(c))
	}
	for i := range s.RandomAccess {
		d.preambles = append(d.preambles, s.preambleBank(&s.RandomAccess[i]))
	}
	if !s.Channel.IsZero() {
		if d.channel, err = channel.New(s.Channel, s.channelInput()); err != nil {
			return nil, err
		}
		d.precursor, d.echo = d.channel.Spread()
		d.channelMargin = d.channel.Margin()
	}
	d.lead, d.tail = s.Reach(d.schedulingMargin())
	return d, nil
}

// schedulingMargin returns how far outside a subframe a symbol can still change it.
func (d *design) schedulingMargin() nr.Tc {
	margin := d.margin + nr.Samples(len(d.rise)/2) + d.channelMargin
	return nr.CeilDiv(nr.Tc(margin)*nr.SubframeLength, nr.Tc(d.subframe))
}

// carrierTable says where the symbols of one carrier go.
type carrierTable struct {
	size     int // FFT points
	bin      int // of subcarrier 0: k0 - N_grid·N_sc/2
	symbols  []symbol
	subframe nr.Samples
	// frequencyShift is for a grid that lies between the FFT's bins, such as that of a 30 kHz SSB in a 15 kHz
	// carrier: the rest of its frequency shift, around the start of the useful part.
	frequencyShift []complex64
}

// symbol is the place of an OFDM symbol in the samples, and its factor.
type symbol struct {
	start, useful, end nr.Samples // of the prefix, of the useful part, and of the next symbol
	gain               complex64
	subframe           nr.Subframe // that it belongs to, counted from the one in hand
}

func (s *Signal) carrierTable(c nr.Placement) carrierTable {
	spacing := c.Mu.Spacing()
	t := carrierTable{size: int(s.SampleRate / spacing), bin: int(nr.FloorDiv(c.Lowest, spacing)), subframe: s.SubframeSamples()}
	at := func(time nr.Tc) nr.Samples {
		return time.Samples(s.SampleRate) - s.Advance.Total().Samples(s.SampleRate)
	}
	for l := range c.SymbolsPerSubframe() {
		useful := c.SymbolStart(l) + c.Prefix(l)
		gain := cmplx.Rect(s.Amplitude(), -2*math.Pi*s.Frequency.Turns(useful)) // 5.4: exp(-j2π f0 t)
		t.symbols = append(t.symbols, symbol{at(c.SymbolStart(l)), at(useful), at(c.SymbolStart(l + 1)), complex64(gain), 0})
	}
	if rest := nr.Mod(c.Lowest, spacing); rest != 0 {
		reach := t.subframe / 4 // more than any prefix with its extension
		for n := -reach; n < reach; n++ {
			t.frequencyShift = append(t.frequencyShift, complex64(cmplx.Rect(1, 2*math.Pi*float64(rest)*float64(n)/float64(s.SampleRate))))
		}
	}
	return t
}

// symbol returns symbol l, which may lie in an earlier or a later subframe.
func (t *carrierTable) symbol(l int) symbol {
	s := t.symbols[nr.Mod(l, len(t.symbols))]
	subframe := nr.Subframe(nr.FloorDiv(l, len(t.symbols)))
	shift := nr.Samples(subframe) * t.subframe
	return symbol{s.start + shift, s.useful + shift, s.end + shift, s.gain, subframe}
}
