package baseband

import (
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Clone returns a copy that shares nothing with s but its sources.
func (s *Signal) Clone() Signal {
	c := *s
	c.Plan, c.Channel, c.Signals = s.Plan.Clone(), s.Channel.Clone(), slices.Clone(s.Signals)
	for i := range c.Signals {
		c.Signals[i] = c.Signals[i].Clone()
	}
	return c
}

// WithLive returns a copy of s in which each live source is what connect returns for it.
func (s *Signal) WithLive(connect func(scheduler.Live) scheduler.Live) Signal {
	c := s.Clone()
	for _, component := range c.Components() { // which share their transmissions with c
		for i, t := range component.Transmissions {
			if t.Live != nil {
				component.Transmissions[i].Live = connect(t.Live)
			}
		}
	}
	return c
}

// off reports whether no signal that has anything to send is on air in a subframe.
func (m *mix) off(n nr.Subframe) bool {
	for i := range m.components {
		if c := &m.components[i]; c.onAir(n) && len(c.Transmissions)+len(c.RandomAccess) > 0 {
			return false
		}
	}
	return true
}
