package uplink

import (
	"errors"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/kernel"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
)

// Each format checks its own parameters, and works out the symbols of a mapper.

// validateShort checks what formats 0 and 1 share.
func (p PUCCH) validateShort() error {
	switch n := p.UCI.Len(); {
	case n > 2:
		return nr.Invalid("harq_ack", "format %d cannot carry %d bits; use 1 or 2, or format 2, 3 or 4", p.Format, n)
	case n == 0 && !p.PositiveSR:
		return nr.Invalid("harq_ack", "with no bits and no positive SR nothing is sent; give one of them")
	}
	return nr.InRange("initial_cyclic_shift", p.CyclicShift, 0, width-1)
}

// format0 follows 6.3.2.3, with m_cs from TS 38.213 Tables 9.2.3-3 and -4, and 9.2.5-1 and -2.
func (m *PUCCHMapper) format0() error {
	p := &m.p
	if err := p.validateShort(); err != nil {
		return err
	}
	shifts := [3][]int{{0}, {0, 6}, {0, 3, 9, 6}} // by the number of bits, and their value
	if p.PositiveSR {
		shifts = [3][]int{{0}, {3, 9}, {1, 4, 10, 7}}
	}
	value := 0
	for i := range p.UCI.Len() {
		value = 2*value + int(p.UCI.At(i))
	}
	m.shift = p.CyclicShift + shifts[p.UCI.Len()][value]
	for l := range m.symbols {
		m.symbols[l].gain = 1
	}
	return nil
}

// format1 follows 6.3.2.4 and 6.4.1.3.1. Even symbols are DM-RS and odd ones data, and within a hop
// each kind has a cover code as long as its number.
func (m *PUCCHMapper) format1() error {
	p := &m.p
	var lengths, used [2][2]int // by hop and kind
	for l := range m.symbols {
		lengths[p.Hopping.hop(l, p.Symbols)][l%2]++
	}
	if err := errors.Join(p.validateShort(), nr.InRange("time_domain_occ", p.OCCIndex, 0, lengths[0][1]-1)); err != nil {
		return err
	}
	d := [2]complex64{1} // by kind
	switch p.UCI.Len() {
	case 0:
		modulation.BPSK.Map(d[1:], packed.Make(1), 0) // an SR is a 0 (TS 38.213 9.2.4)
	case 1:
		modulation.BPSK.Map(d[1:], p.UCI, 0)
	default:
		modulation.QPSK.Map(d[1:], p.UCI, 0)
	}
	m.shift = p.CyclicShift
	for l := range m.symbols {
		hop, kind := p.Hopping.hop(l, p.Symbols), l%2
		m.symbols[l].gain = d[kind] * timeCover(lengths[hop][kind], p.OCCIndex, used[hop][kind])
		used[hop][kind]++
	}
	return nil
}

// timeCover returns w_i(m) of Table 6.3.2.4.1-2: Walsh codes at length 4, and else rows of a DFT.
func timeCover(length, i, m int) complex64 {
	if length == 4 {
		return [4][4]complex64{{1, 1, 1, 1}, {1, -1, 1, -1}, {1, 1, -1, -1}, {1, -1, -1, 1}}[i][m]
	}
	return turn(i*m, length)
}

// modulate codes and scrambles the UCI of formats 2 to 4, and returns it as n symbols.
func (m *PUCCHMapper) modulate(scheme modulation.Scheme, n int) ([]complex64, error) {
	p := &m.p
	if p.UCI.Len() < 3 {
		return nil, nr.Invalid("uci", "format %d cannot carry %d bits; use 3 or more, or format 0 or 1", p.Format, p.UCI.Len())
	}
	m.coded = n * scheme.Order()
	encoder, err := coding.NewUCIEncoder(p.UCI.Len(), m.coded, scheme)
	if err := errors.Join(err, nr.InRange("rnti", p.RNTI, 0, 65535), nr.InRange("scrambling_id", p.ScramblingID, 0, 1023)); err != nil {
		return nil, err
	}
	codeword, symbols := encoder.Encode(p.UCI), make([]complex64, n)
	mapping.Scramble(codeword, uint32(p.RNTI<<15+p.ScramblingID))
	scheme.Map(symbols, codeword, 0)
	return symbols, nil
}

// format2 follows 6.3.2.5.
func (m *PUCCHMapper) format2() error {
	each := m.p.RBs * (width - format2Pilots)
	d, err := m.modulate(modulation.QPSK, m.p.Symbols*each)
	if err := errors.Join(err, nr.InRange("dmrs_scrambling_id", m.p.DMRSID, 0, 65535)); err != nil {
		return err
	}
	for l := range m.symbols {
		m.symbols[l].data = d[l*each:][:each]
	}
	return nil
}

func (m *PUCCHMapper) format3() error {
	if err := checkPrecodable(m.p.RBs, maxPUCCHRBs); err != nil {
		return err
	}
	return m.spread(1, 0)
}

func (m *PUCCHMapper) format4() error {
	p := &m.p
	if err := nr.OneOf("occ_length", p.OCCLength, 2, 4); err != nil {
		return err
	}
	if err := nr.InRange("occ_index", p.OCCIndex, 0, p.OCCLength-1); err != nil {
		return err
	}
	m.shift = [...]int{0, 6, 3, 9}[p.OCCIndex] // Table 6.4.1.3.3.1-1
	return m.spread(p.OCCLength, p.OCCIndex)
}

// spread follows 6.3.2.6: each symbol holds its data factor times, under a cover code, and is then
// transform precoded.
func (m *PUCCHMapper) spread(factor, code int) error {
	p := &m.p
	scheme := modulation.QPSK
	if p.Pi2BPSK {
		scheme = modulation.Pi2BPSK
	}
	pilots, each := p.dmrsPositions(), p.RBs*width/factor
	d, err := m.modulate(scheme, (p.Symbols-len(pilots))*each)
	if err != nil {
		return err
	}
	dft := kernel.NewDFT(p.RBs * width)
	for l := range m.symbols {
		if slices.Contains(pilots, l) {
			m.symbols[l].gain = 1
			continue
		}
		y := slices.Repeat(d[:each], factor)
		for i := range factor {
			scale(y[i*each:][:each], turn(-code*i, factor))
		}
		dft.Forward(y, y)
		m.symbols[l].data, d = y, d[each:]
	}
	return nil
}

// dmrsPositions is Table 6.4.1.3.3.2-1.
func (p PUCCH) dmrsPositions() []int {
	switch {
	case p.Symbols == 4 && p.Hopping != IntraSlot:
		return []int{1}
	case p.Symbols >= 10 && p.AdditionalDMRS:
		return [][]int{{1, 3, 6, 8}, {1, 3, 6, 9}, {1, 4, 7, 10}, {1, 4, 7, 11}, {1, 5, 8, 12}}[p.Symbols-10]
	}
	return [][]int{{0, 2}, {0, 3}, {1, 4}, {1, 4}, {1, 5}, {1, 6}, {2, 7}, {2, 7}, {2, 8}, {2, 9}, {3, 10}}[p.Symbols-4]
}
