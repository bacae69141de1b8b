package transmitter

import (
	"context"
	"fmt"
	"sync/atomic"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter/internal/follow"
)

// duplex is what a transmitter receives, and what it follows.
type duplex struct {
	reception *reception  // nil if it only sends
	sent      atomic.Bool // the streamer has ended
	listening listening

	capture          *recording.Writer
	captureErr       error
	skippedSubframes atomic.Int64

	aligned     *follow.Source // nil if frames lie on the radio's own time
	fixedOffset nr.Samples
	tracker     *follow.Tracker // nil unless it follows a cell or a trigger
	followed    string
	watchers    []func() // they run beside the streamer, until the transmitter stops
}

// setUpReception gives the open radio's receiver its readers.
func (t *Transmitter) setUpReception(s *scenario.Scenario, o Options, frequency nr.Hz) (err error) {
	if t.reception, err = newReception(t.device, frequency); err != nil {
		return err
	}
	if t.capture != nil {
		t.describeCapture(s.Name)
		t.reception.readers = append(t.reception.readers, t.record)
	}
	if o.Listen {
		uplink, _ := uplinkOf(s) // it gave the frequency
		t.listening.uplink.Store(&uplink)
		t.listening.report = o.OnPreamble
		t.reception.readers = append(t.reception.readers, t.listen)
	}
	return nil
}

// stream runs the streamer, and the reception beside it.
func (t *Transmitter) stream(ctx context.Context) error {
	if t.reception == nil {
		return t.streamer.Run(ctx)
	}
	err := t.reception.during(ctx, func(ctx context.Context) (nr.Samples, error) {
		defer t.sent.Store(true)
		err := t.streamer.Run(ctx)
		s := t.streamer.Stats()
		return (nr.Samples(s.First) + nr.Samples(s.Subframes+s.DroppedSubframes)) * t.Format().Subframe(), err
	})
	if err == nil {
		err = t.captureErr
	}
	return err
}

// checkReception says what keeps the receiver from serving another scenario, as it is tuned.
func (t *Transmitter) checkReception(s *scenario.Scenario) error {
	if t.reception == nil {
		return nil
	}
	frequency, err := receiveFrequency(s, t.listening.uplink.Load() != nil, t.capture != nil)
	if err == nil && frequency != t.reception.frequency {
		err = fmt.Errorf("the receiver would move from %v to %v", t.reception.frequency, frequency)
	}
	return err
}

// adopt tells the listener and the alignment of the scenario that has gone on air.
func (t *Transmitter) adopt(s *scenario.Scenario) {
	if uplink, err := uplinkOf(s); err == nil && t.listening.uplink.Load() != nil {
		t.listening.uplink.Store(&uplink)
	}
	if t.aligned != nil {
		t.aligned.SetAdvance(s.Signal.Components()[0].Advance.Total())
	}
}

// offset returns the radio's subframes less the signal's, rounded up.
func (t *Transmitter) offset() nr.Subframe {
	if t.aligned == nil {
		return 0
	}
	return nr.Subframe(nr.CeilDiv(t.aligned.Offset(), t.Format().Subframe()))
}
