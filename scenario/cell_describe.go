package scenario

import (
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/rrc"
)

func (k *cellKeys) describe(carrier nr.Placement) facts.List {
	c, zero := k.cell, k.cell.CORESET0
	pointA, _ := c.PointA.ARFCN()
	list := facts.List{facts.Int("pci", k.PCI), facts.Hz("scs", carrier.Mu.Spacing()), facts.Float("power", float64(k.Power), "dB")}
	if k.SIB1.Hex.bytes == nil {
		list = append(list, facts.Text("plmn", strings.Trim(fmt.Sprint(k.PLMNs), "[]")), facts.Int("tac", k.TAC), facts.Int("cell_identity", k.CellIdentity))
	}
	list = append(list, facts.Hz("point_a", c.PointA), facts.Int("point_a_arfcn", pointA), describeBWP(c.InitialBWP))
	if c.TDD != nil {
		list = append(list, facts.Text("tdd", c.TDD.Letters(carrier.Mu)))
	}
	if k.Load != 0 {
		list = append(list, facts.Text("load", k.Load.String()))
	}
	return append(list,
		facts.Text("mib", hex.EncodeToString(c.MIB.Bytes())),
		facts.Int("search_space_zero", c.MIB.SearchSpaceZero), facts.Int("dmrs_type_a_position", c.MIB.DMRSTypeAPosition),
		facts.Group("ssb", facts.List{
			facts.Int("gscn", c.GSCN), facts.Int("arfcn", c.ARFCN()), facts.Hz("frequency", c.Frequency()),
			facts.Int("offset_to_point_a", c.OffsetToPointA), facts.Int("k_ssb", c.KSSB),
			facts.Hz("scs", c.Case.Mu().Spacing()), facts.Text("case", c.Case.String()), facts.Int("l_max", c.Burst.Candidates),
			facts.Ints("blocks", c.Burst.Indices), facts.Float("period", float64(c.Burst.Period/time.Millisecond), "ms"),
		}),
		facts.Group("coreset0", facts.List{
			facts.Int("index", zero.Index), facts.Text("table", fmt.Sprint("13-", zero.Table)),
			facts.Int("rb", zero.RB), facts.Int("rbs", zero.RBs), facts.Int("symbols", zero.Symbols), facts.Int("offset", zero.Offset),
		}),
		facts.Group("sib1", k.describeSIB1()), facts.Group("uplink", k.describeUplink()),
	)
}

func describeBWP(b rrc.BWP) facts.Fact {
	return facts.Text("initial_bwp", fmt.Sprintf("RB %d-%d", b.RB, b.RB+b.RBs-1))
}

func (k *cellKeys) describeSIB1() facts.List {
	var rows []facts.List
	for _, d := range k.cell.Deliveries {
		rows = append(rows, facts.List{
			facts.Int("ssb", d.Block), facts.Int("n0", d.N0), facts.Int("slot", d.Control.Slot),
			facts.Int("pdcch_symbol", d.Control.Symbol), facts.Int("cce", d.PDCCH.FirstCCE(d.Control.Slot)),
			facts.Int("time_domain", d.DCI.TimeDomain), facts.Int("symbol", d.Data.Symbol), facts.Int("symbols", d.Data.Symbols),
			facts.Int("rb", d.DCI.RB), facts.Int("rbs", d.DCI.RBs), facts.Int("mcs", d.DCI.MCS), facts.Int("tbs", d.PDSCH.Transport().Size),
		})
	}
	return facts.List{
		facts.Text("bytes", hex.EncodeToString(k.cell.SIB1)), facts.Int("period_slots", k.cell.SIB1Period),
		facts.Int("aggregation_level", k.SIB1.Level), facts.Table("slots", rows),
	}
}

func (k *cellKeys) describeUplink() facts.List {
	up := &k.cell.Uplink
	channel, shifted := up.Frequency.Unshifted()
	arfcn, _ := channel.ARFCN()
	pointA, _ := (channel + up.Carrier.PointA()).ARFCN()
	var slots []int
	for _, o := range up.Occasions {
		if o.Frame == up.Occasions[0].Frame && (slots == nil || slots[len(slots)-1] != o.Slot) {
			slots = append(slots, o.Slot)
		}
	}
	return facts.List{
		facts.Hz("frequency", up.Frequency), facts.Int("arfcn", arfcn), facts.Int("size", up.Carrier.Size),
		facts.Hz("point_a", up.Frequency+up.Carrier.PointA()), facts.Int("point_a_arfcn", pointA),
		facts.Bool("frequency_shift_7p5khz", shifted), describeBWP(up.InitialBWP), facts.Int("n_ta_offset", up.AdvanceOffset),
		facts.Group("prach", facts.List{
			facts.Int("configuration_index", up.RACH.Index), facts.Text("format", up.Occasions[0].Format),
			facts.Int("length", up.RACH.Length), facts.Hz("prach_scs", up.RACH.Spacing),
			facts.Int("frequency_start", up.RACH.FrequencyStart), facts.Int("fdm", up.RACH.FDM),
			facts.Int("root_sequence_index", up.RACH.RootIndex), facts.Int("zero_correlation_zone", up.RACH.ZeroCorrelationZone),
			facts.Text("ssbs_per_occasion", up.RACH.SSBsPerOccasion.String()), facts.Int("preambles", up.RACH.Preambles),
			facts.Int("first_frame", up.Occasions[0].Frame), facts.Ints("prach_slots", slots), facts.Int("occasions_in_160_ms", len(up.Occasions)),
		}),
	}
}
