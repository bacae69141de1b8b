package transmitter

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/history"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/scenario"
)

const (
	receiveMargin = 80 * time.Millisecond // for the command to reach the radio, and less than the streamer's
	// How far a reader may fall behind, within a limit of memory.
	keptTime    = 500 * time.Millisecond
	keptSamples = 32 << 20
	// The receiver has this long to deliver each next piece of what was sent before the end.
	lastSamples = 500 * time.Millisecond
)

// reception is the radio's receiver, and what it has received lately. Its readers run beside the
// streamer, and share nothing with it.
type reception struct {
	receiver  radio.Receiver
	format    radio.Format
	frequency nr.Hz
	start     nr.Samples // the device time of the first sample
	samples   *history.Buffer[iq.SC16]
	readers   []func(context.Context) error
}

// receiveFrequency returns what a run has to receive, or 0 for nothing.
func receiveFrequency(s *scenario.Scenario, listen, capture bool) (nr.Hz, error) {
	switch {
	case listen:
		uplink, err := uplinkOf(s)
		return uplink.Frequency, err
	case s.Radio.Sync.Source == scenario.CellSync:
		return s.Radio.Sync.Frequency, nil
	case capture:
		return s.Signal.Frequency, nil
	}
	return 0, nil
}

func newReception(device radio.Device, frequency nr.Hz) (*reception, error) {
	duplex, ok := device.(radio.Duplex)
	if !ok {
		return nil, errors.New("the device cannot receive")
	}
	receiver, err := duplex.Receiver()
	if err != nil {
		return nil, err
	}
	return &reception{receiver: receiver, format: receiver.Format(), frequency: frequency}, nil
}

// during receives for as long as send runs, and then up to the device time that it returns.
func (r *reception) during(ctx context.Context, send func(context.Context) (end nr.Samples, err error)) error {
	if !r.format.Lockstep {
		now, err := r.receiver.Now()
		if err != nil {
			return err
		}
		r.start = now + r.format.Samples(receiveMargin)
	}
	if err := r.receiver.Start(r.start); err != nil {
		return err
	}
	r.samples = history.New[iq.SC16](r.format.Ports, min(r.format.Samples(keptTime), keptSamples/nr.Samples(r.format.Ports)), r.start)

	sending, stopSending := context.WithCancel(ctx)
	defer stopSending()
	receiving, stopReceiving := context.WithCancel(context.WithoutCancel(ctx))
	defer stopReceiving()
	var end atomic.Int64
	end.Store(math.MaxInt64)
	filled := make(chan struct{})
	fill := func(context.Context) error {
		defer close(filled)
		return r.fill(receiving, &end)
	}
	var tasks sync.WaitGroup
	errs := make([]error, len(r.readers)+2)
	for i, task := range append(r.readers, fill) {
		tasks.Go(func() {
			if err := task(context.WithoutCancel(ctx)); err != nil && !errors.Is(err, io.EOF) {
				errs[i+1] = err
				stopSending()
			}
		})
	}
	last, err := send(sending)
	end.Store(int64(r.index(last)))
	errs[0] = err
	r.awaitProgress(filled)
	stopReceiving()
	tasks.Wait()
	return errors.Join(errs...)
}

func (r *reception) fill(ctx context.Context, end *atomic.Int64) error {
	defer r.samples.Close()
	buffers, received := r.newSubframe(), make([][]iq.SC16, r.format.Ports)
	for next := r.start; next < nr.Samples(end.Load()); {
		chunk, err := r.receiver.Read(ctx, buffers)
		if ctx.Err() != nil {
			return nil
		} else if err != nil {
			return err
		}
		for i, port := range buffers {
			received[i] = port[:chunk.Len]
		}
		r.samples.Write(chunk.Time, received)
		next = chunk.Time + chunk.Len
	}
	return nil
}

// awaitProgress returns when filling is done, or has stopped, as it does when a peer has gone.
func (r *reception) awaitProgress(filled <-chan struct{}) {
	for before, now := nr.Samples(-1), r.newest(); now != before; before, now = now, r.newest() {
		select {
		case <-filled:
			return
		case <-time.After(lastSamples):
		}
	}
}

func (r *reception) newest() nr.Samples {
	_, end := r.samples.Span()
	return end
}

func (r *reception) newSubframe() (ports [][]iq.SC16) {
	for range r.format.Ports {
		ports = append(ports, make([]iq.SC16, r.format.Subframe()))
	}
	return ports
}

// index returns the received sample at a device time. They differ where the radio's rate is inexact.
func (r *reception) index(t nr.Samples) nr.Samples {
	return t + nr.Samples(math.Round(float64(t-r.start)*r.format.RateError))
}

// perSecond returns how far the device's time moves in a second of the stream, at its nominal rate.
func (r *reception) perSecond() float64 { return float64(r.format.Rate) / (1 + r.format.RateError) }

// seconds returns the time in the stream of a device time.
func (r *reception) seconds(t nr.Samples) float64 { return float64(t-r.start) / r.perSecond() }

// deviceTime is the inverse of seconds. It returns the part of a sample that is left too.
func (r *reception) deviceTime(seconds float64) (t nr.Samples, rest float64) {
	whole, rest := math.Modf(seconds * r.perSecond())
	return r.start + nr.Samples(whole), rest
}

// stream returns the first port, for one reader.
func (r *reception) stream() analysis.Stream {
	return analysis.Stream{Reader: &portReader{reception: r}, Rate: r.format.Rate, Frequency: r.frequency}
}

type portReader struct {
	*reception
	words [1][]iq.SC16
}

// ReadAt waits for the samples, until the reception ends.
func (p *portReader) ReadAt(dst []complex64, first nr.Samples) error {
	p.words[0] = slices.Grow(p.words[0][:0], len(dst))[:len(dst)]
	if err := p.samples.Read(context.Background(), p.words[:], p.start+first); err != nil {
		return err
	}
	for i, s := range p.words[0] {
		dst[i] = s.Complex()
	}
	return nil
}
