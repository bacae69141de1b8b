package radio

import (
	"context"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Receiver is the receiving side of a radio. One goroutine at a time uses it.
type Receiver interface {
	Format() Format
	// Now returns the device's time.
	Now() (nr.Samples, error)
	// Start makes it receive from a device time, which must be some tens of milliseconds ahead of Now.
	Start(at nr.Samples) error
	// Read waits for samples, and writes them to the start of each port's buffer. It returns at least
	// one, or an error.
	Read(ctx context.Context, ports [][]iq.SC16) (Chunk, error)
}

// Chunk describes the samples of one read, which have no gap among them.
type Chunk struct {
	Time nr.Samples // of the first: the time of Start, plus the samples since, read or lost
	Len  nr.Samples
	Lost nr.Samples // to an overflow, between the previous chunk (or the start) and this one
}

// Duplex is a [Device] that can receive while it sends, by the same clock.
type Duplex interface {
	Device
	// Receiver returns the receiving side, or says why there is none. Closing the device closes it.
	Receiver() (Receiver, error)
}
