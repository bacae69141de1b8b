package sidelink

import (
	"errors"
	"math"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/internal/mapping"
	"github.com/nrtx/nrtx/nr/internal/must"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/nr/sequence"
)

// The size of an S-SS/PSBCH block (8.4.3.1).
const (
	SSBBlocks      = 11
	SSBSubcarriers = SSBBlocks * nr.SubcarriersPerRB
)

// The identities (8.4.2.1), and Table 8.4.3.1-1.
const (
	idsPerSet                = 336
	syncStart                = 2 // the first subcarrier of S-PSS and S-SSS
	pssSymbol                = 1 // and the next
	sssSymbol                = 3 // and the next
	psbchResume              = 5 // PSBCH is in symbol 0, and from this one on
	psbchPilots mapping.Comb = 0b0001_0001_0001
)

// SSB is the parameters of an S-SS/PSBCH block (8.4.3).
type SSB struct {
	ID          int             // N_ID^SL
	RB          int             // the first of the lowest copy
	Repetitions int             // sl-NumOfSSSBRepetition: copies across an RB set; 1 without it
	Gap         int             // sl-GapBetweenSSSBRepetition, in blocks; at least 1 between copies
	Shared      bool            // on shared spectrum, where it must keep out of the guard bands
	SyncPower   nr.DB           // of the elements of S-PSS and S-SSS, above those of PSBCH
	MIB         rrc.SidelinkMIB // each block gets its own frame and slot; the rest is sent as it is
}

// EqualSyncPower returns the SyncPower at which all symbols of a block have the same power, as
// TS 38.213 16.1 asks: S-PSS and S-SSS have 127 elements to the 132 of PSBCH.
func EqualSyncPower() nr.DB { return nr.DB(10 * math.Log10(1.0*SSBSubcarriers/sequence.SyncLength)) }

// SSBSlots returns the period of 16 frames, and its slots N_offset + (N_interval + 1)·i for i below
// count (TS 38.213 16.1).
func SSBSlots(mu nr.Mu, count, offset, interval int) (period nr.Slot, slots []nr.Slot, err error) {
	if err := nr.InRange("scs", mu, 0, nr.MaxMu); err != nil {
		return 0, nil, err
	}
	period = 16 * mu.SlotsPerFrame()
	if err := errors.Join(
		nr.OneOf("num_ssb_within_period", count, 1, 2, 4, 8, 16, 32, 64),
		nr.InRange("time_offset", offset, 0, int(period)-1), nr.InRange("time_interval", interval, 0, 639),
	); err != nil {
		return 0, nil, err
	}
	for i := range count {
		slots = append(slots, nr.Slot(offset+(interval+1)*i))
	}
	if last := slots[count-1]; last >= period {
		return 0, nil, nr.Invalid("num_ssb_within_period", "the last S-SSB falls in slot %d of %d; use fewer, or a smaller offset or interval", last, period)
	}
	return period, slots, nil
}

// SSBCentre returns where subcarrier 66 of a block from rb lies, relative to f0. That is what
// sl-AbsoluteFrequencySSB gives (TS 38.213 16.1).
func SSBCentre(c nr.Placement, rb int) nr.Hz {
	return c.Lowest + nr.Hz(rb*nr.SubcarriersPerRB+SSBSubcarriers/2)*c.Mu.Spacing()
}

// SSBMapper adds S-SS/PSBCH blocks to grids. It serves one goroutine.
type SSBMapper struct {
	p        SSB
	carrier  nr.Carrier
	copies   []ssbCopy
	pss, sss [sequence.SyncLength]complex64
	pilots   []complex64
	message  packed.Bits
	coder    *coding.ControlCoder
	writer   *mapping.Writer
}

type ssbCopy struct {
	rb           int
	data, pilots mapping.Layout
}

