package report

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/nrtx/nrtx/analysis"
)

// Sizes of figures, in points.
const (
	halfWidth, fullWidth = 400, 830
	figureHeight         = 220
	squareSide           = 195
)

const frequencyTitle = "Frequency (MHz)"

// levelRange returns a range of decibels that holds all but the deepest nulls.
func levelRange(levels []float32) (low, high float64) {
	const deepest = 100
	sorted := slices.DeleteFunc(slices.Clone(levels), func(v float32) bool { return !finite(float64(v)) })
	if len(sorted) == 0 {
		return -deepest, 0
	}
	slices.Sort(sorted)
	high = 5 * math.Ceil(float64(sorted[len(sorted)-1]+2)/5)
	low = 5 * math.Floor(float64(sorted[len(sorted)/50]-2)/5)
	return min(max(low, high-deepest), high-20), high
}

func band(lowest, step float64, bins int) axis {
	return axis{frequencyTitle, (lowest - step/2) / 1e6, (lowest + step*(float64(bins)-0.5)) / 1e6}
}

func spectrumFigure(s analysis.Spectrum) figure {
	low, high := levelRange(s.Power)
	p := newPlot(band(s.Lowest, s.Step, len(s.Power)), axis{"Power (dBFS)", low, high})
	p.Add(trace(s.Lowest/1e6, s.Step/1e6, s.Power, series[0]))
	return newFigure("Spectrum", fmt.Sprintf("The mean of the whole capture, in bins of %.3g kHz.", s.Step/1e3), halfWidth, figureHeight, p.Draw)
}

// heat runs from dark to light, evenly to the eye.
var heat = []color.NRGBA{rgb(0x0b1026), rgb(0x27336f), rgb(0x2b6cb0), rgb(0x2a9d8f), rgb(0x9ccb5a), rgb(0xfbe98b)}

func heatColor(fraction float64) color.NRGBA {
	if !(fraction > 0) {
		return heat[0]
	}
	whole, rest := math.Modf(min(fraction, 0.999) * float64(len(heat)-1))
	a, b := heat[int(whole)], heat[int(whole)+1]
	mix := func(a, b uint8) uint8 { return uint8(float64(a) + rest*(float64(b)-float64(a))) }
	return color.NRGBA{mix(a.R, b.R), mix(a.G, b.G), mix(a.B, b.B), 0xff}
}

func spectrogramFigure(s analysis.Spectrogram) figure {
	low, high := levelRange(slices.Concat(s.Rows...))
	low = max(low, high-70)
	bins := len(s.Rows[0])
	picture := image.NewNRGBA(image.Rect(0, 0, len(s.Rows), bins))
	for x, row := range s.Rows {
		for y, level := range row {
			picture.SetNRGBA(x, bins-1-y, heatColor((float64(level)-low)/(high-low)))
		}
	}
	p := newPlot(axis{"Time (ms)", 0, 1e3 * s.Interval * float64(len(s.Rows))}, band(s.Lowest, s.Step, bins))
	p.Add(layer(func(c draw.Canvas, _ func(x, y float64) vg.Point) { c.DrawImage(c.Rectangle, picture) }))
	caption := fmt.Sprintf("From %g dBFS (dark) to %g dBFS (light), in bins of %.3g kHz.", low, high, s.Step/1e3)
	return newFigure("Spectrogram", caption, halfWidth, figureHeight, p.Draw)
}

func constellationFigure(t analysis.Transmission, c color.Color) figure {
	const reach, dot = 1.75, 0.012
	dots := make([]box, len(t.Points))
	for i, v := range t.Points {
		x, y := float64(real(v)), float64(imag(v))
		dots[i] = box{x - dot, x + dot, y - dot, y + dot}
	}
	p := newPlot(axis{"I", -reach, reach}, axis{"Q", -reach, reach})
	p.Add(boxes(c, dots...))
	return newFigure(t.Name, fmt.Sprintf("%s, EVM %.2f %%", t.Modulation, t.EVM), squareSide+10, squareSide, p.Draw)
}

