package scenario

import (
	"errors"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sidelink"
)

func init() { register[psfchKeys]("psfch", nr.Sidelink) }

type psfchKeys struct {
	placed
	extendable
	M0        int                     `key:"m0" default:"0" doc:"m_0, from 0 to 5"`
	MCS       int                     `key:"m_cs" default:"0" doc:"m_cs: 0 or 6"`
	Pair      int                     `key:"cyclic_shift_pair" default:"0" doc:"the index of the cyclic shift pair, in place of m0"`
	Pairs     int                     `key:"cyclic_shift_pairs" default:"6" doc:"sl-NumMuxCS-Pair: 1, 2, 3 or 6"`
	HARQ      int                     `key:"harq" enum:"nack|0,ack|1" doc:"the HARQ-ACK value, in place of m_cs"`
	HopID     int                     `key:"hop_id" default:"0" doc:"sl-PSFCH-HopID, from 0 to 1023; leaving it out is the same as 0"`
	Structure sidelink.PSFCHStructure `key:"structure" default:"plain" enum:"plain,dedicated_interlace,common_interlace" doc:"sl-TransmissionStructureForPSFCH"`
	Interlace int                     `key:"interlace" default:"0" doc:"the interlace that carries the HARQ-ACK, in place of rb"`
	RBSet     int                     `key:"rb_set" default:"0" doc:"the RB set of the interlaces"`

	CommonInterlace *int  `key:"common_interlace" doc:"sl-PSFCH-CommonInterlaceIndex; by default the next after interlace"`
	CommonShift     int   `key:"common_shift" default:"0" doc:"m_0 on the first common block, from 0 to 11; it steps by 5 from block to block"`
	PowerOffset     nr.DB `key:"power_offset" default:"0 dB" range:"0,10" doc:"sl-PSFCH-PowerOffset: how much weaker the common blocks are"`
	DedicatedRBs    int   `key:"dedicated_rbs" default:"1" doc:"sl-NumDedicatedPRBs-ForPSFCH: 1, 2 or 5"`
	Subset          int   `key:"subset" default:"0" doc:"which run of dedicated_rbs blocks of the interlace carries the HARQ-ACK"`
}

func (k *psfchKeys) build(b *builder) error {
	t, c, err := k.place(b)
	if err := errors.Join(err, k.extend(b, &t, c.Mu, nr.SidelinkExtension), k.deriveShifts(b), k.checkStructure(b)); err != nil {
		return err
	}
	common := sidelink.CommonPSFCH{Shift: k.CommonShift, PowerOffset: k.PowerOffset, Dedicated: k.DedicatedRBs, Subset: k.Subset}
	if k.CommonInterlace != nil {
		common.Interlace = *k.CommonInterlace
	} else if c.Interlaces() > 0 {
		common.Interlace = nr.Mod(k.Interlace+1, c.Interlaces())
	}
	psfch, err := sidelink.NewPSFCH(sidelink.PSFCH{
		Symbol: k.Symbol, M0: k.M0, MCS: k.MCS, HopID: k.HopID,
		Structure: k.Structure, RB: k.RB, Interlace: k.Interlace, RBSet: k.RBSet, Common: common,
	}, c.Carrier)
	if err != nil {
		return err
	}
	warnOfLongExtension(b, t.Extension, c.Numerology, "16.3.0")
	t.NewSource = shared(psfch)
	b.schedule(t, c, 1)
	b.report(facts.Int("symbol", k.Symbol), facts.Ints("rbs", psfch.Blocks()), facts.Int("m0", k.M0), facts.Int("m_cs", k.MCS), facts.Int("hop_id", k.HopID))
	return nil
}

// deriveShifts follows TS 38.213 Tables 16.3-1 and 16.3-2.
func (k *psfchKeys) deriveShifts(b *builder) (err error) {
	if b.given("cyclic_shift_pair") || b.given("cyclic_shift_pairs") {
		k.M0, err = sidelink.PSFCHShifts(k.Pair, k.Pairs)
		err = errors.Join(err, b.unused("the cyclic shift pair sets it; keep one of them", "m0"))
	}
	if b.given("harq") {
		k.MCS = 6 * k.HARQ
		err = errors.Join(err, b.unused("harq sets it; keep one of them", "m_cs"))
	}
	return err
}

func (k *psfchKeys) checkStructure(b *builder) error {
	var common error
	if k.Structure != sidelink.CommonInterlace {
		common = b.unused("it needs `structure: common_interlace`; add that, or leave it out",
			"common_interlace", "common_shift", "power_offset", "dedicated_rbs", "subset")
	}
	if k.Structure == sidelink.PlainPSFCH {
		return errors.Join(common, b.unused("it needs a structure with interlaces; add one, or use rb", "interlace", "rb_set"))
	}
	return errors.Join(common, b.unused("interlace and rb_set replace it; leave it out", "rb"))
}
