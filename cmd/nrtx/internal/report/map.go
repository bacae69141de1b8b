package report

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/nrtx/nrtx/scenario"
)

const (
	mapHeight   = 470
	legendWidth = 140
	mostNames   = 24 // in the legend
)

// Map returns what writes the time-frequency map of a scenario, in the format of a file's ending.
func Map(s *scenario.Scenario, path string) (write func(io.Writer) error, err error) {
	ending := strings.ToLower(filepath.Ext(path))
	if !slices.Contains([]string{".html", ".svg", ".png"}, ending) {
		return nil, fmt.Errorf("the ending of %s names no format; use .html, .svg or .png", path)
	}
	l, err := newLayout(&s.Signal)
	if err != nil {
		return nil, err
	}
	name := filepath.Base(s.Name)
	titled := func(c draw.Canvas) {
		c.SetColor(color.White)
		c.Fill(c.Path())
		c.FillText(lettering(14, ink), vg.Point{X: 12, Y: c.Max.Y - 22}, label(name, 80))
		l.draw(draw.Crop(c, 10, -10, 8, -34))
	}
	return func(w io.Writer) (err error) {
		switch ending {
		case ".svg":
			_, err = io.WriteString(w, toSVG(fullWidth, mapHeight, titled))
		case ".png":
			canvas := vgimg.NewWith(vgimg.UseWH(fullWidth, mapHeight), vgimg.UseDPI(144))
			titled(draw.New(canvas))
			_, err = vgimg.PngCanvas{Canvas: canvas}.WriteTo(w)
		default:
			const caption = "All ports together, on the downlink timeline: timing advance moves a burst to the left."
			err = writePage(w, "map", struct {
				Name, Description string
				Figures           []figure
			}{name, s.Describe(), []figure{newFigure("Time and frequency", caption, fullWidth, mapHeight, l.draw)}})
		}
		return err
	}, nil
}

// draw puts the whole period above a detail of it, and the legend to their right.
func (l *layout) draw(c draw.Canvas) {
	title := "Time from the start of SFN 0 (ms)"
	if l.cut {
		title += "; the period goes on"
	}
	whole, half := l.plot(l.whole, title), c.Size().Y/2
	whole.Add(layer(func(c draw.Canvas, at func(x, y float64) vg.Point) {
		c.SetLineStyle(draw.LineStyle{Color: ink, Width: 0.6, Dashes: []vg.Length{3, 2}})
		c.Stroke(vg.Rectangle{Min: at(l.detail.left, l.detail.bottom), Max: at(l.detail.right, l.detail.top)}.Path())
	}))
	whole.Draw(draw.Crop(c, 0, -legendWidth, half+6, 0))
	l.plot(l.detail, "The dashed part (ms)").Draw(draw.Crop(c, 0, -legendWidth, 0, -half-6))

	at := vg.Point{X: c.Max.X - legendWidth + 14, Y: c.Max.Y - 10}
	entry := func(swatch color.Color, name string) {
		c.SetColor(swatch)
		c.Fill(vg.Rectangle{Min: at, Max: at.Add(vg.Point{X: 9, Y: 9})}.Path())
		c.FillText(lettering(9, ink), at.Add(vg.Point{X: 14, Y: -0.5}), label(name, 24))
		at.Y -= 15
	}
	for i, g := range l.groups[:min(len(l.groups), mostNames)] {
		entry(seriesColor(i), g.name)
	}
	if more := len(l.groups) - mostNames; more > 0 {
		entry(faint, fmt.Sprintf("and %d more", more))
	}
	if l.extensions != nil {
		entry(accent, "CP extension")
	}
}

func (l *layout) plot(view box, title string) *plot.Plot {
	p := newPlot(axis{title, view.left, view.right}, axis{frequencyTitle, view.bottom, view.top})
	visible := func(all []box) []box {
		return slices.DeleteFunc(slices.Clone(all), func(b box) bool { return b.right <= view.left || b.left >= view.right })
	}
	for i, g := range l.groups {
		p.Add(boxes(seriesColor(i), visible(g.boxes)...))
	}
	extensions := visible(l.extensions)
	for i, e := range extensions { // one that is too short to see grows to the left, and leaves its burst in sight
		extensions[i].left = min(e.left, e.right-(view.right-view.left)/900)
	}
	p.Add(boxes(accent, extensions...))
	return p
}