func evmAxis(values []float64) axis {
	highest := 0.01
	for _, v := range values {
		if finite(v) {
			highest = max(highest, v)
		}
	}
	return axis{"EVM (%)", 0, 1.25 * highest}
}

func evmFigures(g analysis.GridEVM) []figure {
	bars := make([]box, len(g.BySymbol))
	for i, v := range g.BySymbol {
		bars[i] = box{float64(i) - 0.35, float64(i) + 0.35, 0, v}
	}
	bySymbol := newPlot(axis{"Symbol", -0.5, float64(len(bars)) - 0.5}, evmAxis(g.BySymbol))
	bySymbol.X.Tick.Marker = everyInteger
	bySymbol.Add(boxes(series[0], bars...))

	x := band(float64(g.Lowest), float64(g.Spacing), len(g.BySubcarrier))
	x.title = "Offset from f0 (MHz)"
	bySubcarrier := newPlot(x, evmAxis(g.BySubcarrier))
	bySubcarrier.Add(trace(float64(g.Lowest)/1e6, float64(g.Spacing)/1e6, g.BySubcarrier, series[0]))
	return []figure{
		newFigure("EVM by symbol", g.Name, halfWidth, figureHeight*0.8, bySymbol.Draw),
		newFigure("EVM by subcarrier", g.Name, halfWidth, figureHeight*0.8, bySubcarrier.Draw),
	}
}

func responseFigure(r analysis.Response) figure {
	low, high := -1.0, 1.0
	for _, gain := range r.Gain {
		if finite(gain) {
			low, high = min(low, math.Floor(gain)), max(high, math.Ceil(gain))
		}
	}
	x := band(float64(r.Lowest), float64(r.Spacing), len(r.Gain))
	x.title = "Offset from f0 (MHz)"
	p := newPlot(x, axis{"Gain (dB)", max(low, -60), min(high, 60)})
	p.Add(trace(float64(r.Lowest)/1e6, float64(r.Spacing)/1e6, r.Gain, series[0]))
	return newFigure("Channel response", r.Name+": both radios and what lies between them, against the mean.", fullWidth, figureHeight*0.8, p.Draw)
}

func edgeFigure(e analysis.Edge) figure {
	const µs = 1e6
	low, high := levelRange(e.Power)
	low = max(low, high-80)
	p := newPlot(axis{"Time from the start of the first symbol (µs)", e.First * µs, (e.First + e.Step*float64(len(e.Power)-1)) * µs}, axis{"Power (dBFS)", low, high})
	caption := fmt.Sprintf("%s, in subframe %d of SFN %d.", e.Name, e.Subframe, e.SFN)
	note := "no CP extension"
	if e.ExpectedExtension > 0 || e.Extension > 0 {
		p.Add(boxes(translucent(accent, 0x24), box{-e.Extension * µs, 0, low, high}))
		note = fmt.Sprintf("T_ext = %.3f µs (expected %.3f µs)", e.Extension*µs, e.ExpectedExtension*µs)
		caption += " The shade is the measured extension, and the dashed line is where the burst should start."
	}
	p.Add(trace(e.First*µs, e.Step*µs, e.Power, series[0]), layer(func(c draw.Canvas, at func(x, y float64) vg.Point) {
		start, symbol := at(-e.ExpectedExtension*µs, high), at(0, high)
		c.StrokeLine2(draw.LineStyle{Color: muted, Width: 0.8}, symbol.X, c.Min.Y, symbol.X, c.Max.Y)
		c.StrokeLine2(draw.LineStyle{Color: accent, Width: 1, Dashes: []vg.Length{4, 3}}, start.X, c.Min.Y, start.X, c.Max.Y)
		style := lettering(10, accent)
		style.XAlign = draw.XRight
		if start.X-c.Min.X < style.Width(note)+12 {
			style.XAlign = draw.XLeft
		}
		c.FillText(style, start.Add(vg.Point{X: 6 + 12*vg.Length(style.XAlign), Y: -14}), note)
	}))
	return newFigure("Burst edge", caption, fullWidth, figureHeight*0.9, p.Draw)
}
