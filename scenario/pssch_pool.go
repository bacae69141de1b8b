package scenario

import (
	"errors"
	"strconv"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/sidelink"
)

// numeral is a whole number out of an enum tag, so that RRC's spelling of it is accepted too.
type numeral string

func (n numeral) value() int {
	value, _ := strconv.Atoi(string(n)) // the tag lists numbers alone
	return value
}

// poolKeys stands under the key pool.
type poolKeys struct {
	poolTimingKeys
	Structure      sidelink.PoolStructure `key:"structure" default:"plain" enum:"plain,contiguous_rb,interlace_rb" doc:"sl-TransmissionStructureForPSCCHandPSSCH; plain is without it"`
	SubchannelSize numeral                `key:"subchannel_size" default:"10" enum:"10|n10,12|n12,15|n15,20|n20,25|n25,50|n50,75|n75,100|n100" doc:"sl-SubchannelSize, in RBs"`
	Subchannels    *int                   `key:"num_subchannel" range:"1,27" doc:"sl-NumSubchannel; by default as many as fit"`
	Interlaces     int                    `key:"num_interlace_per_subchannel" default:"1" enum:",1|sc1,2|sc2" doc:"sl-NumInterlacePerSubchannel; 2 needs 15 kHz"`
	ReferenceRBs   numeral                `key:"num_reference_prbs_of_interlace" default:"10" enum:"10|prb10,11|prb11" doc:"sl-NumReferencePRBs-OfInterlace"`

	PSCCHSymbols int     `key:"time_resource_pscch" default:"2" enum:",,2|n2,3|n3" doc:"sl-TimeResourcePSCCH, in symbols"`
	PSCCHRBs     numeral `key:"freq_resource_pscch" default:"10" enum:"10|n10,12|n12,15|n15,20|n20,25|n25" doc:"sl-FreqResourcePSCCH, in RBs"`
	ScrambleID   int     `key:"dmrs_scramble_id" default:"0" range:"0,65535" doc:"sl-DMRS-ScrambleID, of the PSCCH"`
	ReservedBits int     `key:"num_reserved_bits" default:"2" range:"2,4" doc:"sl-NumReservedBits"`

	DMRSPatterns   []int   `key:"dmrs_time_pattern_list" range:"2,4" doc:"sl-PSSCH-DMRS-TimePatternList; by default dmrs_symbols alone"`
	BetaOffsets    []int   `key:"beta_offsets_2nd_sci" range:"0,18" doc:"sl-BetaOffsets2ndSCI: four rows of TS 38.213 Table 9.3-2; by default [5, 8, 11, 14]"`
	Scaling        int     `key:"scaling" default:"0.5" enum:"0.5|f0p5,0.65|f0p65,0.8|f0p8,1|1.0|f1" doc:"sl-Scaling: the most of the slot that SCI 2-A may take"`
	Tables         *int    `key:"additional_mcs_table" enum:"none,qam256,qam64_low_se,qam256_qam64_low_se" doc:"sl-Additional-MCS-Table; by default what mcs_table needs"`
	Overhead       numeral `key:"x_overhead" default:"0" enum:"0|n0,3|n3,6|n6,9|n9" doc:"sl-X-Overhead"`
	MaxPerReserve  int     `key:"max_num_per_reserve" default:"2" enum:",,2|n2,3|n3" doc:"sl-MaxNumPerReserve"`
	ReservePeriods []int   `key:"resource_reserve_period_list" unit:"ms" range:"0,1000" doc:"sl-ResourceReservePeriodList, in ms; giving it enables sl-MultiReserveResource"`
}

// pool returns the pool of a PSSCH, whose other keys give some of the defaults.
func (k *psschKeys) pool(b *builder, c nr.Carrier) (sidelink.Pool, error) {
	keys := &k.Pool
	size := keys.SubchannelSize.value()
	p := sidelink.Pool{
		Structure: keys.Structure, Symbol: k.Symbol, Symbols: valueOr(k.Symbols, c.SymbolsPerSlot()-k.Symbol),
		RB: k.RB, SubchannelSize: size, Subchannels: valueOr(keys.Subchannels, min((c.Size-k.RB)/size, sidelink.MaxSubchannels)),
		Interlaces: keys.Interlaces, ReferenceRBs: keys.ReferenceRBs.value(),
		PSCCHSymbols: keys.PSCCHSymbols, PSCCHRBs: keys.PSCCHRBs.value(), ScrambleID: keys.ScrambleID, ReservedBits: keys.ReservedBits,
		DMRSPatterns: keys.DMRSPatterns, BetaOffsets: [...]int{5, 8, 11, 14}, Scaling: [...]int{50, 65, 80, 100}[keys.Scaling],
		Overhead: keys.Overhead.value(), PSFCHPeriod: keys.PSFCHPeriod, MaxPerReserve: keys.MaxPerReserve, ReservePeriods: keys.ReservePeriods,
	}
	if len(p.DMRSPatterns) == 0 {
		p.DMRSPatterns = []int{valueOr(k.DMRSSymbols, 2)}
	}
	for i, table := range [...]coding.MCSTable{coding.TableQAM256, coding.TableQAM64LowSE} {
		if keys.Tables == nil && k.MCSTable == table || keys.Tables != nil && *keys.Tables>>i&1 == 1 {
			p.AdditionalTables = append(p.AdditionalTables, table)
		}
	}
	var betas error
	if n := len(keys.BetaOffsets); b.given("pool.beta_offsets_2nd_sci") && n != len(p.BetaOffsets) {
		betas = nr.Invalid("pool.beta_offsets_2nd_sci", "there are %d; give %d", n, len(p.BetaOffsets))
	}
	copy(p.BetaOffsets[:], keys.BetaOffsets)
	if p.Structure == sidelink.InterlaceRB {
		return p, errors.Join(betas, b.unused("the interlaces make the sub-channels; leave it out", "rb", "pool.subchannel_size", "pool.num_subchannel"))
	}
	return p, errors.Join(betas, b.unused("it needs a pool with `structure: interlace_rb`; add that, or leave it out",
		"rb_set", "rb_sets", "pool.num_interlace_per_subchannel", "pool.num_reference_prbs_of_interlace"))
}

// describePool gives the settings of a receiver that depend on defaults.
func describePool(p sidelink.Pool, c nr.Carrier) facts.Fact {
	subchannels, rbSets := p.Extent(c)
	list := facts.List{facts.Int("start_symbol", p.Symbol), facts.Int("length_symbols", p.Symbols), facts.Int("num_subchannel", subchannels)}
	if p.Structure == sidelink.InterlaceRB {
		list = append(list, facts.Int("rb_sets", rbSets))
	} else {
		list = append(list, facts.Int("start_rb_subchannel", p.RB), facts.Int("subchannel_size", p.SubchannelSize))
	}
	return facts.Group("pool", append(list, facts.Ints("dmrs_time_pattern_list", p.DMRSPatterns), facts.Int("additional_mcs_tables", len(p.AdditionalTables))))
}
