package downlink_test

import (
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/nr/rrc"
	"github.com/nrtx/nrtx/scheduler"
)

type mibKeys struct {
	Common      string `json:"subCarrierSpacingCommon"`
	TypeA       string `json:"dmrs-TypeA-Position"`
	ConfigSIB1  int    `json:"pdcch-ConfigSIB1"`
	CellBarred  string
	Reselection string `json:"intraFreqReselection"`
}

func (k mibKeys) mib(kSSB int) rrc.MIB {
	return rrc.MIB{
		CommonMu: map[string]nr.Mu{"scs30or120": 1}[k.Common], KSSB: kSSB, DMRSTypeAPosition: int(k.TypeA[3] - '0'),
		CORESETZero: k.ConfigSIB1 >> 4, SearchSpaceZero: k.ConfigSIB1 & 15,
		Barred: k.CellBarred == "barred", NoReselection: k.Reselection == "notAllowed",
	}
}

type ssbKeys struct {
	Pattern        string
	LMax           int    `json:"L_max"`
	Positions      string `json:"ssb-PositionsInBurst"`
	Period         int    `json:"ssb-periodicityServingCell_ms"`
	OffsetToPointA int
	KSSB           int `json:"k_SSB"`
	MIB            mibKeys
}

func (k ssbKeys) ssb(pci int) downlink.SSB {
	p := downlink.SSB{PCI: pci, Offset: nr.Hz(12*k.OffsetToPointA+k.KSSB) * 15 * nr.KHz, MIB: k.MIB.mib(k.KSSB)}
	p.Burst = downlink.Burst{Case: downlink.SSBCase(k.Pattern[0] - 'A'), Candidates: k.LMax, Period: time.Duration(k.Period) * time.Millisecond}
	for i, digit := range k.Positions {
		if digit == '1' {
			p.Indices = append(p.Indices, i)
		}
	}
	return p
}

type ofdmKeys struct {
	Rate      nr.Hz `json:"sample_rate_hz"`
	Frequency nr.Hz `json:"carrier_frequency_hz"`
	Scale     float64
}

