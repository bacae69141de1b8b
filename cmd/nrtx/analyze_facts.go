package main

import (
	"math"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/facts"
)

// shownBursts is how many bursts the text lists. JSON lists all that were kept.
const shownBursts = 12

// resultText returns the figures for a terminal, with the verdict last.
func resultText(r *analysis.Result) string {
	if r.Measurement == nil {
		return ""
	}
	list := slices.Concat(timingFacts(r.Measurement), facts.List{
		facts.Float("evm", round(r.EVM, 2), "%"), facts.Float("power", round(r.Power, 2), "dBFS"), facts.Float("papr", round(r.PAPR, 2), "dB"),
	}, causeFacts(r.Measurement))
	if len(r.Bursts) > 0 {
		list = append(list, burstFacts(r.Bursts[:min(len(r.Bursts), shownBursts)]))
	}
	list = append(list, checkFacts(r.Checks))
	if len(r.Notes) > 0 {
		list = append(list, facts.Lines("notes", r.Notes))
	}
	if len(r.Causes) > 0 {
		list = append(list, facts.Lines("likely_causes", r.Causes))
	}
	verdict := verdictOf(r)
	if len(r.NotJudged) > 0 {
		verdict += ", with these not judged: " + strings.Join(r.NotJudged, "; ")
	}
	return append(list, facts.Text("verdict", verdict)).String()
}

// causeFacts returns the figures that tell the causes of an EVM apart.
func causeFacts(m *analysis.Measurement) facts.List {
	return facts.List{
		facts.Float("phase_noise", round(m.PhaseNoise, 2), "deg"), facts.Float("common_phase_error", round(m.CommonPhaseError, 2), "deg"),
		facts.Float("compression", round(m.Compression, 2), "dB"),
		facts.Float("channel_ripple", round(m.Ripple, 1), "dB"), facts.Float("delay_spread", round(m.DelaySpread*1e9, 0), "ns"),
	}
}

// resultJSON returns every figure of a signal that was found.
func resultJSON(r *analysis.Result) facts.List {
	var transmissions, grids []facts.List
	for _, t := range r.Transmissions {
		transmissions = append(transmissions, facts.List{
			facts.Text("name", t.Name), facts.Text("modulation", t.Modulation),
			facts.Float("evm", t.EVM, "%"), facts.Float("limit", t.Limit, "%"), facts.Int("elements", t.Elements),
		})
	}
	for i, g := range r.Grids {
		grids = append(grids, facts.List{
			facts.Text("name", g.Name), facts.Hz("lowest", g.Lowest), facts.Hz("spacing", g.Spacing),
			facts.Floats("evm_by_symbol", g.BySymbol, "%"), facts.Floats("evm_by_subcarrier", g.BySubcarrier, "%"),
			facts.Floats("channel_response", r.Responses[i].Gain, "dB"),
		})
	}
	return slices.Concat(facts.List{verdictFact(r), facts.Float("evm", r.EVM, "%"), facts.Float("cfo", r.FrequencyError, "Hz")},
		timingFacts(r.Measurement), causeFacts(r.Measurement), facts.List{
			facts.Float("power", float64(r.Power), "dBFS"), facts.Float("papr", float64(r.PAPR), "dB"),
			facts.Float("occupied_bandwidth", r.OccupiedBandwidth, "Hz"),
			facts.Float("aclr_below", float64(r.ACLR[0]), "dB"), facts.Float("aclr_above", float64(r.ACLR[1]), "dB"),
			facts.Float("carrier_leakage", float64(r.Leakage), "dBc"), facts.Float("iq_image", float64(r.Image), "dBc"),
			facts.Int("subframes", r.Subframes), facts.Int("missing_subframes", r.Missing),
			checkFacts(r.Checks), facts.Lines("not_judged", r.NotJudged), facts.Lines("likely_causes", r.Causes), facts.Lines("notes", r.Notes),
			facts.Table("transmissions", transmissions), burstFacts(r.Bursts), facts.Table("grids", grids),
		})
}

func verdictFact(r *analysis.Result) facts.Fact { return facts.Text("verdict", verdictOf(r)) }

func verdictOf(r *analysis.Result) string {
	switch {
	case r.Measurement == nil:
		return "no signal"
	case r.Passed():
		return string(analysis.Pass)
	}
	return string(analysis.Fail)
}

func timingFacts(m *analysis.Measurement) facts.List {
	list := facts.List{facts.Int("first_sfn", m.Timing.SFN), microseconds("frame_start", m.Timing.FrameStart)}
	if m.Timing.Shared {
		list = append(list, microseconds("timing_advance", m.Timing.Advance), microseconds("late_by", m.Timing.Late), microseconds("radio_delay", m.Timing.Delay))
	}
	if !math.IsNaN(m.ClockError) {
		list = append(list, facts.Float("clock_error", round(m.ClockError, 3), "ppm"))
	}
	return list
}

func burstFacts(bursts []analysis.Burst) facts.Fact {
	var rows []facts.List
	for _, b := range bursts {
		rows = append(rows, facts.List{
			facts.Text("name", b.Name), facts.Int("sfn", b.SFN), facts.Int("subframe", b.Subframe),
			microseconds("start", b.Start), microseconds("expected_start", b.ExpectedStart),
			microseconds("t_ext", b.Extension), microseconds("expected_t_ext", b.ExpectedExtension),
		})
	}
	return facts.Table("bursts", rows)
}

func checkFacts(checks []analysis.Check) facts.Fact {
	var rows []facts.List
	for _, c := range checks {
		rows = append(rows, facts.List{
			facts.Text("check", c.Name), facts.Text("value", c.Value), facts.Text("limit", c.Limit),
			facts.Text("verdict", string(c.Verdict)), facts.Text("basis", c.Basis),
		})
	}
	return facts.Table("checks", rows)
}

func microseconds(name string, seconds float64) facts.Fact {
	return facts.Float(name, round(seconds*1e6, 3), "µs")
}

// round keeps some decimals, and never gives -0.
func round[T ~float64](x T, decimals int) float64 {
	return math.Round(float64(x)*math.Pow10(decimals))/math.Pow10(decimals) + 0
}
