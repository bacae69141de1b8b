package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/uplink"
)

func init() { register[pucchKeys]("pucch", nr.Uplink) }

type pucchKeys struct {
	placedUplink
	extendable
	pciKeys
	hoppingKeys
	Format      int  `key:"format" default:"0" enum:"0|format0,1|format1,2|format2,3|format3,4|format4" doc:"the PUCCH format"`
	Symbols     *int `key:"symbols" doc:"nrofSymbols; by default as many as the format and the slot allow"`
	RBs         int  `key:"rbs" default:"1" range:"1,16" doc:"nrofPRBs of formats 2 and 3; they are not trimmed to a maxCodeRate"`
	SecondHop   *int `key:"second_hop_prb" range:"0,274" doc:"secondHopPRB; by default as far from the carrier's top as rb is from its bottom"`
	Interlace   *int `key:"interlace" range:"0,9" doc:"interlace0 of formats 0 and 1, in place of rb; it needs 10 or 11 RBs in the RB set"`
	RBSet       int  `key:"rb_set" default:"0" range:"0,4" doc:"rb-SetIndex: the RB set of the interlace"`
	Repetitions int  `key:"repetitions" default:"1" range:"1,8" doc:"nrofSlots: 1, 2, 4 or 8 slots that repeat it"`

	ACK bitString `key:"harq_ack" doc:"one or two bits for formats 0 and 1; by default \"1\", or none with sr"`
	SR  bool      `key:"sr" default:"false" doc:"a positive scheduling request, on format 0 or 1; with HARQ-ACK on format 1, give harq_ack on the SR's resource instead"`
	UCI bitString `key:"uci" default:"1010" doc:"three or more bits for formats 2 to 4: HARQ-ACK, SR and CSI, in that order"`

	GroupHopping uplink.SequenceHopping `key:"group_hopping" default:"neither" enum:"neither,enable,disable" doc:"pucch-GroupHopping: enable hops the group, and disable the sequence"`
	HoppingID    *int                   `key:"hopping_id" range:"0,1023" doc:"hoppingId; by default the PCI"`
	CyclicShift  int                    `key:"initial_cyclic_shift" default:"0" range:"0,11" doc:"initialCyclicShift of formats 0 and 1"`
	TimeOCC      int                    `key:"time_domain_occ" default:"0" range:"0,6" doc:"timeDomainOCC of format 1: below the number of data symbols in the first hop"`
	OCCLength    int                    `key:"occ_length" default:"2" enum:",,2|n2,,4|n4" doc:"occ-Length of format 4"`
	OCCIndex     int                    `key:"occ_index" default:"0" enum:"0|n0,1|n1,2|n2,3|n3" doc:"occ-Index of format 4"`

	RNTI           int  `key:"rnti" default:"1" range:"0,65535" doc:"the C-RNTI, for formats 2 to 4"`
	ScramblingID   *int `key:"scrambling_id" range:"0,1023" doc:"dataScramblingIdentityPUSCH, for formats 2 to 4; by default the PCI"`
	DMRSID         *int `key:"dmrs_scrambling_id" range:"0,65535" doc:"scramblingID0, for format 2; by default the PCI"`
	AdditionalDMRS bool `key:"additional_dmrs" default:"false" doc:"additionalDMRS of formats 3 and 4, which acts from 10 symbols"`
	Pi2BPSK        bool `key:"pi2_bpsk" default:"false" doc:"pi2BPSK of formats 3 and 4"`
}

func (k *pucchKeys) build(b *builder) error {
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	p := k.parameters(c.Carrier)
	t, available, err := k.placeIn(b, c, p.Symbols, 1)
	if err := errors.Join(err, k.extend(b, &t, c.Mu, nr.DynamicExtension), k.checkUnused(b)); err != nil {
		return err
	}
	p.Available = available
	pucch, err := uplink.NewPUCCH(p, c.Carrier)
	if err != nil {
		return err
	}
	t.NewSource, t.Length = shared(pucch), available.Span(p.Repetitions)
	b.schedule(t, c, 1)
	b.report(facts.Int("format", p.Format), facts.Int("symbol", p.Symbol), facts.Int("symbols", p.Symbols))
	b.report(k.describeHops(pucch.Blocks(0), pucch.Blocks(1))...)
	b.report(facts.Int("repetitions", p.Repetitions), facts.Int("uci_bits", p.UCI.Len()))
	if p.Format != 2 {
		b.report(facts.Int("hopping_id", p.HoppingID))
	}
	if coded := pucch.CodedBits(); coded > 0 {
		b.report(facts.Int("rnti", p.RNTI), facts.Int("scrambling_id", p.ScramblingID),
			facts.Int("coded_bits", coded), facts.Float("effective_code_rate", float64(p.UCI.Len())/float64(coded), ""))
	}
	return nil
}

func (k *pucchKeys) parameters(c nr.Carrier) uplink.PUCCH {
	p := uplink.PUCCH{
		Format: k.Format, Symbol: k.Symbol, RB: k.RB, RBs: k.RBs, Repetitions: k.Repetitions,
		Hopping: k.Hopping, SecondHop: valueOr(k.SecondHop, c.Size-k.RBs-k.RB), UCI: k.UCI.Bits, PositiveSR: k.SR,
		SequenceHopping: k.GroupHopping, HoppingID: valueOr(k.HoppingID, k.PCI), CyclicShift: k.CyclicShift,
		OCCIndex: cmp.Or(k.TimeOCC, k.OCCIndex), OCCLength: k.OCCLength,
		RNTI: k.RNTI, ScramblingID: valueOr(k.ScramblingID, k.PCI), DMRSID: valueOr(k.DMRSID, k.PCI),
		AdditionalDMRS: k.AdditionalDMRS, Pi2BPSK: k.Pi2BPSK,
	}
	_, most := p.Lengths()
	p.Symbols = valueOr(k.Symbols, min(most, c.SymbolsPerSlot()-k.Symbol))
	if k.Interlace != nil {
		p.Interlace = &uplink.PUCCHInterlace{Index: *k.Interlace, RBSet: k.RBSet}
	}
	if k.Format <= 1 {
		p.UCI = k.ACK.Bits
		if p.UCI.Len() == 0 && !k.SR {
			p.UCI = packed.Pack([]byte{1})
		}
	}
	return p
}

func (k *pucchKeys) checkUnused(b *builder) error {
	only := func(keys string, formats ...int) idleKeys {
		return idleKeys{!slices.Contains(formats, k.Format), fmt.Sprintf("format %d does not have it; leave it out, or use format %s", k.Format, nr.Choices(formats)), keys}
	}
	return b.unusedIf([]idleKeys{
		only("harq_ack sr initial_cyclic_shift", 0, 1),
		only("time_domain_occ", 1),
		only("uci rnti scrambling_id", 2, 3, 4),
		only("dmrs_scrambling_id", 2),
		only("rbs", 2, 3),
		only("group_hopping hopping_id", 0, 1, 3, 4),
		only("additional_dmrs pi2_bpsk", 3, 4),
		only("occ_length occ_index", 4),
		{k.Format == 1 && k.SR && k.ACK.Len() > 0, "format 1 signals it by sending the HARQ-ACK on the SR's resource; give that resource, and leave it out", "sr"},
		{k.Hopping == uplink.NoHopping, "it needs frequency_hopping; add that, or leave it out", "second_hop_prb"},
		{k.Interlace != nil, "interlace and rb_set replace it; leave it out", "rb"},
		{k.Interlace == nil, "it needs interlace; add that, or use rb", "rb_set"},
	})
}
