package cell

import (
	"errors"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
)

const (
	maxSIB1Bits = 2976 // TS 38.214 5.1.3.2
	usualMCS    = 5
	highestMCS  = 9 // the last of QPSK, which is all that system information may use (TS 38.214 5.1.3.1)
)

// timeRow is a row of default table A (TS 38.214 Table 5.1.2.1.1-2).
type timeRow struct {
	mapping         dmrs.Mapping
	symbol, symbols int
}

// timeRows returns the table for dmrs-TypeA-Position 2 or 3.
func timeRows(position int) [16]timeRow {
	const a, b = dmrs.MappingA, dmrs.MappingB
	p := position
	return [...]timeRow{
		{a, p, 14 - p}, {a, p, 12 - p}, {a, p, 11 - p}, {a, p, 9 - p}, {a, p, 7 - p}, {b, 7 + p, 4}, {b, 2 * p, 4}, {b, 5, 7},
		{b, 5, 2}, {b, 9, 2}, {b, 12, 2}, {a, 1, 13}, {a, 1, 6}, {a, 2, 4}, {b, 4, 7}, {b, 8, 4},
	}
}

// grant is a shape of PDSCH that holds SIB1.
type grant struct {
	timeRow
	row, mcs, rbs int
}

func (s *SIB1Config) validate() error {
	var size error
	if s.Message != nil && (len(s.Message) == 0 || 8*len(s.Message) > maxSIB1Bits) {
		size = nr.Invalid("sib1.hex", "it has %d bytes; give 1 to %d", len(s.Message), maxSIB1Bits/8)
	}
	return errors.Join(
		size, nr.OneOf("sib1.period", s.Period, 20*ms, 40*ms, 80*ms, 160*ms), within("sib1.slot", s.Slot, 0, 1),
		nr.OneOf("sib1.aggregation_level", s.Level, 4, 8, 16), within("sib1.time_domain", s.TimeDomain, 0, 15),
		within("sib1.mcs", s.MCS, 0, highestMCS), within("sib1.rb", s.RB, 0, 95), within("sib1.rbs", s.RBs, 1, 96), nr.InRange("sib1.rv", s.RV, 0, 3),
	)
}

// dmrsConfig returns the DM-RS that a UE assumes with DCI format 1_0 (TS 38.214 5.1.6.2).
func (c *Cell) dmrsConfig(row timeRow) dmrs.Config {
	config := dmrs.Config{TypeAPosition: c.MIB.DMRSTypeAPosition, Additional: 2, Length: 1, Groups: 2, Ports: []int{0}, ID: c.config.PCI}
	if row.symbols == 2 {
		config.Groups = 1
	}
	return config
}

// grants returns the shapes that the user allows, the most robust and the longest first.
func (c *Cell) grants() ([]grant, error) {
	want, bits := &c.config.SIB1, 8*len(c.SIB1)
	room := c.CORESET0.RBs - orElse(want.RB, 0)
	var all []grant
	for mcs := orElse(want.MCS, usualMCS); mcs <= orElse(want.MCS, highestMCS); mcs++ {
		scheme, _ := coding.TableQAM64.MCS(mcs)
		for index, row := range timeRows(c.MIB.DMRSTypeAPosition) {
			pilots := c.dmrsConfig(row)
			symbols, err := pilots.Symbols(nr.Downlink, row.mapping, row.symbol, row.symbols)
			if err != nil || !allows(want.TimeDomain, index) {
				continue
			}
			perBlock := nr.SubcarriersPerRB*row.symbols - pilots.Overhead(len(symbols))
			for rbs := 1; rbs <= room; rbs++ {
				if size := scheme.TBS(coding.Elements(perBlock, rbs), 1); allows(want.RBs, rbs) && bits <= size && size <= maxSIB1Bits {
					all = append(all, grant{row, index, mcs, rbs})
					break
				}
			}
		}
	}
	if all == nil {
		return nil, nr.Invalid("sib1", "no transport block of %d to %d bits lies within the %d RBs of CORESET0 with these keys; "+
			"leave out mcs, time_domain, rb or rbs, or use a wider CORESET0", bits, maxSIB1Bits, c.CORESET0.RBs)
	}
	return all, nil
}

// prepareDeliveries makes the mappers of the deliveries that are placed.
func (c *Cell) prepareDeliveries() error {
	config, zero := &c.config, c.CORESET0
	coreset := downlink.CORESETZero(zero.RB, zero.RBs, zero.Symbols, config.PCI)
	candidates := 16 / config.SIB1.Level // TS 38.213 Table 10.1-1
	if err := nr.InRange("sib1.candidate", config.SIB1.Candidate, 0, candidates-1); err != nil {
		return err
	}
	c.SIB1Period = nr.Slot(config.SIB1.Period/ms) << config.Carrier.Mu
	for i := range c.Deliveries {
		d := &c.Deliveries[i]
		d.DCI.BWPSize, d.DCI.RB, d.DCI.RBs, d.DCI.RV = zero.RBs, d.Data.RB-zero.RB, d.Data.RBs, config.SIB1.RV
		dci, err := d.DCI.Pack(downlink.SIRNTI)
		if err != nil {
			return err
		}
		if d.PDCCH, err = downlink.NewPDCCH(downlink.PDCCH{
			CORESET: coreset, Symbol: d.Control.Symbol, Level: config.SIB1.Level, Candidates: candidates, Candidate: config.SIB1.Candidate,
			RNTI: downlink.SIRNTI, Size: dci.Len(), Payload: payload.Fixed(dci),
		}, config.Carrier.Carrier); err != nil {
			return err
		}
		row := timeRows(c.MIB.DMRSTypeAPosition)[d.DCI.TimeDomain]
		mcs, _ := coding.TableQAM64.MCS(d.DCI.MCS)
		if d.PDSCH, err = downlink.NewPDSCH(downlink.PDSCH{
			Mapping: row.mapping, Symbol: row.symbol, Symbols: row.symbols, RB: d.Data.RB, RBs: d.Data.RBs,
			RNTI: downlink.SIRNTI, ScramblingID: config.PCI, MCS: mcs, RVs: []int{config.SIB1.RV},
			DMRS: c.dmrsConfig(row), Reference: config.Carrier.Start + zero.RB, Payload: payload.Fixed(packed.FromBytes(c.SIB1)),
		}, config.Carrier.Carrier); err != nil {
			return err
		}
	}
	return nil
}
