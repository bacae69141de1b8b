package zmq

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/history"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

// receiver holds what the peer sends, as sc16.
type receiver struct {
	device  *Device
	samples *history.Buffer[iq.SC16]
	next    nr.Samples

	// These are the connection's own.
	scale  float32
	floats []complex64
	words  []iq.SC16
}

// Receiver returns what the peer sends to rx_port. Its time is the count of samples, as for sending.
func (d *Device) Receiver() (radio.Receiver, error) {
	if d.receiver == nil {
		return nil, nr.Invalid("radio.device", "there is nothing to receive from; add the peer's tx_port as rx_port=")
	}
	return d.receiver, nil
}

func newReceiver(d *Device) *receiver {
	return &receiver{device: d, samples: history.New[iq.SC16](1, maxReply/sampleBytes, 0), scale: 1}
}

// store keeps a reply. srsRAN applies its gain to the floats, far past full scale, so they are halved
// from then on for as long as they would clip.
func (r *receiver) store(at nr.Samples, reply []byte) {
	count, before := len(reply)/sampleBytes, r.scale
	part := func(i int) float32 { return math.Float32frombits(binary.NativeEndian.Uint32(reply[4*i:])) }
	for i := range 2 * count {
		for x := math.Abs(float64(part(i))); x*float64(r.scale) > 1 && x < math.MaxInt32; {
			r.scale /= 2
		}
	}
	if r.scale != before {
		r.device.notify(fmt.Sprintf("the peer sends above full scale, so what is received is lowered by %.0f dB", -20*math.Log10(float64(r.scale))))
	}
	r.floats, r.words = slices.Grow(r.floats[:0], count)[:count], slices.Grow(r.words[:0], count)[:count]
	for i := range r.floats {
		r.floats[i] = complex(r.scale*part(2*i), r.scale*part(2*i+1))
	}
	fft.ToSC16(r.words, r.floats)
	r.samples.Write(at, [][]iq.SC16{r.words})
}

func (r *receiver) Format() radio.Format { return r.device.Format() }

func (r *receiver) Now() (nr.Samples, error) { return r.device.Received(), nil }

func (r *receiver) Start(at nr.Samples) error {
	r.next = at
	return nil
}

func (r *receiver) Read(ctx context.Context, ports [][]iq.SC16) (radio.Chunk, error) {
	c := radio.Chunk{Time: r.next, Len: nr.Samples(len(ports[0]))}
	for {
		if err := r.samples.Read(ctx, ports, c.Time); !errors.Is(err, history.ErrGone) {
			c.Lost, r.next = c.Time-r.next, c.Time+c.Len
			return c, err
		}
		_, c.Time = r.samples.Span()
	}
}
