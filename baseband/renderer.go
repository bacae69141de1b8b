package baseband

import (
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Renderer makes the subframes of a signal in any order, without allocating. Subframe n holds the
// samples from n ms after SFN 0 on the downlink timeline. It serves one goroutine, and panics only
// where it says so, or where a scheduler.Source does.
type Renderer struct {
	schedulers *schedulers
	mixer      *mixer
	grids      *grids
	block      *iq.Block
}

// NewRenderer prepares the tables of a signal. It keeps a copy, so s may change afterwards.
func NewRenderer(s Signal) (*Renderer, error) {
	m, err := newMix(s)
	if err != nil {
		return nil, err
	}
	schedulers, mixer, err := m.newStages()
	if err != nil {
		return nil, err
	}
	return &Renderer{schedulers, mixer, schedulers.newGrids(), mixer.newBlock()}, nil
}

// Block returns subframe n as a radio would get it. The result is valid until the next call.
func (r *Renderer) Block(n nr.Subframe) *iq.Block {
	r.schedulers.fill(r.grids, n)
	r.mixer.writeBlock(r.block, r.grids)
	return r.block
}

// SC16 writes the samples of [Renderer.Block] at the start of each of the caller's ports, and
// returns how many it clipped. It panics if they are too few or too short.
func (r *Renderer) SC16(ports [][]iq.SC16, n nr.Subframe) (clipped int) {
	r.schedulers.fill(r.grids, n)
	return r.mixer.writeSC16(ports, r.grids)
}

// Complex returns each port of subframe n, where 1.0 is full scale and nothing is clipped. The
// result is valid until the next call.
func (r *Renderer) Complex(n nr.Subframe) [][]complex64 {
	r.schedulers.fill(r.grids, n)
	r.mixer.survey(r.grids)
	return r.mixer.sum(r.grids)
}
