package scenario

import (
	"errors"
	"fmt"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/nr/sidelink"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[sssbKeys]("s_ssb", nr.Sidelink) }

type sssbKeys struct {
	placed
	extendable
	ID          int       `key:"slss_id" default:"0" range:"0,671" doc:"sl-SSID: N_ID^SL; from 336 it is of the out-of-coverage set"`
	ARFCN       *nr.ARFCN `key:"arfcn" range:"0,3279165" doc:"sl-AbsoluteFrequencySSB, the frequency of its subcarrier 66, in place of rb; the S-SSB must fall on the carrier's RBs"`
	Count       numeral   `key:"num_ssb_within_period" default:"1" enum:"1|n1,2|n2,4|n4,8|n8,16|n16,32|n32,64|n64" doc:"sl-NumSSB-WithinPeriod: S-SSBs in 160 ms, in place of period and slot; a receiver takes up to 2^μ, or 8·2^μ in FR2"`
	Offset      int       `key:"time_offset" default:"0" range:"0,1279" doc:"sl-TimeOffsetSSB: the first slot in 160 ms, in place of period and slot"`
	Interval    int       `key:"time_interval" default:"0" range:"0,639" doc:"sl-TimeInterval: the slots between one S-SSB and the next"`
	Repetitions int       `key:"repetitions" default:"1" range:"1,9" doc:"sl-NumOfSSSBRepetition: copies across an RB set"`
	Gap         int       `key:"repetition_gap" default:"1" range:"1,84" doc:"sl-GapBetweenSSSBRepetition, in RBs"`
	SyncPower   *nr.DB    `key:"sync_power" range:"-40,40" doc:"of the elements of S-PSS and S-SSS above those of PSBCH; by default 0.17 dB, which gives all symbols one power"`
	TDDConfig   bitString `key:"tdd_config" default:"111111111111" doc:"sl-TDD-Config: twelve bits, from a_0; all ones says that there is no TDD pattern"`
	InCoverage  bool      `key:"in_coverage" default:"false" doc:"inCoverage"`
}

func (k *sssbKeys) build(b *builder) error {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	if err := errors.Join(k.deriveSlots(b, c.Mu), k.deriveBlock(b, c), k.checkKeys(b)); err != nil {
		return err
	}
	t, err := k.timing(b, c)
	ssb, ssbErr := sidelink.NewSSB(sidelink.SSB{
		ID: k.ID, RB: k.RB, Repetitions: k.Repetitions, Gap: k.Gap, Shared: b.sharedSpectrum(c),
		SyncPower: valueOr(k.SyncPower, sidelink.EqualSyncPower()),
		MIB:       rrc.SidelinkMIB{TDDConfig: int(k.TDDConfig.Field(0, rrc.SidelinkTDDBits)), InCoverage: k.InCoverage},
	}, c.Carrier)
	if err := errors.Join(err, ssbErr, k.extend(b, &t, c.Mu, nr.SidelinkExtension)); err != nil {
		return err
	}
	b.warnOf(errors.Join(ssb.Warnings(t.Extension), sidelink.SSBCountWarning(k.Count.value(), c.Mu, b.Signal.Frequency.Range())))
	t.NewSource = func() scheduler.Source { return ssb.Clone() }
	b.schedule(t, c, 1)

	centre := b.Signal.Frequency + sidelink.SSBCentre(c, k.RB)
	b.report(facts.Int("slss_id", k.ID), facts.Int("rb", k.RB), facts.Int("repetitions", k.Repetitions), facts.Hz("frequency", centre))
	if arfcn, exact := centre.ARFCN(); exact {
		b.report(facts.Int("arfcn", arfcn))
	}
	b.report(facts.Text("mib", fmt.Sprintf("%08x", ssb.MIB(t.Starts[0]).Pack())))
	return nil
}

// deriveBlock sets rb from the ARFCN, if there is one.
func (k *sssbKeys) deriveBlock(b *builder, c nr.Placement) error {
	if k.ARFCN == nil || c.Size < sidelink.SSBBlocks {
		return nil
	}
	block := nr.SubcarriersPerRB * c.Mu.Spacing()
	k.RB = min(max(int((k.ARFCN.Frequency()-b.Signal.Frequency-sidelink.SSBCentre(c, 0)+block/2)/block), 0), c.Size-sidelink.SSBBlocks)
	if nearest := b.Signal.Frequency + sidelink.SSBCentre(c, k.RB); nearest != k.ARFCN.Frequency() {
		return nr.Invalid("arfcn", "at %v the block is not on the carrier's resource blocks; use `rb: %d`, which is %v, or move the carrier", k.ARFCN.Frequency(), k.RB, nearest)
	}
	return b.unused("arfcn is given too; keep one of them", "rb")
}

// deriveSlots sets period and slot from SL-SSB-TimeAllocation, if any of it is given.
func (k *sssbKeys) deriveSlots(b *builder, mu nr.Mu) error {
	if !b.given("num_ssb_within_period") && !b.given("time_offset") {
		return nil
	}
	length, slots, err := sidelink.SSBSlots(mu, k.Count.value(), k.Offset, k.Interval)
	k.Period, k.Slot.Values = period{slots: length}, nil
	for _, slot := range slots {
		k.Slot.Values = append(k.Slot.Values, int(slot))
	}
	return errors.Join(err, b.unused("num_ssb_within_period and time_offset set it; use those, or period and slot", "period", "slot"))
}

func (k *sssbKeys) checkKeys(b *builder) error {
	errs := []error{nr.InRange("symbol", k.Symbol, 0, 0)}
	if n := k.TDDConfig.Len(); n != rrc.SidelinkTDDBits {
		errs = append(errs, nr.Invalid("tdd_config", "it has %d bits; give %d", n, rrc.SidelinkTDDBits))
	}
	if k.Count.value() == 1 {
		errs = append(errs, b.unused("it needs num_ssb_within_period of 2 or more; set that, or leave it out", "time_interval"))
	}
	if k.Repetitions == 1 {
		errs = append(errs, b.unused("it needs 2 or more repetitions; set those, or leave it out", "repetition_gap"))
	}
	return errors.Join(errs...)
}
