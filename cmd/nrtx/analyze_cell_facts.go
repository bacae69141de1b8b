package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/facts"
)

// findings gives an analysis its forms as text and as JSON.
type findings analysis.Findings

// shownPreambles is how many preambles the text lists. JSON lists all.
const shownPreambles = 64

// timingWords say where the frame timing came from.
var timingWords = map[analysis.TimingSource]string{
	analysis.DeviceTime:  "the device time",
	analysis.CellTime:    "the cell's SSB",
	analysis.FirstSample: "the first sample, taken as the start of SFN 0",
	analysis.OwnEdges:    "none: each index is from the preamble's edges, and there is no delay",
}

// text returns the cells and the preambles for a terminal, and then the measurement.
func (f findings) text() string {
	var text string
	for _, c := range f.cellsFound() {
		text += facts.List{facts.Group(fmt.Sprint("pci_", c.PCI), cellFacts(c)[1:])}.String()
	}
	notes := f.notes()
	if p := f.Preambles; p != nil && len(p.Heard) > 0 {
		text += "\n" + facts.List{
			facts.Int("preambles_heard", len(p.Heard)), facts.Text("frame_timing", timingWords[p.Timing]),
			preambleFacts(p.Heard[:min(len(p.Heard), shownPreambles)]),
		}.String()
		if len(p.Heard) > shownPreambles {
			notes = append(notes, fmt.Sprintf("these are the first %d preambles; --json lists all", shownPreambles))
		}
	} else if p != nil && f.Measurement != nil {
		text += "\n" + facts.List{facts.Int("preambles_heard", 0)}.String()
	}
	if text += (facts.List{facts.Lines("notes", notes)}).String(); text == "" {
		return resultText(f.Result)
	} else if f.Measurement != nil {
		text += "\n" + resultText(f.Result)
	}
	return text[1:]
}

// json returns every figure. Without a measurement, the frequency error is that of the strongest
// cell, or else of the first preamble.
func (f findings) json() facts.List {
	var cells []facts.List
	for _, c := range f.cellsFound() {
		cells = append(cells, cellFacts(c))
	}
	var heard []analysis.Preamble
	var timing analysis.TimingSource
	if f.Preambles != nil {
		heard, timing = f.Preambles.Heard, f.Preambles.Timing
	}
	list := facts.List{facts.Table("cells", cells), preambleFacts(heard)}
	if len(heard) > 0 {
		list = append(list, facts.Text("preamble_timing", string(timing)))
	}
	list = append(list, facts.Lines("search_notes", f.notes()))
	if f.Measurement != nil {
		return slices.Concat(resultJSON(f.Result), list)
	}
	verdict, cfo := facts.List{facts.Text("verdict", "found")}, math.NaN()
	if reason := f.Absent; reason != "" {
		verdict = facts.List{verdictFact(f.Result), facts.Text("reason", reason)}
	} else if len(cells) > 0 {
		cfo = f.Cells.Found[0].FrequencyError
	} else {
		cfo = heard[0].FrequencyError
	}
	return slices.Concat(verdict, facts.List{facts.Float("evm", math.NaN(), "%"), facts.Float("cfo", cfo, "Hz")}, list)
}

func (f findings) cellsFound() []analysis.Cell {
	if f.Cells == nil {
		return nil
	}
	return f.Cells.Found
}

func (f findings) notes() (notes []string) {
	if f.Cells != nil {
		notes = append(notes, f.Cells.Notes...)
	}
	if f.Preambles != nil {
		notes = append(notes, f.Preambles.Notes...)
	}
	return notes
}

// cellFacts leaves out what is not known.
func cellFacts(c analysis.Cell) facts.List {
	list := facts.List{facts.Int("pci", c.PCI), facts.Hz("ssb_frequency", c.Frequency)}
	if c.GSCN != 0 {
		list = append(list, facts.Int("gscn", c.GSCN))
	}
	if !math.IsNaN(c.FrequencyError) {
		list = append(list, facts.Float("cfo", round(c.FrequencyError, 1), "Hz"))
	}
	if !math.IsNaN(c.ClockError) {
		list = append(list, facts.Float("clock_error", round(c.ClockError, 2), "ppm"))
	}
	m := c.MIB
	return append(list,
		facts.Hz("scs", c.Case.Mu().Spacing()), facts.Text("case", c.Case.String()), facts.Ints("ssb_indices", c.Indices), facts.Int("blocks_decoded", c.Blocks),
		facts.Float("ss_rsrp", round(c.Level, 1), "dBFS"), facts.Float("snr", round(c.SNR, 1), "dB"),
		microseconds("ssb_start", c.Start), microseconds("frame_start", c.FrameStart),
		facts.Group("mib", facts.List{
			facts.Text("message", fmt.Sprintf("%06x", c.Message)), facts.Int("sfn", m.SFN), facts.Int("half_frame", c.HalfFrame),
			facts.Hz("common_scs", m.CommonMu.Spacing()), facts.Int("k_ssb", m.KSSB), facts.Int("dmrs_type_a_position", m.DMRSTypeAPosition),
			facts.Int("coreset_zero", m.CORESETZero), facts.Int("search_space_zero", m.SearchSpaceZero),
			facts.Bool("cell_barred", m.Barred), facts.Bool("intra_freq_reselection", !m.NoReselection),
		}))
}

func preambleFacts(heard []analysis.Preamble) facts.Fact {
	var rows []facts.List
	for _, p := range heard {
		row := facts.List{facts.Int("index", p.Index), microseconds("time", p.Start)}
		if o := p.Occasion; o != nil {
			row = append(row, facts.Int("sfn", o.Frame), facts.Int("subframe", o.Subframe), facts.Int("prach_slot", o.Slot),
				facts.Int("n_t", o.Index), microseconds("delay", p.Delay))
		}
		rows = append(rows, append(row,
			facts.Int("n_ra", p.FrequencyOccasion), facts.Text("format", p.Format), facts.Float("level", round(p.Level, 1), "dBFS"),
			facts.Float("snr", round(p.SNR, 1), "dB"), facts.Float("cfo", round(p.FrequencyError, 0), "Hz"), facts.Bool("doubtful", p.Doubtful)))
	}
	return facts.Table("preambles", rows)
}