// NewSSB checks the parameters against a carrier, which the BWP spans.
func NewSSB(p SSB, c nr.Carrier) (*SSBMapper, error) {
	if err := p.validate(c); err != nil {
		return nil, err
	}
	// 8.4.2.1: N_ID = N_ID,1 + 336·N_ID,2.
	id1, id2 := p.ID%idsPerSet, p.ID/idsPerSet
	m := &SSBMapper{
		p: p, carrier: c, pss: sequence.SidelinkPSS(id2), sss: sequence.SSS(id1, id2),
		message: packed.Make(rrc.SidelinkMIBBits), writer: mapping.NewWriter(modulation.QPSK, 1, SSBBlocks),
	}
	gain := complex(float32(p.SyncPower.Amplitude()), 0)
	for i := range m.pss {
		m.pss[i], m.sss[i] = m.pss[i]*gain, m.sss[i]*gain
	}
	for i := range p.Repetitions {
		m.copies = append(m.copies, newSSBCopy(p.RB+i*(p.Gap+SSBBlocks), c.Numerology)) // TS 38.213 16.1
	}
	// 8.4.1.4.1: c_init = N_ID^SL, and the sequence runs on through the block.
	m.pilots = make([]complex64, m.copies[0].pilots.Elements())
	gold := sequence.NewGold(uint32(p.ID))
	gold.QPSK(m.pilots, 1)

	// The elements give E of TS 38.212 8.1: 1782, or 1386 with the extended prefix.
	var err error
	if m.coder, err = coding.NewControlCoder(coding.SLBCH, rrc.SidelinkMIBBits, m.writer.Bits(m.copies[0].data)); err != nil {
		return nil, err
	}
	return m, nil
}

func (p SSB) validate(c nr.Carrier) error {
	if err := errors.Join(
		validateCarrier(c, SSBBlocks), p.MIB.Validate(), nr.InRange("slss_id", p.ID, 0, 2*idsPerSet-1), checkLevel("sync_power", p.SyncPower),
		nr.InRange("repetitions", p.Repetitions, 1, 9), nr.InRange("repetition_gap", p.Gap, packed.Bit(p.Repetitions > 1), 84),
	); err != nil {
		return err
	}
	span := p.Repetitions*(SSBBlocks+p.Gap) - p.Gap
	if span > c.Size {
		return nr.Invalid("repetitions", "they span %d RBs, and the carrier has %d; use fewer, or a smaller gap", span, c.Size)
	}
	if err := nr.InRange("rb", p.RB, 0, c.Size-span); err != nil {
		return err
	}
	if p.Shared && !c.InOneRBSet(p.RB, span) {
		return nr.Invalid("rb", "RBs %d to %d meet a guard band; keep them in one RB set", p.RB, p.RB+span-1)
	}
	return nil
}

// newSSBCopy follows Table 8.4.3.1-1. The last symbol of the slot is the guard (8.2.1).
func newSSBCopy(rb int, n nr.Numerology) ssbCopy {
	var data, pilots mapping.Mask
	for symbol := range n.SymbolsPerSlot() - 1 {
		if symbol == 0 || symbol >= psbchResume {
			data.Set(symbol, rb, SSBBlocks, mapping.Whole&^psbchPilots)
			pilots.Set(symbol, rb, SSBBlocks, psbchPilots)
		}
	}
	return ssbCopy{rb, data.Layout(nil), pilots.Layout(nil)}
}

// Clone returns a mapper for another goroutine.
func (m *SSBMapper) Clone() *SSBMapper { return must.Again(NewSSB(m.p, m.carrier)) }

// MIB returns the message of the block in a slot.
func (m *SSBMapper) MIB(slot nr.Slot) rrc.SidelinkMIB {
	mib := m.p.MIB
	mib.Frame, mib.Slot = slot.SFN(m.carrier.Mu), slot.InFrame(m.carrier.Mu)
	return mib
}

// Fill adds the block of a slot. It panics unless the grid is of the carrier.
func (m *SSBMapper) Fill(grid *nr.Grid, at nr.Occasion) {
	m.message.SetField(0, rrc.SidelinkMIBBits, uint64(m.MIB(at.Slot).Pack()))
	codeword := m.coder.Encode(m.message, 0)
	mapping.Scramble(codeword, uint32(m.p.ID)) // 8.3.3.1: c_init = N_ID^SL
	for _, c := range m.copies {
		for l := range 2 {
			grid.Add(0, pssSymbol+l, c.rb*nr.SubcarriersPerRB+syncStart, m.pss[:])
			grid.Add(0, sssSymbol+l, c.rb*nr.SubcarriersPerRB+syncStart, m.sss[:])
		}
		m.writer.Write(grid, c.data, codeword)
		c.pilots.Add(grid, 0, m.pilots)
	}
}
