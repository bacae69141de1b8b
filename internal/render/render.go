// Package render writes a signal to a file, in constant memory.
package render

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/nr"
)

// Format is how a sample is stored.
type Format string

// The formats: little-endian, I then Q.
const (
	CF32 Format = "cf32"
	SC16 Format = "sc16"
)

// Job is a stretch of a signal, from SFN 0.
type Job struct {
	Signal   baseband.Signal
	Samples  nr.Samples // of each port
	Format   Format
	Progress func(done nr.Samples) // may be nil
}

// Length returns a duration in samples. It refuses to round.
func Length(d time.Duration, rate nr.Hz) (nr.Samples, error) {
	perSubframe := nr.SubframeLength.Samples(rate)
	rest := nr.Samples(d%time.Millisecond) * perSubframe
	if d <= 0 || rest%nr.Samples(time.Millisecond) != 0 {
		return 0, fmt.Errorf("%v is no positive whole number of samples at %v; use whole milliseconds", d, rate)
	}
	return nr.Samples(d/time.Millisecond)*perSubframe + rest/nr.Samples(time.Millisecond), nil
}

// Write writes the samples, ports interleaved, and returns how many were clipped.
func (j Job) Write(ctx context.Context, w io.Writer) (clipped int, err error) {
	r, err := baseband.NewRenderer(j.Signal)
	if err != nil {
		return 0, err
	}
	if j.Format == CF32 {
		return 0, stream(ctx, w, j, func(dst [][]complex64, n nr.Subframe) {
			for port, samples := range r.Complex(n) {
				copy(dst[port], samples)
			}
		})
	}
	err = stream(ctx, w, j, func(dst [][]iq.SC16, n nr.Subframe) { clipped += r.SC16(dst, n) })
	return clipped, err
}

// batchSamples is about how much goes into one write. At low rates a system call for each
// subframe would cost a tenth of the time.
const batchSamples = 100_000

func stream[T iq.SC16 | complex64](ctx context.Context, w io.Writer, j Job, fill func(dst [][]T, n nr.Subframe)) error {
	subframe := j.Signal.SubframeSamples()
	batch := max(batchSamples/subframe, 1) * subframe
	ports, rest := make([][]T, j.Signal.Ports), make([][]T, j.Signal.Ports)
	for p := range ports {
		ports[p] = make([]T, batch)
	}
	var mixed []T
	for done := nr.Samples(0); done < j.Samples; {
		if err := ctx.Err(); err != nil {
			return err
		}
		count := min(batch, j.Samples-done)
		for at := nr.Samples(0); at < count; at += subframe {
			for p, port := range ports {
				rest[p] = port[at:]
			}
			fill(rest, nr.Subframe((done+at)/subframe))
		}
		if _, err := w.Write(Bytes(&mixed, ports, count)); err != nil {
			return err
		}
		if done += count; j.Progress != nil {
			j.Progress(done)
		}
	}
	return nil
}
