package uplink

import (
	"errors"
	"math"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/beta"
	"github.com/nrtx/nrtx/nr/packed"
)

// UCI is the control information on a PUSCH (TS 38.212 6.3.2). The zero value is none.
type UCI struct {
	ACK, CSI1, CSI2 UCIPart // HARQ-ACK, and the two parts of CSI
	Scaling         float64 // α: 0.5, 0.65, 0.8 or 1
	Alone           bool    // there is no UL-SCH
	Offset          int     // which slot of the grant carries it
}

// UCIPart is one kind of control information. It is the same in every grant.
type UCIPart struct {
	Bits       packed.Bits
	BetaOffset int // the index into TS 38.213 Table 9.3-1 or 9.3-2
}

// Shares is how many coded bits each kind of information gets. One or two bits of HARQ-ACK overwrite
// some of Data or CSI2.
type Shares struct{ Data, ACK, CSI1, CSI2 int }

// maxPuncturing is the most bits of HARQ-ACK that go on reserved elements.
const maxPuncturing = 2

// Present reports whether there is any.
func (u UCI) Present() bool { return u.ACK.Bits.Len()+u.CSI1.Bits.Len()+u.CSI2.Bits.Len() > 0 }

func (u UCI) validate(slots int) error {
	switch {
	case u.CSI1.Bits.Len() == 0 && (u.Alone || u.CSI2.Bits.Len() > 0):
		return nr.Invalid("uci.csi_part1", "it is missing, and both CSI part 2 and a PUSCH without UL-SCH need it; add it")
	case !u.Present():
		return nil
	case u.Alone && slots > 1:
		return nr.Invalid("ul_sch", "a PUSCH without UL-SCH takes one slot; leave out repetitions, multi_pusch and tboms_slots")
	}
	return errors.Join(
		nr.InRange("uci.beta_offset_ack", u.ACK.BetaOffset, 0, len(beta.ACK)-1),
		nr.InRange("uci.beta_offset_csi_part1", u.CSI1.BetaOffset, 0, len(beta.CSI)-1),
		nr.InRange("uci.beta_offset_csi_part2", u.CSI2.BetaOffset, 0, len(beta.CSI)-1),
		nr.OneOf("uci.scaling", u.Scaling, 0.5, 0.65, 0.8, 1),
		nr.InRange("uci.slot_offset", u.Offset, 0, slots-1),
	)
}

// padded follows TS 38.212 6.3.2.1.1: next to CSI part 1 alone, HARQ-ACK has at least two bits.
func (u UCI) padded() UCI {
	if n := u.ACK.Bits.Len(); u.Alone && u.CSI2.Bits.Len() == 0 && n < maxPuncturing {
		bits := packed.Make(maxPuncturing)
		bits.Copy(0, u.ACK.Bits, 0, n)
		u.ACK.Bits = bits
	}
	return u
}

// row is one symbol of a PUSCH, as a run of the resource elements of its codeword.
type row struct {
	first, size int
	dmrs        bool // then it has no UCI
}

// uciREs returns the sum of M_sc^UCI.
func uciREs(rows []row) (n int) {
	for _, r := range rows {
		if !r.dmrs {
			n += r.size
		}
	}
	return n
}

// afterDMRS returns the rows from the first DM-RS on, which is where HARQ-ACK may go.
func afterDMRS(rows []row) []row {
	return rows[slices.IndexFunc(rows, func(r row) bool { return r.dmrs }):]
}

// uciSymbols is Q' of each kind: its resource elements on each layer.
type uciSymbols struct{ reserved, ack, csi1, csi2 int }

// beforeCSI1 and beforeCSI2 return the elements that HARQ-ACK keeps from each part of the CSI.
func (d uciSymbols) beforeCSI1() int { return max(d.reserved, d.ack) }

func (d uciSymbols) beforeCSI2() int {
	if d.reserved > 0 {
		return 0
	}
	return d.ack
}

// symbolCounts follows TS 38.212 6.3.2.4 in integers, for a transport block over so many slots.
func (u UCI) symbolCounts(t coding.Transport, slots int, rows []row) (d uciSymbols) {
	all := uciREs(rows)
	// Elements for each bit, as a fraction.
	elements, bits := int64(coding.RateOne), int64(t.MCS.Rate)*int64(t.MCS.Scheme.Order())
	if !u.Alone {
		count, size := t.CodeBlocks()
		elements, bits = int64(all*slots), int64(count*size)
	}
	wanted := func(size int, offset int64) int {
		return int(nr.CeilDiv(int64(size+coding.UCICRCLength(size))*offset*elements, beta.One*bits))
	}
	part := func(n int) int { return (int(math.Round(100*u.Scaling))*n + 99) / 100 }

	offset, limit := beta.ACK[u.ACK.BetaOffset], part(uciREs(afterDMRS(rows)))
	d.ack = min(wanted(u.ACK.Bits.Len(), offset), limit)
	if u.ACK.Bits.Len() <= maxPuncturing {
		d.reserved = min(wanted(maxPuncturing, offset), limit)
	}
	d.csi1, d.csi2 = wanted(u.CSI1.Bits.Len(), beta.CSI[u.CSI1.BetaOffset]), wanted(u.CSI2.Bits.Len(), beta.CSI[u.CSI2.BetaOffset])
	switch { // without UL-SCH, the last part takes all that is left
	case !u.Alone:
		all = part(all)
	case d.csi2 > 0:
		d.csi2 = all
	default:
		d.csi1 = all
	}
	d.csi1 = min(d.csi1, all-d.beforeCSI1())
	d.csi2 = min(d.csi2, all-d.beforeCSI2()-d.csi1)
	return d
}

// byHop divides the counts between the hops (TS 38.212 6.2.7). The first gets half, rounded down,
// unless there is no UL-SCH to fill what the UCI leaves of it.
func (u UCI) byHop(d uciSymbols, hops [][]row) []uciSymbols {
	if len(hops) == 1 {
		return []uciSymbols{d}
	}
	first := uciSymbols{d.reserved / 2, d.ack / 2, d.csi1 / 2, d.csi2 / 2}
	if all := uciREs(hops[0]); u.Alone {
		first.ack = min(first.ack, uciREs(afterDMRS(hops[0])))
		if d.csi2 == 0 {
			first.csi1 = all - first.beforeCSI1()
		} else {
			first.csi1 = min(first.csi1, all-first.beforeCSI1())
			first.csi2 = all - first.beforeCSI2() - first.csi1
		}
	}
	return []uciSymbols{first, {d.reserved - first.reserved, d.ack - first.ack, d.csi1 - first.csi1, d.csi2 - first.csi2}}
}

// presentBits drops the empty parts of some control information, and copies the rest.
func presentBits(parts map[string]packed.Bits) map[string]packed.Bits {
	for key, bits := range parts {
		parts[key] = bits.Clone()
		if bits.Len() == 0 {
			delete(parts, key)
		}
	}
	return parts
}
