package uplink_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/internal/gridtest"
	"github.com/nrtx/nrtx/nr/modulation"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/nr/uplink"
)

type pucchCase struct {
	gridtest.Keys
	PUCCH struct {
		Format, StartingPRB, NrofPRBs, StartingSymbolIndex, NrofSymbols, SecondHopPRB      int
		HoppingID, InitialCyclicShift, RNTI, DataScramblingIdentityPUSCH, ScramblingID0, E int
		IntraSlotFrequencyHopping, AdditionalDMRS, Pi2BPSK                                 bool

		GroupHopping string `json:"pucch-GroupHopping"`
		ACK          []byte `json:"harq_ack_bits"`
		SR           bool   `json:"positive_sr"`
		OCCLength    int    `json:"occ-Length"`
		OCCIndex     int    `json:"occ-Index"`
	}
}

// bySlot has a mapper for each slot, since the UCI of a case may change from one to the next.
type bySlot[T gridtest.Source] []T

func (s bySlot[T]) Fill(grid *nr.Grid, at nr.Occasion) { s[at.Slot].Fill(grid, at) }

// caseBits returns the bits of a slot under a key, or none if the case has no such file.
func caseBits(t *testing.T, c reference.Case, key string, slot int) packed.Bits {
	if c.Files[key] == "" {
		return packed.Bits{}
	}
	bits, shape := c.Bits(t, key)
	return packed.Pack(bits[slot*shape[len(shape)-1]:][:shape[len(shape)-1]])
}

func TestPUCCHVectors(t *testing.T) {
	for _, family := range []string{"pucch0", "pucch2", "pucch3", "pucch4"} {
		reference.Each(t, "vectors/"+family, func(t *testing.T, c reference.Case, keys pucchCase) {
			k := keys.PUCCH
			p := uplink.PUCCH{
				Format: k.Format, Symbol: k.StartingSymbolIndex, Symbols: k.NrofSymbols, RB: k.StartingPRB, RBs: k.NrofPRBs,
				SecondHop: k.SecondHopPRB, UCI: packed.Pack(k.ACK), PositiveSR: k.SR,
				SequenceHopping: map[string]uplink.SequenceHopping{"enable": uplink.HopGroup, "disable": uplink.HopNumber}[k.GroupHopping],
				HoppingID:       k.HoppingID, CyclicShift: k.InitialCyclicShift, OCCIndex: k.OCCIndex, OCCLength: k.OCCLength,
				RNTI: k.RNTI, ScramblingID: k.DataScramblingIdentityPUSCH, DMRSID: k.ScramblingID0,
				AdditionalDMRS: k.AdditionalDMRS, Pi2BPSK: k.Pi2BPSK,
			}
			if k.IntraSlotFrequencyHopping {
				p.Hopping = uplink.IntraSlot
			}
			var mappers bySlot[*uplink.PUCCHMapper]
			for slot := range keys.Slots {
				if k.Format > 1 {
					p.UCI = caseBits(t, c, "uci_bits", slot)
				}
				mappers = append(mappers, must(uplink.NewPUCCH(p, keys.Carrier.Carrier())))
			}
			if got := mappers[0].CodedBits(); got != k.E {
				t.Errorf("E is %d, want %d", got, k.E)
			}
			keys.Match(t, c, "grid", mappers)
		})
	}
}

type uciPartKeys struct {
	Beta int `json:"betaOffset_index"`
	G    int
}

type puschCase struct {
	gridtest.Keys
	PUSCH struct {
		RNTI, DataScramblingIdentityPUSCH, MCS, TPMI, XOverhead, TBS, G int
		TransformPrecoder                                               bool
		TxConfig                                                        string

		Table   string `json:"mcs-Table"`
		Pi2BPSK bool   `json:"tp-pi2BPSK"`
		Layers  int    `json:"num_layers"`
		Ports   int    `json:"num_antenna_ports"`
		Symbol  int    `json:"start_symbol"`
		Symbols int    `json:"num_symbols"`
		RB      int    `json:"start_rb"`
		RBs     int    `json:"num_rb"`
		RVs     []int  `json:"rv_per_slot"`
		ULSCH   *bool  `json:"ul_sch_present"`
		Data    int    `json:"G_ulsch"`
		DMRS    struct {
			Type       dmrs.Type `json:"dmrs-Type"`
			Position   string    `json:"dmrs-TypeA-Position"`
			Additional int       `json:"dmrs-AdditionalPosition"`
			Length     int       `json:"maxLength"`
			Groups     int       `json:"cdm_groups_without_data"`
		}
	}
	UCI struct {
		Scaling float64
		ACK     uciPartKeys `json:"harq_ack"`
		CSI1    uciPartKeys `json:"csi_part1"`
		CSI2    uciPartKeys `json:"csi_part2"`
	}
}

