package recording

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/version"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

const (
	recorder     = "nrtx " + version.Number
	maxOverflows = 1000
)

// Writer makes a SigMF recording of sc16 from received blocks. From the first block on, the files
// are a valid recording, even if the program is killed or the disk fills. Before it, they replace
// nothing. A Writer is for one goroutine.
type Writer struct {
	files     *growingPair
	reception Reception
	summary   Summary
	meta      sigmf.Meta
	first     nr.Samples // the device time of the first sample
	mixed     []iq.SC16
}

// Reception says how samples are received.
type Reception struct {
	Format      radio.Format
	Frequency   nr.Hz
	TimeSource  string // internal, external or gpsdo
	Description string
	Hardware    string
}

// Summary tells what a recording holds. Counts are of one channel.
type Summary struct {
	Kept, Lost nr.Samples
	Overflows  int

	format   radio.Format
	peak     int  // the largest magnitude of I or Q
	slowDisk bool // the ring filled up, and the receiver had to wait
}

// Create checks that a recording can be written, which is best done before a radio is opened. Call
// [Writer.Describe] before the first block, and [Writer.Close] when done.
func Create(path string) (*Writer, error) {
	files, err := createPair(path)
	if err != nil {
		return nil, nr.Invalid("path", "%v", err)
	}
	return &Writer{files: files}, nil
}

// Describe says what the blocks will be. It has no effect once one is written.
func (w *Writer) Describe(r Reception) {
	if w.summary.Kept > 0 {
		return
	}
	w.reception, w.summary.format = r, r.Format
	w.meta.Global = sigmf.Global{
		Datatype: "ci16_le", Version: sigmf.Version, SampleRate: float64(r.Format.Rate), Channels: sigmf.Count(r.Format.Ports),
		Description: r.Description, Hardware: r.Hardware, Recorder: recorder, Extensions: []sigmf.Extension{sigmf.OurExtension},
	}
}

// Write appends a block that starts at a device time, with equally many samples for each port. A
// jump in time is marked as an overflow. It waits for the disk, and keeps no slice.
func (w *Writer) Write(at nr.Samples, ports [][]iq.SC16) error {
	if err := w.checkBlock(ports); err != nil {
		return err
	}
	s := &w.summary
	if s.Kept == 0 {
		w.first = at
	}
	lost := at - w.first - s.Kept - s.Lost
	switch {
	case lost < 0 || at < 0:
		return fmt.Errorf("the device time runs backwards, to sample %d", at)
	case lost > 0 && s.Overflows == maxOverflows:
		return fmt.Errorf("the receiver overflowed more than %d times", maxOverflows)
	}
	if err := w.store(ports, lost); err != nil {
		return err
	}
	s.Kept += nr.Samples(len(ports[0]))
	s.Lost += lost
	if lost > 0 {
		s.Overflows++
	}
	for _, port := range ports {
		s.peak = max(s.peak, peak(port))
	}
	return nil
}

func (w *Writer) checkBlock(ports [][]iq.SC16) error {
	format := w.reception.Format
	if format.Rate < nr.KHz || format.Ports < 1 {
		return errors.New("the recording has no rate or no ports; call Describe first")
	}
	if len(ports) != format.Ports {
		return fmt.Errorf("a block has %d ports, and the recording %d", len(ports), format.Ports)
	}
	for _, port := range ports {
		if len(port) != len(ports[0]) {
			return errors.New("the ports of a block differ in length")
		}
	}
	return nil
}

// store writes a block. If that fails, the metadata does not mention it.
func (w *Writer) store(ports [][]iq.SC16, lost nr.Samples) (err error) {
	if len(ports[0]) == 0 {
		return nil
	}
	samples := fileBytes(&w.mixed, ports, nr.Samples(len(ports[0])))
	if w.summary.Kept == 0 {
		w.stamp()
		return w.files.begin(w.meta, samples)
	}
	captures := w.meta.Captures
	last := captures[len(captures)-1]
	if next := w.capture(w.summary.Lost + lost); *next.GlobalIndex-next.Start != *last.GlobalIndex-last.Start {
		w.meta.Captures = append(captures, next)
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
func (w *Writer) stamp() {
	t := w.reception.Format.Duration(w.first)
	w.meta.Global.DeviceTime = &sigmf.DeviceTime{Seconds: sigmf.Count(t / time.Second), Nanoseconds: sigmf.Count(t % time.Second), Source: w.reception.TimeSource}
	w.meta.Captures = []sigmf.Capture{w.capture(0)}
	w.meta.Captures[0].Datetime = time.Now().UTC().Format("2006-01-02T15:04:05.000Z")
}

// capture places the next sample of the file on the timeline, after all that were lost.
func (w *Writer) capture(lost nr.Samples) sigmf.Capture {
	kept := w.summary.Kept
	return sigmf.Capture{Start: sigmf.Count(kept), GlobalIndex: new(sigmf.Count(kept + lost)), Frequency: float64(w.reception.Frequency)}
}

// Summary tells what has been written.
func (w *Writer) Summary() Summary { return w.summary }

// Close finishes the recording, or removes one that got no samples. It may be called twice.
func (w *Writer) Close() error {
	const sampleBytes = 4
	return w.files.close(w.meta, int64(w.summary.Kept)*int64(w.reception.Format.Ports)*sampleBytes)
}

func peak(samples []iq.SC16) (largest int) {
	for _, s := range samples {
		i, q := int(s.I), int(s.Q)
		largest = max(largest, i, -i, q, -q)
	}
	return largest
}

// Duration returns how long the kept samples last.
func (s Summary) Duration() time.Duration {
	if s.Kept == 0 {
		return 0
	}
	return s.format.Duration(s.Kept)
}

// Peak returns the largest I or Q, in dBFS.
func (s Summary) Peak() float64 { return 20 * math.Log10(float64(max(s.peak, 1))/math.MaxInt16) }

// Warnings says what makes a recording poor, and what would help.
func (s Summary) Warnings() (list []string) {
	const overload, faint = -0.5, -40 // dBFS
	switch {
	case s.Peak() > overload:
		list = append(list, "the receiver clips; lower its gain, or add attenuation")
	case s.Peak() < faint:
		list = append(list, "the signal is faint or absent; check the cable and the receiver's antenna, or raise its gain")
	}
	if s.Overflows == 0 {
		return list
	}
	advice := "lower the sample rate, or run `nrtx doctor`"
	if s.slowDisk {
		advice = "the disk is too slow, so write to a faster one, such as /dev/shm"
	}
	return append(list, fmt.Sprintf("overflows: %d, which lost %v and are marked in the metadata; %s",
		s.Overflows, s.format.Duration(s.Lost).Round(time.Microsecond), advice))
}
