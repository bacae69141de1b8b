package analysis

import "github.com/nrtx/nrtx/recording"

// CaptureOf returns the samples of an open recording.
func CaptureOf(r *recording.Recording) Capture {
	c := Capture{Reader: r, Length: r.Length, Rate: r.Rate, Frequency: r.Frequency, Time: r.Time, Timed: r.Timed}
	for _, gap := range r.Gaps {
		c.Gaps = append(c.Gaps, Gap(gap))
	}
	return c
}
