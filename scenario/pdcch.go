package scenario

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/scheduler"
)

func init() { register[pdcchKeys]("pdcch", nr.Downlink) }

type pdcchKeys struct {
	placed
	pciKeys
	CORESET     coresetKeys          `key:"coreset" doc:"the CORESET, which starts at symbol and rb"`
	SearchSpace downlink.SearchSpace `key:"search_space" default:"common" enum:"common,ue_specific|ue" doc:"searchSpaceType; UE-specific candidates move with the RNTI and the slot"`
	Level       *int                 `key:"aggregation_level" range:"1,16" doc:"1, 2, 4, 8 or 16; by default 4, or the highest that fits"`
	Candidates  int                  `key:"candidates" default:"1" enum:",1|n1,2|n2,3|n3,4|n4,5|n5,6|n6,,8|n8" doc:"nrofCandidates at that level"`
	Candidate   int                  `key:"candidate" default:"0" range:"0,7" doc:"which of them, from 0"`
	RNTI        int                  `key:"rnti" default:"1" range:"0,65535" doc:"scrambles the CRC; 65535 is the SI-RNTI"`
	DCI         dciKeys              `key:"dci" doc:"the fields of format 1_0"`
	Payload     *bitString           `key:"payload" doc:"12 to 140 raw bits, in place of dci"`
}

type coresetKeys struct {
	ID           int        `key:"id" default:"1" range:"0,15" doc:"controlResourceSetId; 0 is the CORESET of a MIB: 24, 48 or 96 RBs from any rb, with a fixed mapping"`
	RBs          *int       `key:"rbs" range:"6,270" doc:"how many RBs from rb, a multiple of 6; by default as many as fit"`
	Resources    *bitString `key:"frequency_domain_resources" doc:"one bit for each group of six CRBs, in place of rb and rbs"`
	Duration     int        `key:"duration" default:"1" range:"1,3" doc:"in symbols"`
	Mapping      string     `key:"cce_reg_mapping" default:"non_interleaved" enum:"non_interleaved,interleaved" doc:"cce-REG-MappingType"`
	BundleSize   int        `key:"reg_bundle_size" default:"6" enum:",,2|n2,3|n3,,,6|n6" doc:"reg-BundleSize"`
	Rows         int        `key:"interleaver_size" default:"2" enum:",,2|n2,3|n3,,,6|n6" doc:"interleaverSize"`
	Shift        *int       `key:"shift_index" range:"0,274" doc:"shiftIndex; by default the PCI"`
	Granularity  string     `key:"precoder_granularity" default:"same_as_reg_bundle" enum:"same_as_reg_bundle,all_contiguous_rbs" doc:"precoderGranularity: all_contiguous_rbs fills each run of RBs that the PDCCH touches with DM-RS"`
	ScramblingID *int       `key:"scrambling_id" range:"0,65535" doc:"pdcch-DMRS-ScramblingID, which in a UE-specific space also brings the RNTI into the scrambling; by default the PCI"`
}

type dciKeys struct {
	BWPSize       *int `key:"bwp_size" range:"1,275" doc:"the RBs that size the frequency field; by default those of CORESET 0, or else of the carrier"`
	RB            int  `key:"rb" default:"0" range:"0,274" doc:"the first RB of the PDSCH, counted within those"`
	RBs           *int `key:"rbs" doc:"how many RBs; by default to the last"`
	TimeDomain    int  `key:"time_domain" default:"0" range:"0,15" doc:"the row of the time allocation table, from 0"`
	Interleaved   bool `key:"interleaved" default:"false" doc:"the VRB-to-PRB mapping"`
	MCS           int  `key:"mcs" default:"0" range:"0,31" doc:"the MCS index"`
	RV            int  `key:"rv" default:"0" range:"0,3" doc:"the redundancy version"`
	OtherSI       bool `key:"other_si" default:"false" doc:"with the SI-RNTI: the system information indicator"`
	NewData       int  `key:"new_data" default:"0" range:"0,1" doc:"the new data indicator"`
	HARQProcess   int  `key:"harq_process" default:"0" range:"0,15" doc:"the HARQ process number"`
	DAI           int  `key:"dai" default:"0" range:"0,3" doc:"the downlink assignment index"`
	TPC           int  `key:"tpc" default:"1" range:"0,3" doc:"the TPC command for the PUCCH; 1 is 0 dB"`
	PUCCHResource int  `key:"pucch_resource" default:"0" range:"0,7" doc:"the PUCCH resource indicator"`
	HARQTiming    int  `key:"harq_timing" default:"0" range:"0,7" doc:"the PDSCH-to-HARQ feedback timing indicator"`
}

