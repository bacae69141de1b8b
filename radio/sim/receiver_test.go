package sim

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
)

func TestItHearsItselfOnTimeAndLosesWhatIsNotTaken(t *testing.T) {
	for elsewhere, want := range map[bool][]iq.SC16{false: {{}, {I: 1}, {Q: 2}, {}}, true: make([]iq.SC16, 4)} {
		synctest.Test(t, func(t *testing.T) {
			d := New(Config{Rate: nr.MHz, Ports: 1, Epoch: 7, Drift: 1, TunedElsewhere: elsewhere})
			r, _ := d.Receiver()
			_, err := d.Send(radio.Packet{Time: 30_001, Ports: [][]iq.SC16{{{I: 1}, {Q: 2}}}, End: true}, 0)
			got, began := [][]iq.SC16{make([]iq.SC16, 4)}, time.Now()
			err = errors.Join(err, r.Start(30_000))
			chunk, readErr := r.Read(t.Context(), got)
			now, _ := r.Now()
			if chunk != (radio.Chunk{Time: 30_000, Len: 4}) || !slices.Equal(got[0], want) || now < 30_004 || now != 7000+2*nr.Samples(time.Since(began).Microseconds()) {
				t.Errorf("%+v: %v at %d: %v", chunk, got, now, errors.Join(err, readErr))
			}
			time.Sleep(time.Second)
			_, _ = d.Send(radio.Packet{Time: now + 2_000_100, Ports: got, End: true}, 0)
			if chunk, err := r.Read(t.Context(), got); err != nil || (chunk.Lost > 1_000_000) == elsewhere || chunk.Time != 30_004+chunk.Lost {
				t.Errorf("after a stall: %+v, %v", chunk, err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_ = r.Start(1e12)
			if _, err := r.Read(ctx, got); !errors.Is(err, context.DeadlineExceeded) {
				t.Error(err)
			}
		})
	}
}
