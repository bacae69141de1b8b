package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/nr/rrc"
)

type cellKeys struct {
	onCarrier
	pciKeys

	PLMNs        []rrc.PLMN `key:"plmn" default:"001/01" doc:"the network, such as 001/01, 00101 or 310/260; or a list of up to 12. 001/01 and 001/001 differ"`
	TAC          int        `key:"tac" default:"1" doc:"trackingAreaCode, of 24 bits"`
	CellIdentity int64      `key:"cell_identity" default:"1" doc:"cellIdentity, of 36 bits"`
	Reserved     bool       `key:"reserved_for_operator" default:"false" doc:"cellReservedForOperatorUse"`
	QRxLevMin    rxLevel    `key:"q_rx_lev_min" default:"-70" doc:"q-RxLevMin: -140 dBm to -44 dBm, or bare as RRC has it, -70 to -22"`
	QQualMin     int        `key:"q_qual_min" unit:"dB" default:"-20" doc:"q-QualMin: -43 to -12 dB"`
	PMax         int        `key:"p_max" unit:"dBm" default:"23" doc:"p-Max: the most that a phone may send, -30 to 33 dBm"`
	Offset       nr.Tc      `key:"n_ta_offset" default:"25600" doc:"n-TimingAdvanceOffset, in Tc: 0, 25600 or 39936"`

	BWP    *bwpKeys       `key:"initial_bwp" doc:"initialDownlinkBWP, which must hold CORESET0; by default the whole carrier"`
	MIB    cellMIBKeys    `key:"mib" doc:"the fields of the MIB"`
	SSB    cellSSBKeys    `key:"ssb" doc:"where and when the SSBs are"`
	SIB1   cellSIB1Keys   `key:"sib1" doc:"how SIB1 is delivered"`
	TDD    []cellTDDKeys  `key:"tdd" doc:"one or two TDD patterns; by default DDDDDDDSUU at 30 kHz, and DDDSU at 15 kHz"`
	Uplink cellUplinkKeys `key:"uplink" doc:"the uplink that SIB1 announces"`
	PRACH  cellPRACHKeys  `key:"prach" doc:"the random access that SIB1 announces"`

	Load      modulation.Scheme `key:"load" default:"off" enum:"off|false|no|none,,,qpsk|true|yes|on,16qam|qam16,64qam|qam64,256qam|qam256,1024qam|qam1024" doc:"fills the free downlink RBs with random symbols of this constellation"`
	LoadPower nr.DB             `key:"load_power" default:"0 dB" range:"-60,20" doc:"of the load, relative to the rest of the cell"`

	cell *cell.Cell // once built
}

// rxLevel is a Q-RxLevMin of TS 38.331, which counts steps of 2 dBm.
type rxLevel int

// UnmarshalText implements encoding.TextUnmarshaler.
func (l *rxLevel) UnmarshalText(text []byte) error {
	if steps, err := units.Integer(string(text)); err == nil {
		*l = rxLevel(steps)
		return nil
	}
	dBm, err := units.IntegerIn(string(text), "dBm")
	if err != nil || dBm%2 != 0 || dBm < -140 || dBm > -44 {
		return fmt.Errorf("SIB1 cannot carry %q; use an even level from -140 dBm to -44 dBm", units.Shorten(string(text)))
	}
	*l = rxLevel(dBm / 2)
	return nil
}

type cellMIBKeys struct {
	Barred            int  `key:"cell_barred" default:"not_barred" enum:"not_barred|false|no,barred|true|yes" doc:"cellBarred"`
	Reselection       int  `key:"intra_freq_reselection" default:"allowed" enum:"allowed|true|yes,not_allowed|false|no" doc:"intraFreqReselection"`
	CORESETZero       *int `key:"coreset_zero" doc:"controlResourceSetZero; by default one that fits"`
	SearchSpaceZero   *int `key:"search_space_zero" doc:"searchSpaceZero; by default the lowest that has room for SIB1"`
	DMRSTypeAPosition *int `key:"dmrs_type_a_position" enum:",,2|pos2,3|pos3" doc:"dmrs-TypeA-Position; by default 2, or 3 with a CORESET0 of three symbols"`
}

