package report

import (
	"bytes"
	"html/template"
	"image/color"
	"math"
	"strconv"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"
)

var (
	ink    = rgb(0x1f2933)
	muted  = rgb(0x7b8794)
	faint  = rgb(0xe4e7eb)
	accent = rgb(0xd7263d) // for T_ext and limits
	series = []color.Color{
		rgb(0x2b6cb0), rgb(0x2a9d8f), rgb(0xe9a23b), rgb(0x8e6bbf), rgb(0x63b3ed), rgb(0x8ab547),
		rgb(0x9c6644), rgb(0xe58fb8), rgb(0x52606d), rgb(0x1a365d), rgb(0xc9c14a), rgb(0x81e6d9),
	}
)

func rgb(v uint32) color.NRGBA { return color.NRGBA{uint8(v >> 16), uint8(v >> 8), uint8(v), 0xff} }

func seriesColor(i int) color.Color { return series[i%len(series)] }

func translucent(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

func lettering(size vg.Length, c color.Color) text.Style {
	return text.Style{Color: c, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

// axis is a title and a range.
type axis struct {
	title     string
	low, high float64
}

// newPlot returns an empty plot. Nothing that is added to it moves its axes.
func newPlot(x, y axis) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	for a, want := range map[*plot.Axis]axis{&p.X: x, &p.Y: y} {
		if !finite(want.low) {
			want.low = 0
		}
		if !finite(want.high) || want.high-want.low <= 1e-9*math.Abs(want.low) {
			want.high = want.low + max(1, 1e-6*math.Abs(want.low))
		}
		a.Label.Text, a.Min, a.Max, a.Padding = want.title, want.low, want.high, 0
		a.Label.TextStyle.Font, a.Label.TextStyle.Color, a.Label.Padding = lettering(9, ink).Font, ink, 4
		a.Tick.Label.Font, a.Tick.Label.Color = lettering(8, ink).Font, ink
		a.Color, a.Tick.Color, a.Tick.Length, a.Tick.Marker = muted, muted, 3, plot.TickerFunc(roundTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = faint, faint
	p.Add(grid)
	return p
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// roundTicks marks an axis at 1, 2 or 5 times a power of ten, with all the digits of a radio frequency.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const most = 10
	exponent := int(math.Floor(math.Log10((high - low) / most)))
	step := math.Pow10(exponent)
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > most {
			step *= factor
		}
	}
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	for n := math.Ceil(low / step); n*step <= high; n++ {
		ticks = append(ticks, plot.Tick{Value: n * step, Label: strconv.FormatFloat(n*step+0, 'f', decimals, 64)})
	}
	return ticks
}

var everyInteger = plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
	for n := math.Ceil(low); n <= high; n++ {
		ticks = append(ticks, plot.Tick{Value: n, Label: strconv.Itoa(int(n))})
	}
	return ticks
})

// layer draws on a plot, given where a point of the data lies.
type layer func(c draw.Canvas, at func(x, y float64) vg.Point)

// Plot keeps every point within the axes.
func (l layer) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	l(c, func(x, y float64) vg.Point {
		return vg.Point{X: toX(within(&p.X, x)), Y: toY(within(&p.Y, y))}
	})
}

func within(a *plot.Axis, v float64) float64 {
	if v > a.Min {
		return min(v, a.Max)
	}
	return a.Min // for NaN too
}

// trace is a line through evenly spaced values. It breaks where one is not a number.
func trace[T float32 | float64](first, step float64, values []T, c color.Color) layer {
	return func(canvas draw.Canvas, at func(x, y float64) vg.Point) {
		var path vg.Path
		for i, v := range values {
			if !finite(float64(v)) {
				continue
			}
			point := at(first+float64(i)*step, float64(v))
			if i == 0 || !finite(float64(values[i-1])) {
				path.Move(point.Sub(vg.Point{X: 0.6})) // so that a lone value shows
			}
			path.Line(point)
		}
		canvas.SetLineStyle(draw.LineStyle{Color: c, Width: 0.8})
		canvas.Stroke(path)
	}
}

// box is a rectangle of data.
type box struct{ left, right, bottom, top float64 }

// boxes fills rectangles. None is too thin to see.
func boxes(c color.Color, list ...box) layer {
	return func(canvas draw.Canvas, at func(x, y float64) vg.Point) {
		const thinnest = 0.7
		var path vg.Path
		for _, b := range list {
			low, high := at(b.left, b.bottom), at(b.right, b.top)
			if finite(b.left + b.right + b.bottom + b.top) {
				high.X, high.Y = max(high.X, low.X+thinnest), max(high.Y, low.Y+thinnest)
				path = append(path, vg.Rectangle{Min: low, Max: high}.Path()...)
			}
		}
		if path != nil {
			canvas.SetColor(c)
			canvas.Fill(path)
		}
	}
}

// label returns the user's text as one short line that XML can hold.
func label(s string, longest int) string {
	letters := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s))
	if len(letters) > longest {
		letters = append(letters[:longest-1], '…')
	}
	return string(letters)
}

// toSVG returns a drawing as a document. The canvas escapes all text.
func toSVG(width, height vg.Length, paint func(draw.Canvas)) string {
	canvas := vgsvg.New(width, height)
	paint(draw.New(canvas))
	var out bytes.Buffer
	_, _ = canvas.WriteTo(&out) // a buffer takes anything
	return strings.NewReplacer(
		`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`, // all as wide as each other
		`xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`, // it is a PNG, and must fill its axes
	).Replace(out.String())
}

// figure is a drawing in a page.
type figure struct {
	Title, Caption string
	SVG            template.HTML
}

func newFigure(title, caption string, width, height vg.Length, paint func(draw.Canvas)) figure {
	document := toSVG(width, height, func(c draw.Canvas) { paint(draw.Crop(c, 1, -8, 2, -4)) })
	return figure{title, caption, template.HTML(document[strings.Index(document, "<svg"):])} //nolint:gosec // see toSVG
}
