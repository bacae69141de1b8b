// Package report draws an analysis, or a scenario, as one file that needs nothing else.
package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"path/filepath"

	"github.com/nrtx/nrtx/analysis"
)

// These keep a page small, whatever the scenario.
const (
	maxConstellations = 12
	maxGrids          = 6
	maxBursts         = 20
)

//go:embed page.html
var pages string

// writePage parses the template only when it is needed, so that no other command pays for it.
func writePage(w io.Writer, name string, data any) error {
	t, err := template.New("").Funcs(template.FuncMap{
		"microseconds": func(seconds float64) string { return fmt.Sprintf("%.3f", seconds*1e6) },
		"class": func(v analysis.Verdict) string {
			return map[analysis.Verdict]string{analysis.Pass: "pass", analysis.Fail: "fail"}[v]
		},
	}).Parse(pages)
	if err != nil {
		return err
	}
	return t.ExecuteTemplate(w, name, data)
}

// Analysis is what a report shows.
type Analysis struct {
	Recording, Scenario string // their names; there may be no scenario
	Version             string // of nrtx
	Capture             analysis.Capture
	Result              *analysis.Result
	Heard               string // the cells and the preambles, as a terminal shows them
}

type tile struct{ Name, Value string }

type analysisPage struct {
	Analysis
	Subtitle                                       string
	Verdict                                        analysis.Verdict
	Tiles                                          []tile
	Overview, Constellations, EVM, Responses, Edge []figure
	Bursts                                         []analysis.Burst
	Omitted                                        []string
}

// WriteHTML writes the report.
func (a Analysis) WriteHTML(w io.Writer) error {
	c, r := a.Capture, a.Result
	// A page is passed on, and its reader has no use for the folders.
	_, a.Recording = filepath.Split(a.Recording)
	_, a.Scenario = filepath.Split(a.Scenario)
	page := analysisPage{
		Analysis: a,
		Subtitle: fmt.Sprintf("%.6g ms at %.9g MS/s, around %.10g MHz", 1e3*float64(c.Length)/c.Rate, c.Rate/1e6, c.Frequency/1e6),
		Overview: []figure{spectrumFigure(r.Spectrum)},
	}
	if len(r.Spectrogram.Rows) > 0 && len(r.Spectrogram.Rows[0]) > 0 {
		page.Overview = append(page.Overview, spectrogramFigure(r.Spectrogram))
	}
	if r.Measurement != nil {
		page.addMeasurement(r)
	}
	return writePage(w, "analysis", page)
}

func (p *analysisPage) addMeasurement(r *analysis.Result) {
	p.Verdict = analysis.Fail
	if r.Passed() {
		p.Verdict = analysis.Pass
	}
	p.addTile("EVM", "%.2f %%", r.EVM)
	p.addTile("Frequency error", "%+.1f Hz", r.FrequencyError)
	p.addTile("Power", "%.1f dBFS", float64(r.Power))
	p.addTile("PAPR", "%.1f dB", float64(r.PAPR))
	p.addTile("Common phase error", "%.2f°", r.CommonPhaseError)
	p.addTile("Delay spread", "%.0f ns", r.DelaySpread*1e9)
	if r.Timing.Shared {
		p.addTile("Timing advance", "%.3f µs", r.Timing.Advance*1e6)
		p.addTile("For radio.delay", "%.3f µs", r.Timing.Delay*1e6)
	}
	for i, t := range firstOf(p, r.Transmissions, maxConstellations, "constellations") {
		p.Constellations = append(p.Constellations, constellationFigure(t, seriesColor(i)))
	}
	for _, g := range firstOf(p, r.Grids, maxGrids, "grids' EVM") {
		p.EVM = append(p.EVM, evmFigures(g)...)
	}
	for _, response := range firstOf(p, r.Responses, maxGrids, "responses") {
		p.Responses = append(p.Responses, responseFigure(response))
	}
	if r.Edge != nil {
		p.Edge = []figure{edgeFigure(*r.Edge)}
	}
	p.Bursts = firstOf(p, r.Bursts, maxBursts, "bursts")
}

func (p *analysisPage) addTile(name, format string, value float64) {
	if finite(value) {
		p.Tiles = append(p.Tiles, tile{name, fmt.Sprintf(format, value)})
	}
}

// firstOf cuts a list, and has the page say so.
func firstOf[T any](p *analysisPage, list []T, most int, what string) []T {
	if len(list) > most {
		p.Omitted = append(p.Omitted, fmt.Sprintf("Only the first %d %s are shown.", most, what))
	}
	return list[:min(len(list), most)]
}
