package baseband

import (
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Renderer makes the subframes of a signal in any order, without allocating. Subframe n holds the
// samples from n ms after SFN 0 on the downlink timeline. It serves one goroutine.
type Renderer struct {
	scheduler *scheduler.Scheduler
	modulator *modulator
	grids     *scheduler.Subframe
	block     *iq.Block
	ports     [][]complex64
}

// NewRenderer prepares the tables of a signal.
func NewRenderer(s Signal) (*Renderer, error) {
	d, err := newDesign(s)
	if err != nil {
		return nil, err
	}
	r := &Renderer{}
	if r.scheduler, r.modulator, err = d.newStages(); err != nil {
		return nil, err
	}
	r.grids, r.block = r.scheduler.NewSubframe(), r.modulator.newBlock()
	for range s.Ports {
		r.ports = append(r.ports, make([]complex64, d.subframe))
	}
	return r, nil
}

// newStages returns a scheduler, and a modulator for its subframes.
func (d *design) newStages() (*scheduler.Scheduler, *modulator, error) {
	margin := d.margin + nr.Samples(len(d.rise)/2)
	s, err := scheduler.New(d.Plan, nr.CeilDiv(nr.Tc(margin)*nr.SubframeLength, nr.Tc(d.subframe)))
	if err != nil {
		return nil, nil, err
	}
	m, err := newModulator(d, s.NewSubframe())
	return s, m, err
}

// Block returns subframe n as a radio would get it. The result is valid until the next call.
func (r *Renderer) Block(n nr.Subframe) *iq.Block {
	r.scheduler.Fill(r.grids, n)
	r.modulator.modulate(r.block, r.grids)
	return r.block
}

// SC16 writes the samples of [Renderer.Block] at the start of each of the caller's ports, and
// returns how many it clipped.
func (r *Renderer) SC16(ports [][]iq.SC16, n nr.Subframe) (clipped int) {
	r.scheduler.Fill(r.grids, n)
	return r.modulator.writeSC16(ports, r.grids)
}

// Complex returns each port of subframe n, where 1.0 is full scale and nothing is clipped. The
// result is valid until the next call.
func (r *Renderer) Complex(n nr.Subframe) [][]complex64 {
	r.scheduler.Fill(r.grids, n)
	r.modulator.survey(r.grids)
	for port, dst := range r.ports {
		copy(dst, r.modulator.sum(r.grids, port))
	}
	return r.ports
}