type cellSSBKeys struct {
	SCS            *nr.Hz        `key:"scs" unit:"kHz" doc:"one of the band's SSB SCSs; by default the carrier's, if the band has it"`
	GSCN           *cell.GSCN    `key:"gscn" doc:"by default the nearest to the centre that has the best CORESET0"`
	ARFCN          *nr.ARFCN     `key:"arfcn" doc:"absoluteFrequencySSB, at a GSCN of the band"`
	OffRaster      bool          `key:"off_raster" default:"false" doc:"allows an arfcn that is no GSCN, where no phone searches"`
	OffsetToPointA *int          `key:"offset_to_point_a" doc:"offsetToPointA; picks a GSCN that has it. With arfcn or gscn and k_ssb it gives point A, if the scenario has no frequency"`
	KSSB           *int          `key:"k_ssb" doc:"k_SSB; picks a GSCN that has it"`
	Positions      bitString     `key:"positions_in_burst" default:"1" doc:"ssb-PositionsInBurst, as bits from SSB 0, such as 1010"`
	Period         time.Duration `key:"period" default:"20 ms" doc:"ssb-PeriodicityServingCell: 5, 10, 20, 40, 80 or 160 ms"`
	PSSPower       nr.DB         `key:"pss_power" default:"0 dB" range:"0,3" doc:"of the PSS, above the rest of the SSB: 0 or 3 dB"`
	BlockPower     int           `key:"block_power" unit:"dBm" default:"-16" doc:"ss-PBCH-BlockPower: what SIB1 says one RE has, in dBm, whatever is sent"`
}

type cellSIB1Keys struct {
	Hex        payloadText   `key:"hex" doc:"a BCCH-DL-SCH-Message of up to 372 bytes, to send in place of the derived one"`
	Period     time.Duration `key:"period" default:"20 ms" doc:"20, 40, 80 or 160 ms"`
	Slot       *int          `key:"slot" enum:"n0,n0+1" doc:"which of the two monitored slots; by default one without an SSB, and else n0"`
	Level      int           `key:"aggregation_level" default:"4" doc:"of the PDCCH: 4, 8 or 16"`
	Candidate  int           `key:"candidate" default:"0" doc:"which PDCCH candidate of that level"`
	TimeDomain *int          `key:"time_domain" doc:"the row of default table A, from 0; by default the first that fits"`
	MCS        *int          `key:"mcs" doc:"0 to 9; by default 5, or the lowest above it that fits"`
	RB         *int          `key:"rb" doc:"the first RB, counted from the first of CORESET0; by default the lowest free one"`
	RBs        *int          `key:"rbs" doc:"how many RBs; by default the fewest that hold the message"`
	RV         int           `key:"rv" default:"0" doc:"the redundancy version"`
}

type cellTDDKeys struct {
	Period          period `key:"period" required:"true" doc:"dl-UL-TransmissionPeriodicity, such as 5 ms or 10 slots: 0.5, 1, 2, 2.5, 3, 4, 5 or 10 ms, and the sum of both divides 20 ms"`
	DownlinkSlots   int    `key:"downlink_slots" default:"0" doc:"nrofDownlinkSlots"`
	DownlinkSymbols int    `key:"downlink_symbols" default:"0" doc:"nrofDownlinkSymbols"`
	UplinkSlots     int    `key:"uplink_slots" default:"0" doc:"nrofUplinkSlots"`
	UplinkSymbols   int    `key:"uplink_symbols" default:"0" doc:"nrofUplinkSymbols"`
}

