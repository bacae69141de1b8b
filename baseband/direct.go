package baseband

import (
	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/scheduler"
)

// When nothing overlaps in time there is nothing to sum, and each transform writes sc16 straight
// into the block. The samples are the same as by way of the canvas.

// soleCarrier returns the carrier whose plain symbols are all that a subframe holds, if that is so.
func (m *modulator) soleCarrier(sub *scheduler.Subframe) (carrier int, ok bool) {
	if len(sub.Extensions) > 0 || len(sub.Preambles) > 0 || m.spread > 0 {
		return 0, false
	}
	used := 0
	for i, slots := range sub.Carriers {
		for l, end := symbolRange(slots); l < end; l++ {
			if m.occupied(slots, l) {
				carrier = i
				used++
				break
			}
		}
	}
	return carrier, used == 1 && m.carriers[carrier].spin == nil
}

// writeSymbols fills one port of a subframe, and returns how many samples it clipped.
func (m *modulator) writeSymbols(dst []iq.SC16, sub *scheduler.Subframe, carrier, port int) (clipped int) {
	slots, table := sub.Carriers[carrier], &m.carriers[carrier]
	for l, end := symbolRange(slots); l < end; l++ {
		s, row := table.symbol(l), rowOf(slots, port, l)
		from, to := max(s.start, 0), min(s.end, m.subframe)
		switch whole := from == s.start && to == s.end; {
		case from >= to:
		case len(row.Values) == 0:
			clear(dst[from:to])
		case whole && !m.plans[carrier].InverseSC16(dst[s.useful:s.end], row.Values, table.bin+row.First, s.gain):
			copy(dst[s.start:s.useful], dst[s.end-(s.useful-s.start):s.end])
		default: // cut by the edge of the subframe, or with clipped samples to count
			piece := m.canvas.piece[:to-from]
			unroll(piece, m.transform(carrier, s, row), from-s.useful)
			clipped += fft.ToSC16(dst[from:to], piece)
		}
	}
	return clipped
}
