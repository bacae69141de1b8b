package capture

import (
	"fmt"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/render"
	"github.com/nrtx/nrtx/internal/sigmf"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const maxOverflows = 1000

// writer keeps the samples and their metadata in step.
type writer struct {
	Summary
	files  *Files
	format radio.Format
	job    Job
	meta   sigmf.Meta
	mixed  []iq.SC16
}

func newWriter(files *Files, format radio.Format, job Job) *writer {
	return &writer{files: files, format: format, job: job, meta: sigmf.Meta{Global: sigmf.Global{
		Datatype: "ci16_le", Version: sigmf.Version, SampleRate: float64(format.Rate), Channels: format.Ports,
		Description: job.Description, Hardware: job.Hardware, Recorder: job.Recorder, Extensions: []sigmf.Extension{sigmf.OurExtension},
	}}}
}

func (w *writer) write(b *block) error {
	if b.Lost > 0 && w.Overflows == maxOverflows {
		return fmt.Errorf("the receiver overflowed more than %d times", maxOverflows)
	}
	if err := w.store(b); err != nil {
		return err
	}
	if w.Kept, w.Lost = w.Kept+b.Len, w.Lost+b.Lost; b.Lost > 0 {
		w.Overflows++
	}
	for _, port := range b.ports {
		w.Peak = max(w.Peak, peak(port[:b.Len]))
	}
	if w.job.Progress != nil {
		w.job.Progress(w.Kept + w.Lost)
	}
	return nil
}

// store writes a block. If that fails, the metadata does not mention it.
func (w *writer) store(b *block) (err error) {
	if b.Len == 0 {
		return nil // an overflow took the rest of the job
	}
	samples := render.Bytes(&w.mixed, b.ports, b.Len)
	if w.Kept == 0 {
		w.stamp(b.Time)
		return w.files.begin(w.meta, samples)
	}
	captures := w.meta.Captures
	if b.Lost > 0 {
		w.meta.Captures = append(captures, w.capture(w.Kept+w.Lost+b.Lost))
		err = w.files.describe(w.meta)
	}
	if err == nil {
		_, err = w.files.data.Write(samples)
	}
	if err != nil {
		w.meta.Captures = captures
	}
	return err
}

// stamp notes the time of the first sample.
func (w *writer) stamp(first nr.Samples) {
	t := w.format.Duration(first)
	w.meta.Global.DeviceTime = &sigmf.DeviceTime{Seconds: sigmf.Count(t / time.Second), Nanoseconds: sigmf.Count(t % time.Second), Source: string(w.job.TimeSource)}
	w.meta.Captures = []sigmf.Capture{w.capture(0)}
	w.meta.Captures[0].Datetime = time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
}

// capture says that the next sample of the file has some place on the timeline.
func (w *writer) capture(index nr.Samples) sigmf.Capture {
	return sigmf.Capture{Start: sigmf.Count(w.Kept), GlobalIndex: new(sigmf.Count(index)), Frequency: float64(w.job.Frequency)}
}

func (w *writer) finish() error {
	const sampleBytes = 4
	return w.files.end(w.meta, int64(w.Kept)*int64(w.format.Ports)*sampleBytes)
}

func peak(samples []iq.SC16) (largest int) {
	for _, s := range samples {
		i, q := int(s.I), int(s.Q)
		largest = max(largest, i, -i, q, -q)
	}
	return largest
}
