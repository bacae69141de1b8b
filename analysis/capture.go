// Package analysis measures captured samples against the signal that was meant to be sent.
//
// [Measure] finds the signal in a [Capture] and judges it, [Search] finds cells, [Listen] lists
// preambles, and [Survey] gives the spectrum alone. [Analyze] joins them as the command does. All
// read a little at a time, so memory does not grow with the capture.
package analysis

import (
	"time"

	"github.com/nrtx/nrtx/nr"
)

// Reader gives random access to the samples of one channel, where 1.0 is full scale.
type Reader interface {
	// ReadAt fills dst from sample first on. It is asked only for samples that the capture has.
	ReadAt(dst []complex64, first nr.Samples) error
}

// Capture is one channel of a recording. Sample n was taken n/Rate after the first: samples that
// the receiver lost are counted, read as zeros, and are listed in Gaps.
type Capture struct {
	Reader
	Length    nr.Samples
	Rate      float64 // samples per second
	Frequency float64 // of the centre, in Hz
	// Time is the device time of the first sample, if Timed. SFN 0 starts at each multiple of 10.24 s.
	Time  time.Duration
	Timed bool
	Gaps  []Gap // in order
}

// Gap is a run of samples that an overflow lost.
type Gap struct{ First, Length nr.Samples }

// Memory is a [Reader] of samples that are already in memory.
type Memory []complex64

// ReadAt copies samples.
func (m Memory) ReadAt(dst []complex64, first nr.Samples) error {
	copy(dst, m[first:])
	return nil
}
