package scenario

import (
	"errors"

	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/sidelink"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[psfchKeys]("psfch", nr.Sidelink) }

type psfchKeys struct {
	inSlots
	extendable
	Symbol    *int                    `key:"symbol" range:"0,13" doc:"the first of its two; by default 11, or 9 with the extended CP, as in a pool that fills the slot"`
	RB        int                     `key:"rb" default:"0" range:"0,274" doc:"its RB, with the plain structure"`
	Pool      poolTimingKeys          `key:"pool" doc:"with a psfch_period, each of slot moves on to the pool's next PSFCH slot"`
	M0        int                     `key:"m0" default:"0" doc:"m_0, from 0 to 5"`
	MCS       int                     `key:"m_cs" default:"0" doc:"m_cs: 0 or 6"`
	Pair      int                     `key:"cyclic_shift_pair" default:"0" doc:"the index of the cyclic shift pair, in place of m0"`
	Pairs     int                     `key:"cyclic_shift_pairs" default:"6" doc:"sl-NumMuxCS-Pair: 1, 2, 3 or 6"`
	HARQ      int                     `key:"harq" enum:"nack|0,ack|1" doc:"the HARQ-ACK value, in place of m_cs"`
	HopID     int                     `key:"hop_id" default:"0" doc:"sl-PSFCH-HopID, from 0 to 1023"`
	Structure sidelink.PSFCHStructure `key:"structure" default:"plain" enum:"plain,dedicated_interlace,common_interlace" doc:"sl-TransmissionStructureForPSFCH"`
	Interlace int                     `key:"interlace" default:"0" doc:"the interlace that carries the HARQ-ACK, in place of rb"`
	RBSet     int                     `key:"rb_set" default:"0" doc:"the RB set of the interlaces"`

	CommonInterlace *int  `key:"common_interlace" doc:"sl-PSFCH-CommonInterlaceIndex; by default the next after interlace"`
	CommonShift     int   `key:"common_shift" default:"0" doc:"m_0 on the first common RB, from 0 to 11; the UE is free to choose, and ours steps by 5 from RB to RB"`
	PowerOffset     nr.DB `key:"power_offset" default:"0 dB" range:"0,10" doc:"sl-PSFCH-PowerOffset: how much weaker the common RBs are"`
	DedicatedRBs    int   `key:"dedicated_rbs" default:"1" doc:"sl-NumDedicatedPRBs-ForPSFCH: 1, 2 or 5"`
	Subset          int   `key:"subset" default:"0" doc:"which run of dedicated_rbs RBs of the interlace carries the HARQ-ACK"`
}

// build waits for finish, when the S-SSBs are known.
func (*psfchKeys) build(*builder) error { return nil }

func (k *psfchKeys) finish(b *builder) error {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	where := placed{k.inSlots, valueOr(k.Symbol, sidelink.PSFCHSymbol(c.Numerology)), k.RB}
	if err := k.followPool(b, &where.inSlots, c.Mu); err != nil {
		return err
	}
	t, _, err := where.place(b)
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
		Symbol: t.Symbol, Shared: b.sharedSpectrum(c), M0: k.M0, MCS: k.MCS, HopID: k.HopID,
		Structure: k.Structure, RB: k.RB, Interlace: k.Interlace, RBSet: k.RBSet, Common: common,
	}, c.Carrier)
	if err != nil {
		return err
	}
	b.warnOf(psfch.Warnings(t.Extension))
	k.warnOfSlots(b, t, c)
	t.NewSource = shared(psfch)
	b.schedule(t, c, 1)
	b.report(facts.Int("symbol", t.Symbol), facts.Ints("rbs", psfch.Blocks()), facts.Int("m0", k.M0), facts.Int("m_cs", k.MCS), facts.Int("hop_id", k.HopID))
	return nil
}

// followPool moves each slot on to the next that has PSFCH symbols, if there is a pool.
func (k *psfchKeys) followPool(b *builder, when *inSlots, mu nr.Mu) error {
	if k.Pool.PSFCHPeriod == 0 {
		return b.unused("it needs a psfch_period of 1, 2 or 4; set that, or leave it out", "pool.time_resource")
	}
	pool, poolErr := b.poolSlots(k.Pool, mu)
	wanted, err := when.starts(mu)
	switch err := errors.Join(poolErr, err); {
	case err != nil:
		return err
	case mu.SlotsPerCycle()%wanted.Period != 0:
		return nr.Invalid("period", "a pool repeats every 10.24 s; use a period that divides that")
	case pool.psfch.Within == nil:
		return nr.Invalid("pool", "the S-SSBs and time_resource leave it no slot; use fewer S-SSBs, or more ones")
	}
	feedback := pool.psfch.Periodic()
	when.Period, when.Slot = period{slots: nr.CommonPeriod(wanted.Period, feedback.Period)}, document.Selection{}
	for i := range wanted.Next(when.Period.slots) {
		when.Slot.Values = append(when.Slot.Values, int(feedback.At(feedback.Next(wanted.At(i)))%when.Period.slots))
	}
	return nil
}

// warnOfSlots tells of a PSFCH that the pools of the scenario's PSSCHs have no place for.
func (k *psfchKeys) warnOfSlots(b *builder, t scheduler.Transmission, c nr.Placement) {
	var pools []sidelink.Slots
	var every int
	for _, e := range b.entries {
		pssch, isPSSCH := e.keys.(*psschKeys)
		if !isPSSCH || pssch.Pool.PSFCHPeriod == 0 {
			continue
		}
		on, _ := b.carrier(pssch.SCS) // its own finish reports what is wrong with it
		if pool, err := pssch.slots(b, c.Mu); err == nil && on == c {
			pools, every = append(pools, pool.psfch), pssch.Pool.PSFCHPeriod
		}
	}
	if pools == nil || k.Pool.PSFCHPeriod != 0 {
		return
	}
	if slot, found := firstOutside(t, c.Mu, pools...); found {
		b.warn("slot", "slot %d of frame %d is no PSFCH slot of the PSSCH's pool, which does not count S-SSB slots (TS 38.214 8); add `pool: {psfch_period: %d}` to follow it",
			slot.InFrame(c.Mu), slot.SFN(c.Mu), every)
	}
}

func (k *psfchKeys) deriveShifts(b *builder) (err error) {
	if b.given("cyclic_shift_pair") || b.given("cyclic_shift_pairs") {
		k.M0, err = sidelink.PSFCHShifts(k.Pair, k.Pairs)
		err = errors.Join(err, b.unused("the cyclic shift pair sets it; keep one of them", "m0"))
	}
	if b.given("harq") {
		k.MCS = sidelink.ACKShift * k.HARQ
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