type bwpKeys struct {
	RB        *int `key:"rb" range:"0,274" doc:"its first RB, from the carrier's first; by default 0"`
	RBs       *int `key:"rbs" range:"1,275" doc:"how many; by default to the carrier's top"`
	Indicator *int `key:"location_and_bandwidth" doc:"locationAndBandwidth, in place of rb and rbs"`
}

type cellUplinkKeys struct {
	Frequency *nr.Hz    `key:"frequency" range:"0,100 GHz" doc:"its centre in an FDD band; by default at the band's duplex spacing"`
	ARFCN     *nr.ARFCN `key:"arfcn" range:"0,3279165" doc:"its centre as an NR-ARFCN, in place of frequency"`
	PointA    *pointA   `key:"point_a" doc:"its absoluteFrequencyPointA, in place of frequency: an NR-ARFCN, or a frequency with its unit"`
	Start     int       `key:"start" default:"0" doc:"its offsetToCarrier in an FDD band"`
	Size      *int      `key:"size" doc:"in RBs, in an FDD band; by default the downlink's, or the most that the band's uplink has"`
	Shift     bool      `key:"frequency_shift_7p5khz" default:"false" doc:"frequencyShift7p5khz, which a frequency that ends in 500 Hz sets too"`
	BWP       *bwpKeys  `key:"initial_bwp" doc:"initialUplinkBWP; by default the downlink's in TDD, and the whole carrier in FDD"`
}

type cellPRACHKeys struct {
	Index               *int                `key:"configuration_index" doc:"prach-ConfigurationIndex, 0 to 255; by default 16 in FDD and 159 in TDD, or another that is valid"`
	FrequencyStart      *int                `key:"frequency_start" doc:"msg1-FrequencyStart; by default 4, or less in a narrow carrier"`
	FDM                 int                 `key:"fdm" default:"1" enum:",1|one|n1,2|two|n2,,4|four|n4,,,,8|eight|n8" doc:"msg1-FDM"`
	RootIndex           int                 `key:"root_sequence_index" default:"1" doc:"prach-RootSequenceIndex"`
	ZeroCorrelationZone int                 `key:"zero_correlation_zone" default:"0" doc:"zeroCorrelationZoneConfig"`
	Set                 prach.RestrictedSet `key:"restricted_set" default:"unrestricted" enum:"unrestricted|unrestrictedSet,type_a|restrictedSetTypeA,type_b|restrictedSetTypeB" doc:"restrictedSetConfig"`
	Spacing             nr.Hz               `key:"prach_scs" unit:"kHz" doc:"msg1-SubcarrierSpacing of a short format; by default the carrier's"`
	Preambles           int                 `key:"preambles" range:"1,64" doc:"contention-based preambles for each SSB, a multiple of 4 with up to two SSBs for each occasion; by default the SSB's whole share of 64"`
	TargetPower         int                 `key:"target_power" unit:"dBm" default:"-100" doc:"preambleReceivedTargetPower, in dBm"`
	MaxAttempts         int                 `key:"max_attempts" default:"7" doc:"preambleTransMax: 3 to 8, 10, 20, 50, 100 or 200"`
	RampingStep         int                 `key:"ramping_step" unit:"dB" default:"4" doc:"powerRampingStep, in dB: 0, 2, 4 or 6"`
	SSBsPerOccasion     rrc.SSBsPerOccasion `key:"ssbs_per_occasion" default:"1" doc:"ssb-perRACH-Occasion: 1/8, 1/4, 1/2, 1, 2, 4, 8 or 16"`
}

func (k *cellSSBKeys) config() *cell.SSBConfig {
	return &cell.SSBConfig{
		Spacing: k.SCS, GSCN: k.GSCN, ARFCN: k.ARFCN, OffsetToPointA: k.OffsetToPointA, KSSB: k.KSSB, OffRaster: k.OffRaster,
		Indices: k.Positions.ones(), Period: k.Period, PSSPower: k.PSSPower,
	}
}

