package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"regexp"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/scenario"
)

// markup would open an element called evil, in HTML or in SVG, if it were not kept as text.
const markup = `"></text><evil a='&`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// sample has some text wherever the user's can be, and some number for every figure.
func sample(text string, number func() float64) Analysis {
	levels := func() []float32 { return []float32{float32(number()), float32(number()), float32(number())} }
	burst := analysis.Burst{Name: text, Extension: number(), ExpectedExtension: number()}
	return Analysis{
		Recording: text, Scenario: text, Heard: text, Capture: analysis.Capture{Length: 1000, Rate: 1e6},
		Result: &analysis.Result{
			Spectrum:    analysis.Spectrum{Lowest: number(), Step: number(), Power: levels()},
			Spectrogram: analysis.Spectrogram{Lowest: number(), Step: number(), Interval: number(), Rows: [][]float32{levels(), levels()}},
			Measurement: &analysis.Measurement{
				EVM: number(), Notes: []string{text}, Causes: []string{text}, NotJudged: []string{text}, Bursts: []analysis.Burst{burst},
				Checks:        []analysis.Check{{Name: text, Verdict: analysis.Pass}},
				Transmissions: []analysis.Transmission{{Name: text, Points: []complex64{complex64(complex(number(), number()))}}},
				Grids:         []analysis.GridEVM{{Name: text, Spacing: 15000, BySymbol: []float64{number(), 1}, BySubcarrier: []float64{1, number()}}},
				Responses:     []analysis.Response{{Name: text, Spacing: 15000, Gain: []float64{number(), 1}}},
				Edge:          &analysis.Edge{Burst: burst, First: number(), Step: number(), Power: levels()},
			},
		},
	}
}

func written(t testing.TB, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	must(t, write(&out))
	return out.String()
}

// svgText returns the text of a drawing, which must be well formed.
func svgText(svg string) (text string, err error) {
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text, nil
		} else if err != nil {
			return "", err
		}
		if data, isText := token.(xml.CharData); isText {
			text += string(data)
		}
	}
}

var (
	drawings  = regexp.MustCompile(`(?s)<svg.*?</svg>`)
	addresses = regexp.MustCompile(`(?:src|href)="([^"]{0,15})|url\(|<script|@import`)
)

func TestTheReportHasEveryPartAndNeedsNothingElse(t *testing.T) {
	a := sample("name", func() float64 { return 4.5e-6 })
	page := written(t, a.WriteHTML)
	for _, want := range []string{"Spectrum", "Spectrogram", "EVM by symbol", "EVM by subcarrier", "Channel response", "Likely cause", "Not judged: name", "T_ext = 4.500 µs", `preserveAspectRatio="none"`, `"verdict pass">pass`} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
	if found := addresses.FindAllStringSubmatch(page, -1); len(found) != 1 || found[0][1] != "data:image/png;" || len(drawings.FindAllString(page, -1)) != 7 {
		t.Errorf("the page refers to %q, or lacks a drawing", found)
	}
	a.Result.Checks[0].Verdict = analysis.Fail
	if page := written(t, a.WriteHTML); strings.Contains(page, "verdict pass") || strings.Count(page, `"verdict fail">FAIL`) != 2 {
		t.Error("a failed check does not fail the page")
	}
	a.Result.Measurement, a.Result.Absent = nil, "only noise"
	if page := written(t, a.WriteHTML); !strings.Contains(page, "only noise") || strings.Contains(page, "EVM") || len(drawings.FindAllString(page, -1)) != 2 {
		t.Error("a report without a signal must say so, and show only the spectra")
	}
}

func TestAnyFiguresCanBeDrawn(t *testing.T) {
	numbers := rapid.SampledFrom([]float64{0, 1e-9, -200, 1, -1, 3.5e9, 1e30, math.NaN(), math.Inf(1), math.Inf(-1)})
	property.Check(t, func(rt *rapid.T) {
		page := written(t, sample("name", func() float64 { return numbers.Draw(rt, "number") }).WriteHTML)
		for _, svg := range drawings.FindAllString(page, -1) {
			if text, err := svgText(svg); err != nil || strings.Count(svg, "NaN") != strings.Count(text, "NaN") {
				rt.Fatalf("a drawing is malformed (%v), or has a point that is not a number", err)
			}
		}
	})
}

func read(t testing.TB, name, transmissions string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Read(name, strings.NewReader("link: uplink\nfrequency: 5 GHz\ncarriers: [{scs: 30 kHz, size: 24}]\n"+transmissions))
	must(t, err)
	return s
}

func drawMap(t testing.TB, s *scenario.Scenario, path string) string {
	t.Helper()
	write, err := Map(s, path)
	must(t, err)
	return written(t, write)
}

func TestTheUsersTextStaysText(t *testing.T) {
	s := read(t, "<evil>\x01\xff", fmt.Sprintf("transmissions: [{type: qam, name: %q}]", markup))
	svg := drawMap(t, s, "map.svg")
	if text, err := svgText(svg); err != nil || !strings.Contains(text, markup) || !strings.Contains(text, "<evil>") {
		t.Errorf("the SVG's text is %q: %v", text, err)
	}
	for _, file := range []string{svg, drawMap(t, s, "map.html"), written(t, sample(markup, func() float64 { return 1 }).WriteHTML)} {
		if strings.Contains(file, "<evil") || !strings.Contains(file, "&lt;evil") {
			t.Errorf("the name became markup, or is missing, in %.200s", file)
		}
	}
}

func TestTheMapPlacesABurstAndItsExtension(t *testing.T) {
	s := read(t, "a", `timing_advance: {n_ta: 0, n_ta_offset: 25600}
transmissions: [{type: qam, period: 20 ms, slot: 30, rb: 12, cp_extension: {mode: configured_grant, index: 1}}]`)
	l, err := newLayout(&s.Signal)
	must(t, err)
	// Slot 30 starts at 15 ms, less 13.021 µs. T_ext is two symbols less 25 µs.
	got := fmt.Sprintf("%.4f %.4f %.1f", l.groups[0].boxes[len(l.groups[0].boxes)-1], l.extensions[len(l.extensions)-1], l.whole.right)
	if want := "{14.9870 15.4870 4999.9850 5004.3050} {14.9406 14.9870 4999.9850 5004.3050} 20.0"; got != want || l.detail.left > 14.94 || l.detail.left < 14 {
		t.Errorf("got %s with a detail of %v, want %s", got, l.detail, want)
	}
}

func TestEveryPresetHasASmallMap(t *testing.T) {
	for _, name := range scenario.Presets() {
		s, err := scenario.Load(name)
		must(t, err)
		svg := drawMap(t, s, "map.SVG")
		if _, err := svgText(svg); err != nil || len(svg) > 2<<20 || !strings.Contains(svg, "fill:#2B6CB0") {
			t.Errorf("%s: %d bytes: %v", name, len(svg), err)
		}
	}
}

func TestMapFormats(t *testing.T) {
	s := read(t, "a", "transmissions: [{type: qam, slot: all}]")
	picture, err := png.Decode(bytes.NewReader([]byte(drawMap(t, s, "map.png"))))
	must(t, err)
	if r, g, b, _ := picture.At(700, 250).RGBA(); [3]uint32{r >> 8, g >> 8, b >> 8} != [3]uint32{0x2b, 0x6c, 0xb0} {
		t.Errorf("a full carrier is drawn as %x %x %x", r, g, b)
	}
	if _, err := Map(s, "map.yaml"); err == nil || !strings.Contains(err.Error(), "use .html, .svg or .png") {
		t.Errorf("got %v", err)
	}
}
