package uplink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/packed"
)

// multiplexer merges data and control (TS 38.212 6.2.7). The control bits never change, so it codes
// and places them once, and what remains for each slot is to copy runs of data between them.
type multiplexer struct {
	shares            Shares
	control, codeword packed.Bits
	placeholders      coding.Placeholders
	runs              []dataRun
}

// dataRun is n coded bits of the UL-SCH, and their place in the codeword.
type dataRun struct{ at, from, n int }

// use is what a resource element is set aside for.
type use uint8

const (
	reserved  use = 1 << iota // for HARQ-ACK of up to two bits; CSI part 2 and data go there too
	taken                     // by control, which the data skips
	punctured                 // by HARQ-ACK, over what was there
)

// reMap is the use of each resource element of a codeword.
type reMap struct {
	uses     []use
	overflow bool
}

// allocate marks n elements of some rows, among those whose uses within mask equal want. It fills row
// after row, and spreads the last few evenly over theirs.
func (s *reMap) allocate(rows []row, n int, mask, want, mark use) (picked []int) {
	for _, r := range rows {
		var free []int
		for i := r.first; i < r.first+r.size && !r.dmrs && n > 0; i++ {
			if s.uses[i]&mask == want {
				free = append(free, i)
			}
		}
		count := min(n, len(free))
		for j := range count {
			i := free[j*(len(free)/count)]
			s.uses[i] |= mark
			picked = append(picked, i)
		}
		n -= max(count, 0)
	}
	s.overflow = s.overflow || n != 0
	return picked
}

func newMultiplexer(u UCI, t coding.Transport, slots int, hops [][]row) (*multiplexer, error) {
	u = u.padded()
	rows := slices.Concat(hops...)
	last, unit := rows[len(rows)-1], t.Layers*t.MCS.Scheme.Order()
	s := reMap{uses: make([]use, last.first+last.size)}
	var ack, csi1, csi2 []int
	for i, d := range u.byHop(u.symbolCounts(t, slots, rows), hops) {
		if late := afterDMRS(hops[i]); u.ACK.Bits.Len() <= maxPuncturing {
			s.allocate(late, d.reserved, 0, 0, reserved)
			ack = append(ack, s.allocate(late, d.ack, reserved, reserved, punctured)...)
		} else {
			ack = append(ack, s.allocate(late, d.ack, 0, 0, taken)...)
		}
		csi1 = append(csi1, s.allocate(hops[i], d.csi1, taken|reserved, 0, taken)...)
		csi2 = append(csi2, s.allocate(hops[i], d.csi2, taken, 0, taken)...)
	}
	if s.overflow {
		return nil, nr.Invalid("uci", "its share does not fit one of the hops; use more symbols, or a lower scaling or beta offset")
	}
	g := len(s.uses) * unit
	m := &multiplexer{
		shares:  Shares{ACK: len(ack) * unit, CSI1: len(csi1) * unit, CSI2: len(csi2) * unit},
		control: packed.Make(g), codeword: packed.Make(g), placeholders: coding.Placeholders{X: packed.Make(g), Y: packed.Make(g)},
	}
	if !u.Alone {
		m.findRuns(s.uses, unit)
		if len(m.runs) == 0 {
			return nil, nr.Invalid("uci", "it leaves no room for data; use more RBs, or a lower scaling or beta offset")
		}
	}
	return m, errors.Join(
		m.place("uci.csi_part1", u.CSI1.Bits, csi1, t), m.place("uci.csi_part2", u.CSI2.Bits, csi2, t),
		m.place("uci.harq_ack", u.ACK.Bits, ack, t), // last, since it may overwrite CSI part 2
	)
}

// place codes one kind of control information onto its elements.
func (m *multiplexer) place(key string, bits packed.Bits, elements []int, t coding.Transport) error {
	if bits.Len() == 0 {
		return nil
	}
	unit := t.Layers * t.MCS.Scheme.Order()
	encoder, err := coding.NewUCIEncoder(bits.Len(), len(elements)*unit, t.MCS.Scheme)
	if param, refused := errors.AsType[*nr.ParamError](err); refused {
		param.Param = key
	}
	if err != nil {
		return err
	}
	coded, placeholders := encoder.Encode(bits), encoder.Placeholders()
	for i, element := range elements {
		m.control.Copy(element*unit, coded, i*unit, unit)
		m.placeholders.X.Copy(element*unit, placeholders.X, i*unit, unit)
		m.placeholders.Y.Copy(element*unit, placeholders.Y, i*unit, unit)
	}
	return nil
}

func (m *multiplexer) findRuns(uses []use, unit int) {
	for i, u := range uses {
		if u&taken != 0 {
			continue
		}
		switch last := len(m.runs) - 1; {
		case u&punctured != 0:
		case last >= 0 && m.runs[last].at+m.runs[last].n == i*unit:
			m.runs[last].n += unit
		default:
			m.runs = append(m.runs, dataRun{i * unit, m.shares.Data, unit})
		}
		m.shares.Data += unit
	}
}

// merge returns the codeword around the coded data. The caller may change it until the next call.
func (m *multiplexer) merge(data packed.Bits) packed.Bits {
	copy(m.codeword.Words(), m.control.Words())
	for _, r := range m.runs {
		m.codeword.Copy(r.at, data, r.from, r.n)
	}
	return m.codeword
}
