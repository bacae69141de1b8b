// Package render writes a signal to a file, in constant memory.
package render

import (
	"context"
	"fmt"
	"io"
	"time"
	"unsafe"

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
		return 0, stream(ctx, w, j, r.Complex)
	}
	err = stream(ctx, w, j, func(n nr.Subframe) [][]iq.SC16 {
		block := r.Block(n)
		clipped += block.Clipped
		return block.Ports
	})
	return clipped, err
}

func stream[T iq.SC16 | complex64](ctx context.Context, w io.Writer, j Job, subframe func(nr.Subframe) [][]T) error {
	var mixed []T
	for n, done := nr.Subframe(0), nr.Samples(0); done < j.Samples; n++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		count := min(j.Signal.SubframeSamples(), j.Samples-done)
		if _, err := w.Write(Bytes(&mixed, subframe(n), count)); err != nil {
			return err
		}
		if done += count; j.Progress != nil {
			j.Progress(done)
		}
	}
	return nil
}

// Bytes returns the first n samples of some ports as a file holds them. It keeps its scratch
// space in mixed. Every processor that UHD runs on is little-endian, so memory is that format.
func Bytes[T iq.SC16 | complex64](mixed *[]T, ports [][]T, n nr.Samples) []byte {
	samples := ports[0][:n]
	if len(ports) > 1 {
		if total := int(n) * len(ports); len(*mixed) < total {
			*mixed = make([]T, total)
		}
		samples = (*mixed)[:int(n)*len(ports)]
		for p, port := range ports {
			for i, v := range port[:n] {
				samples[i*len(ports)+p] = v
			}
		}
	}
	var sample T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(samples))), len(samples)*int(unsafe.Sizeof(sample)))
}
