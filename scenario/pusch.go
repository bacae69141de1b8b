package scenario

import (
	"cmp"
	"errors"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/uplink"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[puschKeys]("pusch", nr.Uplink) }

type puschKeys struct {
	placedUplink
	extendable
	pciKeys
	mcsKeys
	payloadKeys
	frcKeys
	bitmapKeys
	hoppingKeys
	sequenceHoppingKeys
	Mapping     *dmrs.Mapping `key:"mapping_type" enum:"a|typeA,b|typeB" doc:"mappingType; by default a if it starts in symbol 0 and is long enough, and else b"`
	Symbols     *int          `key:"symbols" doc:"how many symbols; by default to the slot's end"`
	RBs         *int          `key:"rbs" doc:"how many RBs; by default to the carrier's top, or half of that with hopping"`
	Interlaces  []int         `key:"interlace" range:"0,9" doc:"an interlace or a list of them, in place of rb and rbs"`
	RBSets      []int         `key:"rb_set" default:"0" range:"0,4" doc:"the RB set of the interlaces, or a list of neighbouring sets"`
	HopOffset   *int          `key:"frequency_hopping_offset" range:"1,274" doc:"frequencyHoppingOffset, in RBs modulo the carrier; by default the second hop ends at the carrier's top"`
	Repetitions int           `key:"repetitions" default:"1" range:"1,32" doc:"numberOfRepetitions: the slots that repeat a transport block, on one layer: 1, 2, 3, 4, 7, 8, or 12 to 32 in steps of 4"`
	MultiPUSCH  int           `key:"multi_pusch" default:"1" range:"1,8" doc:"the slots in a row that one grant fills, each with a new transport block"`
	TBoMS       int           `key:"tboms_slots" default:"1" enum:",1|n1,2|n2,,4|n4,,,,8|n8" doc:"numberOfSlotsTBoMS: the slots that one transport block, of one code block and one layer, runs over"`

	Precoded     bool `key:"transform_precoder" default:"false" doc:"transformPrecoder: DFT-s-OFDM, with one layer, DM-RS type 1, its own rows of the MCS tables, and RBs that are a product of 2s, 3s and 5s"`
	Pi2BPSK      bool `key:"tp_pi2_bpsk" default:"false" doc:"tp-pi2BPSK: the lowest rows of the MCS table are π/2-BPSK"`
	Identity     *int `key:"n_pusch_identity" range:"0,1007" doc:"nPUSCH-Identity, for the DM-RS with transform precoding; by default the PCI"`
	Layers       int  `key:"layers" default:"1" range:"1,4" doc:"without a codebook, layer i goes to port i at the full level; dmrs.ports may give the number instead"`
	TPMI         *int `key:"tpmi" range:"0,27" doc:"a precoding matrix of TS 38.211 6.3.1.5, which shares the power between the ports; 0 if only antenna_ports is given"`
	AntennaPorts int  `key:"antenna_ports" enum:",,2,3,4" doc:"the ports of the codebook; by default 2, or 4 above two layers; 3 is for three layers"`

	RNTI          int            `key:"rnti" default:"1" range:"0,65535" doc:"n_RNTI"`
	ScramblingID  *int           `key:"scrambling_id" range:"0,1023" doc:"dataScramblingIdentityPUSCH; by default the PCI"`
	Overhead      int            `key:"x_overhead" default:"0" enum:"0|xOh0,6|xOh6,12|xOh12,18|xOh18" doc:"xOverhead"`
	LimitedBuffer bool           `key:"limited_buffer" default:"false" doc:"rateMatching: whether the circular buffer is limited"`
	MaxLayers     *int           `key:"max_mimo_layers" range:"1,4" doc:"maxMIMO-Layers, which sizes the limited buffer; by default 2, or the layers if they are more"`
	DMRS          dmrsKeys       `key:"dmrs" doc:"the DM-RS"`
	PTRS          *puschPTRSKeys `key:"ptrs" doc:"the PT-RS; {} sends it with its defaults"`
	Muting        *mutingKeys    `key:"muting" doc:"empties every other subcarrier of some symbols, and doubles the power of the rest"`
	ULSCH         bool           `key:"ul_sch" default:"true" doc:"whether it has a transport block; without one it carries CSI"`
	UCI           uciKeys        `key:"uci" doc:"control information on the PUSCH"`
}

type puschPTRSKeys struct {
	ptrsKeys
	Groups       int  `key:"groups" default:"2" enum:",,2,,4,,,,8" doc:"with transform precoding: the PT-RS groups of a symbol"`
	GroupSamples *int `key:"group_samples" enum:",,2,,4" doc:"with transform precoding: the samples of a group; by default 2, or 4 with 8 groups"`
}

type mutingKeys struct {
	Symbols    []int `key:"symbols" required:"true" range:"0,13" doc:"symbolPos: one or two symbols of the slot"`
	CombOffset int   `key:"comb_offset" default:"0" range:"0,1" doc:"combOffset: 0 mutes the even subcarriers"`
}

type uciKeys struct {
	ACK      bitString `key:"harq_ack" doc:"the HARQ-ACK bits, such as \"101\""`
	CSI1     bitString `key:"csi_part1" doc:"the bits of CSI part 1"`
	CSI2     bitString `key:"csi_part2" doc:"the bits of CSI part 2"`
	BetaACK  int       `key:"beta_offset_ack" default:"11" range:"0,20" doc:"betaOffsetACK-Index: a row of TS 38.213 Table 9.3-1; it also sizes the room that is kept when there is no HARQ-ACK"`
	BetaCSI1 int       `key:"beta_offset_csi_part1" default:"13" range:"0,18" doc:"betaOffsetCSI-Part1-Index: a row of Table 9.3-2"`
	BetaCSI2 int       `key:"beta_offset_csi_part2" default:"13" range:"0,18" doc:"betaOffsetCSI-Part2-Index: a row of Table 9.3-2"`
	Scaling  int       `key:"scaling" default:"1" enum:"0.5|f0p5,0.65|f0p65,0.8|f0p8,1|1.0|f1" doc:"α, which limits the share of the UCI"`
	Offset   int       `key:"slot_offset" default:"0" range:"0,31" doc:"which slot of a grant of several carries it"`
}

func (k *puschKeys) build(b *builder) error {
	reference, err := k.adopt(b)
	if err != nil {
		return err
	}
	c, err := b.carrier(k.SCS)
	if err != nil {
		return err
	}
	t, available, err := k.placeIn(b, c, k.symbols(c.Numerology), k.stride())
	if err != nil {
		return err
	}
	p, err := k.parameters(b, c.Carrier)
	if err := errors.Join(err, k.extend(b, &t, c.Mu, nr.DynamicExtension, nr.ConfiguredGrantExtension), k.checkUnused(b, p)); err != nil {
		return err
	}
	p.Available = available
	if reference != nil {
		if err := k.conform(&p, *reference, c.Carrier); err != nil {
			return err
		}
		k.reportFRC(b, *reference, p, c.Carrier)
	}
	pusch, err := uplink.NewPUSCH(p, c.Carrier)
	if err != nil {
		return err
	}
	first, second := pusch.Blocks(0), pusch.Blocks(1)
	if err := b.checkHops("frequency_hopping_offset", c, []int{first[0], second[0]}, p.RBs); err != nil {
		return err
	}
	if transport := pusch.Transport(); len(pusch.RVs()) == 1 && !transport.Decodable(pusch.DataBits()) {
		b.warn("mcs", "%d coded bits are left for a transport block of %d, and a code rate above 0.95 may not decode; lower the MCS, or send less UCI",
			pusch.DataBits(), transport.Size)
	}
	t.NewSource, t.Length = func() scheduler.Source { return pusch.Clone() }, available.Span(p.Slots())
	b.schedule(t, c, p.Ports())
	b.report(facts.Text("mapping_type", p.Mapping.String()), facts.Int("symbol", p.Symbol), facts.Int("symbols", p.Symbols))
	b.report(k.describeHops(first, second)...)
	b.report(facts.Int("slots_per_grant", p.Slots()), facts.Bool("transform_precoder", p.Precoded),
		facts.Int("rnti", p.RNTI), facts.Int("scrambling_id", p.ScramblingID), facts.Int("mcs", k.MCS))
	b.report(describePUSCH(p, pusch)...)
	return nil
}

func (k *puschKeys) symbols(n nr.Numerology) int {
	return valueOr(k.Symbols, n.SymbolsPerSlot()-k.Symbol)
}

// stride returns the slots from one grant to the next under `slot: all`.
func (k *puschKeys) stride() int {
	if k.TBoMS > 1 {
		return k.TBoMS * k.Repetitions
	}
	return 1
}

func describePUSCH(p uplink.PUSCH, pusch *uplink.PUSCHMapper) facts.List {
	list := facts.List{
		facts.Text("modulation", p.MCS.Scheme.String()), facts.Int("layers", len(p.DMRS.Ports)),
		facts.Float("code_rate", p.MCS.Rate.Float(), ""), facts.Int("coded_bits", pusch.CodedBits()),
	}
	shares := pusch.Shares()
	if !p.UCI.Alone {
		list = append(describeTransport(pusch.Transport(), pusch.DataBits()), facts.Ints("rv", pusch.RVs()))
	}
	if p.UCI.Present() {
		list = append(list, facts.Group("uci_coded_bits", facts.List{
			facts.Int("harq_ack", shares.ACK), facts.Int("csi_part1", shares.CSI1), facts.Int("csi_part2", shares.CSI2),
		}))
	}
	if p.Codebook != nil {
		list = append(list, facts.Int("tpmi", p.Codebook.TPMI), facts.Int("antenna_ports", p.Ports()))
	}
	if p.PTRS != nil {
		list = append(list, facts.Ints("ptrs_symbols", pusch.PTRSSymbols()))
	}
	return append(list, describeDMRS(p.DMRS, pusch.DMRSSymbols()))
}

func (k *puschKeys) parameters(b *builder, c nr.Carrier) (uplink.PUSCH, error) {
	p := uplink.PUSCH{
		Repetitions: k.Repetitions, MultiPUSCH: k.MultiPUSCH, TBoMS: k.TBoMS, RNTI: k.RNTI, ScramblingID: valueOr(k.ScramblingID, k.PCI),
		Overhead: 6 * k.Overhead, RVs: k.RV, Precoded: k.Precoded, SequenceHopping: k.SequenceHopping,
		UCI: uplink.UCI{
			ACK:     uplink.UCIPart{Bits: k.UCI.ACK.Bits, BetaOffset: k.UCI.BetaACK},
			CSI1:    uplink.UCIPart{Bits: k.UCI.CSI1.Bits, BetaOffset: k.UCI.BetaCSI1},
			CSI2:    uplink.UCIPart{Bits: k.UCI.CSI2.Bits, BetaOffset: k.UCI.BetaCSI2},
			Scaling: [...]float64{0.5, 0.65, 0.8, 1}[k.UCI.Scaling], Alone: !k.ULSCH, Offset: k.UCI.Offset,
		},
	}
	k.allocate(&p, c)
	if k.TPMI != nil || k.AntennaPorts != 0 {
		p.Codebook = &uplink.Codebook{TPMI: valueOr(k.TPMI, 0), Ports: k.AntennaPorts}
	}
	if k.PTRS != nil {
		p.PTRS = k.PTRS.config()
		p.PTRS.Groups, p.PTRS.GroupSamples = k.PTRS.Groups, valueOr(k.PTRS.GroupSamples, max(k.PTRS.Groups/2, 2))
	}
	if k.Muting != nil {
		p.Muting = uplink.Muting(*k.Muting)
	}
	lowest := modulation.QPSK
	if k.Pi2BPSK {
		lowest = modulation.Pi2BPSK
	}
	var bitmapErr, mcsErr, dmrsErr, payloadErr error
	p.Allocation, bitmapErr = k.allocation(b, c)
	p.MCS, mcsErr = p.LookUpMCS(k.MCSTable, k.MCS, lowest)
	p.DMRS, dmrsErr = k.DMRS.config(b, k.Layers, valueOr(k.Identity, k.PCI))
	if k.LimitedBuffer {
		p.BufferLayers, p.BufferHighest = valueOr(k.MaxLayers, max(len(p.DMRS.Ports), 2)), k.MCSTable.Highest()
	}
	if k.ULSCH {
		p.Payload, payloadErr = k.payload(b)
	}
	return p, errors.Join(bitmapErr, mcsErr, dmrsErr, payloadErr)
}

// allocate sets the symbols and the blocks, with their defaults.
func (k *puschKeys) allocate(p *uplink.PUSCH, c nr.Carrier) {
	p.Symbol, p.Symbols, p.Hopping = k.Symbol, k.symbols(c.Numerology), k.Hopping
	p.Mapping = valueOr(k.Mapping, p.DefaultMapping())
	if k.Interlaces != nil {
		p.Interlaced = &uplink.Interlaced{Interlaces: k.Interlaces, RBSets: k.RBSets}
		return
	}
	rbs := c.Size - k.RB
	if k.Hopping != uplink.NoHopping {
		rbs = max(rbs/2, 1)
	}
	if k.Precoded {
		rbs = uplink.PrecodableRBs(rbs)
	}
	p.RB, p.RBs = k.RB, valueOr(k.RBs, rbs)
	p.HopOffset = valueOr(k.HopOffset, cmp.Or(c.Size-p.RBs-p.RB, p.RBs)) // from the top it wraps round to block 0
}

func (k *puschKeys) checkUnused(b *builder, p uplink.PUSCH) error {
	return b.unusedIf([]idleKeys{
		{p.Mapping == dmrs.MappingB, "mapping type B has its DM-RS in its first symbol; leave it out", "dmrs.type_a_position"},
		{p.Interlaced != nil, "interlace and rb_set replace it; leave it out", "rb rbs"},
		{p.Interlaced == nil, "it needs interlace; add that, or use rb", "rb_set"},
		{p.Hopping == uplink.NoHopping, "it needs frequency_hopping; add that, or leave it out", "frequency_hopping_offset"},
		{!p.Precoded, "it needs `transform_precoder: true`; add that, or leave it out", "tp_pi2_bpsk n_pusch_identity group_or_sequence_hopping ptrs.groups ptrs.group_samples"},
		{p.Precoded, "with transform precoding groups and group_samples place the PT-RS; leave it out", "ptrs.frequency_density ptrs.re_offset ptrs.dmrs_ports ptrs.power"},
		{p.Precoded, "with transform precoding n_pusch_identity sets the DM-RS; use that", "dmrs.scrambling_id dmrs.n_scid"},
		{!k.LimitedBuffer, "it sizes the limited buffer, which is off; leave it out", "max_mimo_layers"},
		{p.UCI.Alone, "there is no transport block with `ul_sch: false`; leave it out", "payload payload_file rv x_overhead limited_buffer"},
		{!p.UCI.Present(), "there are no bits to send; add harq_ack or csi_part1", "uci.beta_offset_ack uci.scaling uci.slot_offset"},
		{k.UCI.CSI1.Len() == 0, "it needs csi_part1; add that, or leave it out", "uci.beta_offset_csi_part1"},
		{k.UCI.CSI2.Len() == 0, "it needs csi_part2; add that, or leave it out", "uci.beta_offset_csi_part2"},
	})
}