// bwp returns the BWP of some keys, which may be absent.
func (k *bwpKeys) bwp() (rrc.BWP, error) {
	switch {
	case k == nil:
		return rrc.BWP{}, nil
	case k.Indicator == nil:
		return rrc.BWP{RB: valueOr(k.RB, 0), RBs: valueOr(k.RBs, 0)}, nil
	case k.RB != nil || k.RBs != nil:
		return rrc.BWP{}, nr.Invalid("initial_bwp.location_and_bandwidth", "rb or rbs is given too; keep one way")
	}
	b, err := rrc.BWPOf(*k.Indicator)
	return b, nr.Within("initial_bwp", err)
}

func (k *cellUplinkKeys) config(offset nr.Tc) (cell.UplinkConfig, error) {
	config := cell.UplinkConfig{Size: k.Size, Start: k.Start, Shifted: k.Shift, AdvanceOffset: offset}
	place := frequencyKeys{Frequency: k.Frequency, ARFCN: k.ARFCN, PointA: k.PointA}
	f, key, err := place.given()
	if k.PointA != nil {
		config.PointA = &f
	} else if key != "" {
		config.Frequency = &f
	}
	bwp, bwpErr := k.BWP.bwp()
	if k.BWP != nil {
		config.InitialBWP = &bwp
	}
	return config, nr.Within("uplink", errors.Join(err, bwpErr))
}

// tddOf returns the patterns of a key tdd, whose slots are of μ, or nil.
func tddOf(keys []cellTDDKeys, mu nr.Mu) (tdd rrc.TDD) {
	if keys != nil {
		tdd = rrc.TDD{}
	}
	for _, k := range keys {
		slots := min(max(k.Period.slots, -mu.SlotsPerCycle()), mu.SlotsPerCycle()) // so that no time overflows
		tdd = append(tdd, rrc.Pattern{
			Period:        cmp.Or(time.Duration(slots)*(time.Millisecond>>mu), k.Period.time),
			DownlinkSlots: k.DownlinkSlots, DownlinkSymbols: k.DownlinkSymbols, UplinkSlots: k.UplinkSlots, UplinkSymbols: k.UplinkSymbols,
		})
	}
	return tdd
}

func (k *cellKeys) config(b *builder, c nr.Placement) (cell.Config, error) {
	bwp, bwpErr := k.BWP.bwp()
	uplink, uplinkErr := k.Uplink.config(k.Offset)
	return cell.Config{
		Band: b.Band, Frequency: b.Signal.Frequency, Carrier: c, PCI: k.PCI, InitialBWP: bwp, SSB: *k.SSB.config(),
		CORESETZero: k.MIB.CORESETZero, SearchSpaceZero: k.MIB.SearchSpaceZero, DMRSTypeAPosition: k.MIB.DMRSTypeAPosition,
		Barred: k.MIB.Barred == 1, NoReselection: k.MIB.Reselection == 1,
		Access: rrc.Access{
			PLMNs: k.PLMNs, TAC: k.TAC, CellIdentity: k.CellIdentity, Reserved: k.Reserved,
			QRxLevMin: int(k.QRxLevMin), QQualMin: k.QQualMin, PMax: k.PMax, SSBPower: k.SSB.BlockPower,
		},
		SIB1: cell.SIB1Config{
			Message: k.SIB1.Hex.bytes, Period: k.SIB1.Period, Slot: k.SIB1.Slot, Level: k.SIB1.Level, Candidate: k.SIB1.Candidate,
			TimeDomain: k.SIB1.TimeDomain, MCS: k.SIB1.MCS, RB: k.SIB1.RB, RBs: k.SIB1.RBs, RV: k.SIB1.RV,
		},
		TDD: tddOf(k.TDD, c.Mu), Uplink: uplink, PRACH: cell.PRACHConfig(k.PRACH),
	}, errors.Join(bwpErr, uplinkErr)
}
