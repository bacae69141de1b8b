package scenario

import (
	"fmt"
	"slices"
	"time"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/downlink"
)

// srsUECarrier is a carrier that srsUE of srsRAN_4G takes. Its FFT size follows from the blocks.
type srsUECarrier struct {
	rate, lteRate  nr.Hz // the second with expert.lte_sample_rates
	frequencyStart int   // the lowest msg1-FrequencyStart
}

var srsUECarriers = map[int]srsUECarrier{
	25: {5760 * nr.KHz, 7680 * nr.KHz, 1}, 52: {11520 * nr.KHz, 15360 * nr.KHz, 1},
	79: {15360 * nr.KHz, 15360 * nr.KHz, 2}, 106: {23040 * nr.KHz, 30720 * nr.KHz, 3},
}

// describeSrsUE gives srsUE's options for the cell, or what srsUE needs changed. It says nothing
// of a carrier that srsUE cannot take.
func (k *cellKeys) describeSrsUE(s *Scenario, carrier nr.Placement) facts.List {
	limits, takesSize := srsUECarriers[carrier.Size]
	if !takesSize || carrier.Mu != 0 || k.cell.TDD != nil || s.Band.Satellite() {
		return nil
	}
	if needs := k.srsUENeeds(s, carrier, limits); needs != nil {
		return facts.List{facts.Group("srsue", facts.List{facts.Lines("needs", needs)})}
	}
	rate := s.Signal.SampleRate
	arfcn, _ := s.Signal.Frequency.ARFCN()
	options := fmt.Sprintf("--rf.srate=%ge6 --rat.eutra.nof_carriers=0 --rat.nr.nof_carriers=1 --rat.nr.bands=%d "+
		"--rat.nr.nof_prb=%d --rat.nr.max_nof_prb=%[3]d --rat.nr.dl_nr_arfcn=%d --rat.nr.ssb_nr_arfcn=%d",
		float64(rate)/1e6, s.Band, carrier.Size, arfcn, k.cell.ARFCN())
	if rate != limits.rate {
		options += " --expert.lte_sample_rates=true"
	}
	list, rach := facts.List{facts.Text("options", options)}, k.cell.Uplink.RACH
	if rach.Index > 15 || rach.Set != 0 || rach.FrequencyStart < limits.frequencyStart {
		list = append(list, facts.Text("prach_needs", fmt.Sprintf("configuration_index 0 to 15, an unrestricted set and a frequency_start of %d or more", limits.frequencyStart)))
	}
	return facts.List{facts.Group("srsue", list)}
}

func (k *cellKeys) srsUENeeds(s *Scenario, carrier nr.Placement, limits srsUECarrier) (needs []string) {
	c := k.cell
	for _, rule := range []struct {
		met  bool
		need string
	}{
		{slices.Contains([]nr.Hz{limits.rate, limits.lteRate}, s.Signal.SampleRate), fmt.Sprint("sample_rate: ", limits.rate)},
		{carrier.Start == 0 && carrier.K0() == 0, "a carrier that starts at point A, and is centred on f0"},
		{c.Case == downlink.CaseA, "ssb.scs: 15 kHz"},
		{c.Burst.Period == 10*time.Millisecond, "ssb.period: 10 ms"},
		{!c.MIB.Barred, "mib.cell_barred: not_barred"},
		{k.SIB1.Level <= 8, "sib1.aggregation_level: 4 or 8"},
		{c.Deliveries[0].DCI.TimeDomain < 5, "sib1.time_domain: 0 to 4"}, // those of mapping type A that follow CORESET0
	} {
		if !rule.met {
			needs = append(needs, rule.need)
		}
	}
	return needs
}
