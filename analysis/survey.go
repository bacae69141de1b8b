package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/nrtx/nrtx/analysis/internal/front"
	"github.com/nrtx/nrtx/analysis/internal/welch"
	"github.com/nrtx/nrtx/nr"
)

// The size of a spectrogram, at most.
const spectrogramRows, spectrogramColumns = 256, 256

// Survey returns a result that holds only the spectrum and the spectrogram of a capture, without
// its DC.
func Survey(ctx context.Context, c Capture) (*Result, error) {
	source, err := c.source()
	if err != nil {
		return nil, err
	}
	return survey(ctx, source, c.Frequency, func(nr.Samples, welch.Density) {})
}

// source checks a capture, and estimates its DC.
func (c Capture) source() (s front.Source, err error) {
	switch {
	case c.Length <= 0:
		return s, errors.New("the capture holds no samples")
	case !(c.Rate >= 1e3 && c.Rate <= 1e11):
		return s, fmt.Errorf("a sample rate of %g Hz is out of range; use 1 kHz to 100 GHz", c.Rate)
	}
	s = front.Source{Reader: c.Reader, Length: c.Length, Rate: c.Rate}
	s.DC, err = s.Mean()
	return s, err
}

// survey also shows each segment to a visitor, with the sample that it starts at.
func survey(ctx context.Context, source front.Source, centre float64, visit func(nr.Samples, welch.Density)) (*Result, error) {
	segments := welch.New(source)
	perRow := (segments.Count + spectrogramRows - 1) / spectrogramRows
	total, row := segments.Empty(), segments.Empty()
	group := max(len(row.Bins)/spectrogramColumns, 1)
	r := &Result{Spectrogram: Spectrogram{
		Lowest: centre + row.Lowest() + row.Step*float64(group-1)/2, Step: row.Step * float64(group),
		Interval: float64(perRow*segments.Hop) / source.Rate,
	}}
	for i := range segments.Count {
		d, err := segments.Read(i)
		if err := errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		visit(i*segments.Hop, d)
		row.Add(d)
		if count := i%perRow + 1; count == perRow || i == segments.Count-1 {
			r.Spectrogram.Rows = append(r.Spectrogram.Rows, levels(row.Bins, group, count))
			total.Add(row)
			clear(row.Bins)
		}
	}
	r.Spectrum = Spectrum{centre + total.Lowest(), total.Step, levels(total.Bins, 1, segments.Count)}
	return r, nil
}

// levels returns the power in groups of bins, which are sums over count segments, in dBFS.
func levels(bins []float64, group int, count nr.Samples) []float32 {
	out := make([]float32, len(bins)/group)
	for i := range out {
		sum := 0.0
		for _, p := range bins[i*group : (i+1)*group] {
			sum += p
		}
		out[i] = float32(decibels(sum / float64(count)))
	}
	return out
}

// decibels returns a ratio of powers, but no less than -200 dB.
func decibels(ratio float64) nr.DB { return nr.DB(10 * math.Log10(max(ratio, 1e-20))) }
