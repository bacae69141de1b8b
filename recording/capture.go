package recording

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/ring"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

const (
	startDelay   = 100 * time.Millisecond // for the command to reach the radio
	blockSamples = 1 << 16
	ringTime     = time.Second // the longest stall of the disk that costs no samples
	ringBytes    = 256 << 20
)

// block is the samples of one read.
type block struct {
	radio.Chunk
	ports [][]iq.SC16
}

// Record writes what a receiver gives from its next frame boundary, until the duration is over or
// ctx is cancelled; neither is an error. A disk that stalls for a second costs no samples. progress
// may be nil.
func (w *Writer) Record(ctx context.Context, receiver radio.Receiver, duration time.Duration, progress func(done, total nr.Samples)) (err error) {
	total := max(receiver.Format().Samples(duration), 1)
	filled := make([][]iq.SC16, receiver.Format().Ports)
	w.summary.slowDisk, err = relay(ctx, receiver, total, func(b *block) error {
		for p, port := range b.ports {
			filled[p] = port[:b.Len]
		}
		err := w.Write(b.Time, filled)
		if err == nil && progress != nil {
			progress(w.summary.Kept+w.summary.Lost, total)
		}
		return err
	})
	return err
}

// relay receives on one goroutine and stores on another, with a ring between them.
func relay(ctx context.Context, receiver radio.Receiver, samples nr.Samples, store func(*block) error) (waited bool, err error) {
	format := receiver.Format()
	held := min(samples, format.Samples(ringTime), nr.Samples(ringBytes/4/format.Ports))
	blocks := ring.New(int(held/blockSamples)+2, func() *block {
		b := &block{ports: make([][]iq.SC16, format.Ports)}
		for i := range b.ports {
			b.ports[i] = make([]iq.SC16, blockSamples)
		}
		return b
	})
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var storing sync.WaitGroup
	var storeErr error
	received := make(chan struct{})
	storing.Go(func() {
		defer stop()
		storeErr = drain(blocks, received, store)
	})
	waited, err = receive(ctx, receiver, samples, blocks)
	close(received)
	storing.Wait()
	if errors.Is(err, context.Canceled) {
		err = nil
	}
	return waited, errors.Join(err, storeErr)
}

// receive starts at a frame boundary of the device's time.
func receive(ctx context.Context, receiver radio.Receiver, samples nr.Samples, blocks *ring.Ring[*block]) (waited bool, err error) {
	format := receiver.Format()
	now, err := receiver.Now()
	if err != nil {
		return false, err
	}
	frame := 10 * format.Subframe()
	if err := receiver.Start((now + format.Samples(startDelay) + frame - 1) / frame * frame); err != nil {
		return false, err
	}
	for done := nr.Samples(0); done < samples; {
		waited = waited || blocks.Len() == blocks.Cap()
		b, ok := blocks.Reserve(ctx.Done())
		if !ok {
			break
		}
		if b.Chunk, err = receiver.Read(ctx, b.ports); err != nil {
			return waited, err
		}
		if done == 0 {
			b.Lost = 0 // the recording just starts later
		}
		if excess := b.Lost - (samples - done); excess > 0 { // an overflow took the rest
			b.Time, b.Lost = b.Time-excess, b.Lost-excess
		}
		b.Len = min(b.Len, samples-done-b.Lost)
		done += b.Lost + b.Len
		blocks.Publish()
	}
	return waited, nil
}

// drain stores every block that was published before received closed.
func drain(blocks *ring.Ring[*block], received <-chan struct{}, store func(*block) error) error {
	for {
		b, ok := blocks.Peek(received)
		if !ok && blocks.Len() == 0 {
			return nil
		} else if !ok {
			continue // the last block came together with the end
		}
		if err := store(b); err != nil {
			return err
		}
		blocks.Release()
	}
}