// mapper returns the PUSCH of a slot of a case, and checks its sizes.
func (keys puschCase) mapper(t *testing.T, c reference.Case, slot int) *uplink.PUSCHMapper {
	k, u := keys.PUSCH, keys.UCI
	tables := coding.MCSTables()
	table := tables[slices.IndexFunc(tables, func(t coding.MCSTable) bool { return t.String() == k.Table })]
	p := uplink.PUSCH{
		Symbol: k.Symbol, Symbols: k.Symbols, RB: k.RB, RBs: k.RBs, RNTI: k.RNTI, ScramblingID: k.DataScramblingIdentityPUSCH,
		Overhead: k.XOverhead, RVs: k.RVs, Precoded: k.TransformPrecoder, Payload: payload.Fixed(caseBits(t, c, "transport_block", 0)),
		DMRS: dmrs.Config{
			Type: k.DMRS.Type - 1, TypeAPosition: strings.Index("0123", k.DMRS.Position[3:]), Additional: k.DMRS.Additional,
			Length: k.DMRS.Length, Groups: k.DMRS.Groups, Ports: []int{0, 1}[:k.Layers],
		},
		UCI: uplink.UCI{
			ACK:     uplink.UCIPart{Bits: caseBits(t, c, "harq_ack_bits", slot), BetaOffset: u.ACK.Beta},
			CSI1:    uplink.UCIPart{Bits: caseBits(t, c, "csi_part1_bits", slot), BetaOffset: u.CSI1.Beta},
			CSI2:    uplink.UCIPart{Bits: caseBits(t, c, "csi_part2_bits", slot), BetaOffset: u.CSI2.Beta},
			Scaling: u.Scaling, Alone: k.ULSCH != nil && !*k.ULSCH,
		},
	}
	switch {
	case !k.TransformPrecoder:
		p.MCS = must(table.MCS(k.MCS))
	case k.Pi2BPSK:
		p.MCS = must(table.PrecodedMCS(k.MCS, modulation.Pi2BPSK))
	default:
		p.MCS = must(table.PrecodedMCS(k.MCS, modulation.QPSK))
	}
	if k.TxConfig == "codebook" && k.Ports == 2 {
		p.Codebook = &uplink.Codebook{TPMI: k.TPMI}
	}
	m := must(uplink.NewPUSCH(p, keys.Carrier.Carrier()))
	if m.Transport().Size != k.TBS || m.CodedBits() != k.G {
		t.Fatalf("TBS and G are %d and %d, want %d and %d", m.Transport().Size, m.CodedBits(), k.TBS, k.G)
	}
	return m
}

// matchCodewords returns the mappers of a case, once it has compared their bits with those under a key.
func (keys puschCase) matchCodewords(t *testing.T, c reference.Case, key string) (mappers bySlot[*uplink.PUSCHMapper]) {
	want, shape := c.Bits(t, key)
	for slot := range keys.Slots {
		m := keys.mapper(t, c, slot)
		mappers = append(mappers, m)
		if !bytes.Equal(m.Codeword(nr.Occasion{Slot: nr.Slot(slot), Number: slot}), want[slot*shape[1]:][:shape[1]]) {
			t.Errorf("the codeword of slot %d differs", slot)
		}
	}
	return mappers
}

func TestULSCHVectors(t *testing.T) {
	reference.Each(t, "vectors/ulsch", func(t *testing.T, c reference.Case, keys puschCase) {
		keys.matchCodewords(t, c, "coded_bits")
	})
}

func TestUCIOnPUSCHVectors(t *testing.T) {
	reference.Each(t, "vectors/pusch_uci", func(t *testing.T, c reference.Case, keys puschCase) {
		mappers := keys.matchCodewords(t, c, "codeword")
		m, k, carrier := mappers[0], keys.PUSCH, keys.Carrier.Carrier()
		if want := (uplink.Shares{Data: k.Data, ACK: keys.UCI.ACK.G, CSI1: keys.UCI.CSI1.G, CSI2: keys.UCI.CSI2.G}); m.Shares() != want {
			t.Errorf("the shares are %+v, want %+v", m.Shares(), want)
		}
		pilots := m.DMRSSymbols()
		var data []complex64 // the grid without the DM-RS, which is of type 1
		for i, v := range gridtest.Render(mappers, carrier, k.Ports, keys.Slots) {
			symbol, subcarrier := i/carrier.Subcarriers()%14-k.Symbol, i%carrier.Subcarriers()-12*k.RB
			pilot := slices.Contains(pilots, dmrs.Symbol{Index: k.Symbol + symbol}) && subcarrier%2 < k.DMRS.Groups
			if !pilot && symbol >= 0 && symbol < k.Symbols && subcarrier >= 0 && subcarrier < 12*k.RBs {
				data = append(data, v)
			}
		}
		reference.Match(t, data, c.Array(t, "symbols").Values, gridtest.Limit)
	})
}

func TestSRSBandwidthsMatchTheTable(t *testing.T) {
	rows := reference.Table(t, "38211-6.4.1.4.3-1")
	if len(rows) != len(uplink.SRSBandwidths) {
		t.Fatalf("there are %d rows, want %d", len(uplink.SRSBandwidths), len(rows))
	}
	for _, row := range rows {
		sizes := uplink.SRSBandwidths[row.Int(t, "c_srs")]
		for b, size := range sizes {
			if size != row.Int(t, fmt.Sprint("m_srs", b)) || sizes[max(b-1, 0)] != size*row.Int(t, fmt.Sprint("n", b)) {
				t.Errorf("%v differs from %v at b = %d", sizes, row, b)
			}
		}
	}
}
