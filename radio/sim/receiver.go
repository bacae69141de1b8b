package sim

import (
	"context"
	"errors"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/history"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// receiveBuffer is how long a reader may stall before samples are lost.
const receiveBuffer = 200 * time.Millisecond

type receiver struct {
	device *Device
	air    *history.Buffer[iq.SC16]
	next   nr.Samples
}

// Receiver returns a receiver that hears what the radio sends, with no delay, loss or noise, unless
// the configuration says that it is tuned elsewhere. Call it before the first Send.
func (d *Device) Receiver() (radio.Receiver, error) {
	r := &receiver{device: d, air: history.New[iq.SC16](d.format.Ports, d.depth+d.format.Samples(receiveBuffer), d.now())}
	if !d.config.TunedElsewhere {
		d.heard = r.air
	}
	return r, nil
}

func (r *receiver) Format() radio.Format { return r.device.format }

func (r *receiver) Now() (nr.Samples, error) { return r.device.now(), nil }

func (r *receiver) Start(at nr.Samples) error {
	r.next = at
	return nil
}

func (r *receiver) Read(ctx context.Context, ports [][]iq.SC16) (radio.Chunk, error) {
	c := radio.Chunk{Time: r.next, Len: nr.Samples(len(ports[0]))}
	for ctx.Err() == nil {
		now := r.device.now()
		if early := c.Time + c.Len - now; early > 0 {
			time.Sleep(min(r.Format().Duration(early+1), 10*time.Millisecond))
			continue
		}
		r.air.Silence(c.Time + c.Len)
		if err := r.air.Read(ctx, ports, c.Time); !errors.Is(err, history.ErrGone) {
			c.Lost, r.next = c.Time-r.next, c.Time+c.Len
			return c, err
		}
		c.Time = now
	}
	return radio.Chunk{}, ctx.Err()
}
