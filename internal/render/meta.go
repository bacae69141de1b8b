package render

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/internal/sigmf"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// maxAnnotations keeps the metadata of a long recording small enough for viewers to open.
const maxAnnotations = 5000

// Meta describes the job's samples, with an annotation for each of the first bursts.
func (j Job) Meta(name, recorder string) (sigmf.Meta, error) {
	datatype, fullScale := "cf32_le", "1.0"
	if j.Format == SC16 {
		datatype, fullScale = "ci16_le", "32767"
	}
	annotations, err := j.annotations()
	return sigmf.Meta{
		Global: sigmf.Global{
			Datatype: datatype, Version: sigmf.Version, SampleRate: float64(j.Signal.SampleRate), Channels: j.Signal.Ports, Recorder: recorder,
			Description: fmt.Sprintf("5G NR scenario %s at %g dBFS. Sample 0 is the start of SFN 0, and full scale is %s.", name, j.Signal.Level, fullScale),
		},
		Captures:    []sigmf.Capture{{Frequency: float64(j.Signal.Frequency)}},
		Annotations: annotations,
	}, err
}

func (j Job) annotations() ([]sigmf.Annotation, error) {
	const reach = 4 // subframes that a long preamble runs on, or that the timing advance pulls in
	s, rate := &j.Signal, j.Signal.SampleRate
	sched, err := scheduler.New(s.Plan, 0)
	if err != nil {
		return nil, err
	}
	var all []sigmf.Annotation
	for n := nr.Subframe(-reach); nr.Samples(n-reach)*s.SubframeSamples() < j.Samples && len(all) < maxAnnotations; n++ {
		for _, b := range sched.Bursts(n) {
			advance := s.Advance.Total()
			if b.Preamble {
				advance = s.Advance.Offset
			}
			origin := nr.Samples(n)*s.SubframeSamples() - advance.Samples(rate)
			start, end := max(origin+b.Start.Samples(rate)-b.Extension.Samples(rate), 0), min(origin+b.End.Samples(rate), j.Samples)
			if start < end {
				all = append(all, sigmf.Annotation{
					Start: start, Count: end - start, Low: float64(s.Frequency + b.Low), High: float64(s.Frequency + b.High), Label: b.Name,
				})
			}
		}
	}
	slices.SortStableFunc(all, func(a, b sigmf.Annotation) int { return cmp.Compare(a.Start, b.Start) })
	return all, nil
}
