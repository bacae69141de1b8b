package recording

import (
	"cmp"
	"slices"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
	"github.com/nrtx/nrtx/scheduler"
)

// maxAnnotations keeps the metadata of a long recording small enough for viewers to open.
const maxAnnotations = 5000

// annotations marks the first bursts of a signal, or of the signals of a sum.
func annotations(s *baseband.Signal, length nr.Samples) (all []sigmf.Annotation, err error) {
	for _, component := range s.Components() {
		own, err := firstBursts(&component, length)
		if err != nil {
			return nil, err
		}
		all = append(all, own...)
	}
	slices.SortStableFunc(all, func(a, b sigmf.Annotation) int { return cmp.Compare(a.Start, b.Start) })
	return all[:min(len(all), maxAnnotations)], nil
}

func firstBursts(s *baseband.Signal, length nr.Samples) ([]sigmf.Annotation, error) {
	const reach = 4 // subframes that a long preamble runs on, or that the timing advance pulls in
	rate := s.SampleRate
	sched, err := scheduler.New(s.Plan, 0)
	if err != nil {
		return nil, err
	}
	var all []sigmf.Annotation
	ahead := nr.Subframe(s.Advance.PRACH() / nr.SubframeLength) // of a satellite's UE
	for n := ahead - reach; nr.Samples(n-ahead-reach)*s.SubframeSamples() < length && len(all) < maxAnnotations; n++ {
		for _, b := range sched.Bursts(n) {
			advance := s.Advance.Total()
			if b.Preamble {
				advance = s.Advance.PRACH()
			}
			origin := nr.Samples(n)*s.SubframeSamples() - advance.Samples(rate)
			start, end := max(origin+b.Start.Samples(rate)-b.Extension.Samples(rate), 0), min(origin+b.End.Samples(rate), length)
			if start < end {
				all = append(all, sigmf.Annotation{
					Start: start, Count: end - start, Low: float64(s.Frequency + b.Low), High: float64(s.Frequency + b.High), Label: b.Name,
				})
			}
		}
	}
	return all, nil
}