// render returns the first slots of some transmissions on one carrier, at the vectors' scale.
func (k ofdmKeys) render(t *testing.T, c nr.Carrier, slots int, all ...scheduler.Transmission) []complex64 {
	r := must(baseband.NewRenderer(baseband.Signal{
		Plan:      scheduler.Plan{Carriers: nr.Place(c), Ports: 1, Transmissions: all},
		Frequency: k.Frequency, SampleRate: k.Rate, Level: nr.DB(20 * math.Log10(k.Scale*math.Sqrt(float64(c.Subcarriers())))),
	}))(t)
	var samples []complex64
	for n := range nr.Subframe(slots >> c.Mu) {
		samples = append(samples, r.Complex(n)[0]...)
	}
	return samples
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func sent(s scheduler.Source, period nr.Slot, slots ...nr.Slot) scheduler.Transmission {
	return scheduler.Transmission{NewSource: func() scheduler.Source { return s }, Period: period, Starts: slots}
}

func TestSSBVectors(t *testing.T) {
	type keys struct {
		gridtest.Keys
		SSB  ssbKeys
		OFDM ofdmKeys
	}
	reference.Each(t, "vectors/ssb", func(t *testing.T, c reference.Case, k keys) {
		p, carrier := k.SSB.ssb(k.Carrier.PCI), k.Carrier.Carrier()
		if blocks, kSSB := downlink.SSBOffsets(p.Offset, carrier.Mu); blocks != k.SSB.OffsetToPointA || kSSB != k.SSB.KSSB {
			t.Errorf("offsetToPointA is %d and k_SSB %d", blocks, kSSB)
		}
		m := must(downlink.NewSSB(p, nr.Place(carrier)[0]))(t)
		if c.Files["grid"] != "" {
			k.Match(t, c, "grid", m)
			return
		}
		period, slots := p.Slots()
		reference.Match(t, k.OFDM.render(t, carrier, k.Slots, sent(m, period, slots...)), c.Array(t, "waveform").Values, gridtest.Limit)
	})
}

func TestPBCHVectors(t *testing.T) {
	type keys struct {
		Kind               string
		SFN, PhysCellID, V int
		KSSB               int `json:"k_SSB"`
		MIB                mibKeys
	}
	reference.Each(t, "vectors/pbch", func(t *testing.T, c reference.Case, k keys) {
		if k.Kind == "mib" {
			mib := k.MIB.mib(k.KSSB)
			mib.SFN = k.SFN
			want, _ := c.Bits(t, "bcch_bch_bits")
			bittest.Equal(t, packed.FromBytes(mib.Bytes()), want)
			return
		}
		var symbols [432]complex64
		downlink.ModulatePBCH(&symbols, bittest.File(t, c, "coded_bits"), k.PhysCellID, k.V)
		reference.Match(t, symbols[:], c.Array(t, "symbols").Values, gridtest.Limit)
	})
}

type pdcchKeys struct {
	CORESET struct {
		ID              int    `json:"controlResourceSetId"`
		Resources       string `json:"frequencyDomainResources"`
		Mapping         string `json:"cce-REG-MappingType"`
		BundleSize      int    `json:"reg-BundleSize"`
		Granularity     string `json:"precoderGranularity"`
		ScramblingID    int    `json:"pdcch-DMRS-ScramblingID"`
		Duration        int
		InterleaverSize int
		ShiftIndex      int
	}
	SearchSpace struct {
		Type       string  `json:"searchSpaceType"`
		Period     nr.Slot `json:"monitoringSlotPeriodicity"`
		Offset     nr.Slot `json:"monitoringSlotOffset"`
		Symbol     int     `json:"first_symbol"`
		Candidates []int   `json:"nrofCandidates"`
	}
	RNTI           int
	ScramblingRNTI int `json:"scrambling_n_RNTI"`
	Level          int `json:"aggregation_level"`
	Candidate      int `json:"candidate_index"`
	Size           int `json:"dci_size"`
}

func digits(text string) packed.Bits {
	return packed.Pack([]byte(strings.NewReplacer("0", "\x00", "1", "\x01").Replace(text)))
}

func (k pdcchKeys) pdcch(c nr.Carrier, dci packed.Bits) downlink.PDCCH {
	s := k.CORESET
	return downlink.PDCCH{
		CORESET: downlink.CORESET{
			ID: s.ID, Groups: downlink.CORESETGroups(c, digits(s.Resources)), Symbols: s.Duration,
			Interleaved: s.Mapping == "interleaved", BundleSize: s.BundleSize, Rows: s.InterleaverSize, Shift: s.ShiftIndex,
			Wideband: s.Granularity == "allContiguousRBs", ScramblingID: s.ScramblingID,
		},
		Symbol: k.SearchSpace.Symbol, SearchSpace: map[string]downlink.SearchSpace{"ue-Specific": downlink.UESpecific}[k.SearchSpace.Type],
		Level: k.Level, Candidates: k.SearchSpace.Candidates[bits.Len(uint(k.Level))-1], Candidate: k.Candidate,
		RNTI: k.RNTI, ScramblingRNTI: k.ScramblingRNTI, Size: k.Size, Payload: payload.Stream(dci),
	}
}

func TestPDCCHVectors(t *testing.T) {
	type keys struct {
		gridtest.Keys
		PDCCH pdcchKeys
	}
	reference.Each(t, "vectors/pdcch", func(t *testing.T, c reference.Case, k keys) {
		carrier := k.Carrier.Carrier()
		k.Match(t, c, "grid", must(downlink.NewPDCCH(k.PDCCH.pdcch(carrier, bittest.File(t, c, "dci_bits")), carrier))(t))
	})
}

type pdschKeys struct {
	RNTI, MCS, TBS, XOverhead int
	ScramblingID              int    `json:"dataScramblingIdentityPDSCH"`
	Table                     string `json:"mcs-Table"`
	Symbol                    int    `json:"start_symbol"`
	Symbols                   int    `json:"num_symbols"`
	RB                        int    `json:"start_rb"`
	RBs                       int    `json:"num_rb"`
	RVs                       []int  `json:"rv_per_slot"`
	G                         []int  `json:"G_per_slot"`
	DMRS                      struct {
		Type                     dmrs.Type `json:"dmrs-Type"`
		TypeA                    string    `json:"dmrs-TypeA-Position"`
		Additional               int       `json:"dmrs-AdditionalPosition"`
		NSCID                    int       `json:"n_SCID"`
		Groups                   int       `json:"cdm_groups_without_data"`
		MaxLength, ScramblingID0 int
		Ports                    []int
		Amplitude                float64
	}
}

func (k pdschKeys) pdsch(t *testing.T) downlink.PDSCH {
	table := slices.IndexFunc(coding.MCSTables(), func(table coding.MCSTable) bool { return table.String() == k.Table })
	d := dmrs.Config{
		Type: k.DMRS.Type - 1, TypeAPosition: int(k.DMRS.TypeA[3] - '0'), Additional: k.DMRS.Additional, Length: k.DMRS.MaxLength,
		Groups: k.DMRS.Groups, ID: k.DMRS.ScramblingID0, NSCID: k.DMRS.NSCID,
	}
	for _, port := range k.DMRS.Ports {
		d.Ports = append(d.Ports, port-1000)
	}
	d.PowerOffset = nr.DB(20*math.Log10(k.DMRS.Amplitude)) - d.Power() // the vectors depart from TS 38.214 here
	return downlink.PDSCH{
		Symbol: k.Symbol, Symbols: k.Symbols, RB: k.RB, RBs: k.RBs, RNTI: k.RNTI, ScramblingID: k.ScramblingID,
		MCS: must(coding.MCSTable(table).MCS(k.MCS))(t), Overhead: k.XOverhead, RVs: k.RVs, DMRS: d,
	}
}

func newPDSCH(t *testing.T, c reference.Case, k pdschKeys, carrier nr.Carrier, reserved ...downlink.Reservation) *downlink.PDSCHMapper {
	p := k.pdsch(t)
	p.Payload, p.Reserved = payload.Fixed(bittest.File(t, c, "transport_block")), reserved
	m := must(downlink.NewPDSCH(p, carrier))(t)
	if size := m.Transport().Size; size != k.TBS {
		t.Errorf("the transport block has %d bits, want %d", size, k.TBS)
	}
	for slot, want := range k.G {
		if got := m.CodedBits(nr.Slot(slot)); got != want {
			t.Errorf("slot %d has %d coded bits, want %d", slot, got, want)
		}
	}
	return m
}

func TestPDSCHVectors(t *testing.T) {
	type keys struct {
		gridtest.Keys
		PDSCH pdschKeys
	}
	reference.Each(t, "vectors/pdsch", func(t *testing.T, c reference.Case, k keys) {
		k.Match(t, c, "grid", newPDSCH(t, c, k.PDSCH, k.Carrier.Carrier()))
	})
}

func TestWaveformVectors(t *testing.T) {
	type keys struct {
		gridtest.Keys
		OFDM  ofdmKeys
		SSB   ssbKeys
		PDCCH pdcchKeys
		PDSCH pdschKeys
		CSIRS struct {
			Row, K0, StartingRB, NrofRBs, ScramblingID int
			Symbol                                     int     `json:"firstOFDMSymbolInTimeDomain"`
			Period                                     nr.Slot `json:"periodicity_slots"`
			Offset                                     nr.Slot `json:"offset_slots"`
		} `json:"csi_rs"`
	}
	reference.Each(t, "vectors/waveform", func(t *testing.T, c reference.Case, k keys) {
		carrier, csi, blocks := k.Carrier.Carrier(), k.CSIRS, k.SSB.ssb(k.Carrier.PCI)
		ssb := must(downlink.NewSSB(blocks, nr.Place(carrier)[0]))(t)
		pdcch := must(downlink.NewPDCCH(k.PDCCH.pdcch(carrier, bittest.File(t, c, "dci_bits")), carrier))(t)
		csirs := must(downlink.NewCSIRS(downlink.CSIRS{
			Row: csi.Row, Subcarrier: csi.K0, Symbol: csi.Symbol, RB: csi.StartingRB, RBs: csi.NrofRBs, ScramblingID: csi.ScramblingID,
		}, carrier))(t)
		reserved := slices.Concat(ssb.Reservations(ssb.Grid()), []downlink.Reservation{csirs.Reservation(csi.Period, []nr.Slot{csi.Offset})})
		period, slots := blocks.Slots()
		got := k.OFDM.render(t, carrier, k.Slots,
			sent(ssb, period, slots...), sent(pdcch, k.PDCCH.SearchSpace.Period, k.PDCCH.SearchSpace.Offset),
			sent(csirs, csi.Period, csi.Offset), sent(newPDSCH(t, c, k.PDSCH, carrier, reserved...), 0))
		reference.Match(t, got, c.Array(t, "waveform").Values, gridtest.Limit)
	})
}