func (k *pdcchKeys) build(b *builder) error {
	t, c, err := k.place(b)
	if err != nil {
		return err
	}
	coreset, err := k.coreset(b, c.Carrier)
	if err != nil {
		return err
	}
	dci, err := k.message(b, c.Carrier, coreset)
	if err != nil {
		return err
	}
	p := downlink.PDCCH{
		CORESET: coreset, Symbol: k.Symbol, SearchSpace: k.SearchSpace, Level: valueOr(k.Level, 1<<min(bits.Len(uint(coreset.CCEs()/2)), 2)),
		Candidates: k.Candidates, Candidate: k.Candidate, RNTI: k.RNTI, Size: dci.Len(), Payload: payload.Fixed(dci),
	}
	p.ScramblingRNTI = k.SearchSpace.ScramblingRNTI(k.RNTI, k.CORESET.ScramblingID)
	pdcch, err := downlink.NewPDCCH(p, c.Carrier)
	if err != nil {
		return err
	}
	t.NewSource = func() scheduler.Source { return pdcch.Clone() }
	b.schedule(t, c, 1)
	b.report(facts.Int("symbol", k.Symbol), facts.Int("symbols", coreset.Symbols), facts.Ints("coreset_rbs", coreset.RBs()), facts.Int("cces", coreset.CCEs()),
		facts.Int("aggregation_level", p.Level), facts.Int("first_cce", pdcch.FirstCCE(t.Starts[0])), facts.Int("rnti", k.RNTI),
		facts.Int("dci_size", dci.Len()), facts.Text("dci", dci.String()))
	return nil
}

func (k *pdcchKeys) coreset(b *builder, c nr.Carrier) (downlink.CORESET, error) {
	keys := &k.CORESET
	if keys.ID == 0 {
		return k.coresetZero(b, c)
	}
	s := downlink.CORESET{
		ID: keys.ID, Symbols: keys.Duration, Interleaved: keys.Mapping == "interleaved", BundleSize: keys.BundleSize, Rows: keys.Rows,
		Shift: valueOr(keys.Shift, k.PCI), Wideband: keys.Granularity == "all_contiguous_rbs", ScramblingID: valueOr(keys.ScramblingID, k.PCI),
	}
	var err error
	s.Groups, err = k.groups(b, c)
	if !s.Interleaved {
		err = errors.Join(err, b.unused("it needs `cce_reg_mapping: interleaved`; add that, or leave it out",
			"coreset.reg_bundle_size", "coreset.interleaver_size", "coreset.shift_index"))
	}
	return s, err
}

func (k *pdcchKeys) coresetZero(b *builder, c nr.Carrier) (downlink.CORESET, error) {
	sizes, err := downlink.CORESETZeroSizes(c, k.RB)
	if err != nil {
		return downlink.CORESET{}, err
	}
	rbs := valueOr(k.CORESET.RBs, slices.Max(sizes))
	return downlink.CORESETZero(k.RB, rbs, k.CORESET.Duration, k.PCI), errors.Join(nr.OneOf("coreset.rbs", rbs, sizes...),
		b.unused("CORESET 0 fixes it; leave it out, or use another id", "coreset.frequency_domain_resources", "coreset.cce_reg_mapping",
			"coreset.reg_bundle_size", "coreset.interleaver_size", "coreset.shift_index", "coreset.precoder_granularity", "coreset.scrambling_id"))
}

func (k *pdcchKeys) groups(b *builder, c nr.Carrier) ([]int, error) {
	if resources := k.CORESET.Resources; resources != nil {
		return downlink.CORESETGroups(c, resources.Bits), b.unused("frequency_domain_resources replaces it; keep one of them", "rb", "coreset.rbs")
	}
	first := k.RB
	fallBack(b, "rb", &first, downlink.CORESETStart(c))
	return downlink.ContiguousGroups(c, first, valueOr(k.CORESET.RBs, 0))
}

func (k *pdcchKeys) message(b *builder, c nr.Carrier, coreset downlink.CORESET) (packed.Bits, error) {
	if k.Payload != nil {
		return k.Payload.Bits, b.unused("payload replaces it; keep one of them", "dci")
	}
	unused := b.unused("only the SI-RNTI has it; leave it out, or use `rnti: 65535`", "dci.other_si")
	if k.RNTI == downlink.SIRNTI {
		unused = b.unused("the SI-RNTI has no such field; leave it out",
			"dci.new_data", "dci.harq_process", "dci.dai", "dci.tpc", "dci.pucch_resource", "dci.harq_timing")
	}
	d, size := &k.DCI, valueOr(k.DCI.BWPSize, coreset.BWPSize(c))
	message, err := downlink.DCI10{
		BWPSize: size, RB: d.RB, RBs: valueOr(d.RBs, size-d.RB), TimeDomain: d.TimeDomain, Interleaved: d.Interleaved, MCS: d.MCS, RV: d.RV, OtherSI: d.OtherSI,
		NewData: d.NewData, HARQProcess: d.HARQProcess, DAI: d.DAI, TPC: d.TPC, PUCCHResource: d.PUCCHResource, HARQTiming: d.HARQTiming,
	}.Pack(k.RNTI)
	return message, errors.Join(err, unused)
}
