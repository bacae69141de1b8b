package transmitter

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/nrtx/nrtx/internal/history"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording"
)

// countPeriod is how often a reader looks whether more subframes have been counted.
const countPeriod = 5 * time.Millisecond

func (t *Transmitter) describeCapture(name string) {
	r := recording.Reception{Format: t.reception.format, Frequency: t.reception.frequency, Description: "received while sending " + name}
	if info, ok := t.USRP(); ok {
		r.TimeSource = string(info.TimeSource)
		r.Hardware = fmt.Sprintf("%s %s, channels %v, gain %g dB, %s clock", info.Model, info.Serial, info.Channels, info.RXGain, info.ClockSource)
	}
	t.capture.Describe(r)
}

// record writes what was received during each subframe of the run. If the disk fails, the signal goes
// on, and Run tells of it in the end.
func (t *Transmitter) record(ctx context.Context) error {
	err := t.recordSubframes(ctx)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	t.captureErr = errors.Join(err, t.capture.Close())
	if t.captureErr != nil {
		t.notify("the capture has stopped, and the signal goes on: " + t.captureErr.Error())
	}
	for _, warning := range t.capture.Summary().Warnings() {
		t.notify("the capture: " + warning)
	}
	return nil
}

func (t *Transmitter) recordSubframes(ctx context.Context) error {
	r := t.reception
	ports, length := r.newSubframe(), r.format.Subframe()
	for n := nr.Samples(0); t.awaitCounted(int64(n)); n++ {
		at := r.index(nr.Samples(t.streamer.Stats().First)*length) + n*length
		err := r.samples.Read(ctx, ports, at)
		if errors.Is(err, history.ErrGone) { // go on with the newest, so that the gaps are few
			skipped := max((r.newest()-at)/length, 1)
			t.skippedSubframes.Add(int64(skipped))
			n += skipped - 1
			continue
		}
		if err == nil {
			err = t.capture.Write(at, ports)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// awaitCounted waits until subframe n of the run is over, and reports false if it never will be.
func (t *Transmitter) awaitCounted(n int64) bool {
	for {
		ended := t.sent.Load()
		if s := t.streamer.Stats(); n < s.Subframes+s.DroppedSubframes {
			return true
		} else if ended {
			return false
		}
		time.Sleep(countPeriod)
	}
}
