package recording

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"time"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/output"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
	"github.com/nrtx/nrtx/recording/internal/truth"
	"github.com/nrtx/nrtx/scheduler"
)

// Render is a stretch of a signal from the start of SFN 0. It is written in constant memory.
type Render struct {
	Signal   baseband.Signal
	Duration time.Duration                // a whole number of samples
	Format   Format                       // by default what the file's ending says, or else CF32
	Name     string                       // of the scenario, for the metadata
	Truth    string                       // if not empty, an .npz file for the grids, the bits and the channel's taps
	Progress func(done, total nr.Samples) // may be nil
	Notify   func(message string)         // is told of the clients of streams, which it waits for; may be nil
}

// Save writes a file, whose ending picks its kind: .sigmf-data, .cf32, .sc16, .npy, .mat or .wv.
// The file appears whole or not at all. Save returns how many samples were clipped.
func (r Render) Save(ctx context.Context, path string) (clipped int, err error) {
	if r.Format, err = r.Format.resolve(path); err != nil {
		return 0, err
	}
	length, err := r.length()
	if err != nil {
		return 0, err
	}
	truth, err := r.truth(ctx, length)
	if err != nil {
		return 0, err
	}
	if truth != nil && filepath.Clean(r.Truth) == filepath.Clean(path) {
		return 0, nr.Invalid("truth", "%s is to hold the samples; use another name", path)
	}
	s := &r.Signal
	w := waveform{
		format: r.Format, rate: s.SampleRate, frequency: s.Frequency, ports: s.OutputPorts(), length: length,
		title: "5G NR scenario " + r.Name + ".", details: "Sample 0 is the start of SFN 0.",
		annotations: func() ([]sigmf.Annotation, error) { return annotations(s, length) },
		write: func(w io.Writer) (err error) {
			clipped, err = r.write(ctx, w, length)
			return err
		},
	}
	if len(s.Signals) == 0 {
		w.details += fmt.Sprintf(" The level is %g dBFS.", s.Level)
	}
	err = w.save(path, truth...)
	return clipped, err
}

// Stream writes bare samples, ports interleaved, and returns how many were clipped. The truth is in
// place before the first of them, for the program that reads them.
func (r Render) Stream(ctx context.Context, w io.Writer) (clipped int, err error) {
	if r.Format, err = r.Format.resolve(""); err != nil {
		return 0, err
	}
	length, err := r.length()
	if err != nil {
		return 0, err
	}
	truth, err := r.truth(ctx, length)
	if err == nil {
		err = saveAll(truth...)
	}
	if err != nil {
		return 0, err
	}
	return r.write(ctx, w, length)
}

// truth returns the file of the truth, if one is asked for.
func (r Render) truth(ctx context.Context, length nr.Samples) ([]output.Content, error) {
	if r.Truth == "" {
		return nil, nil
	} else if endingOf(r.Truth) != ".npz" {
		return nil, nr.Invalid("truth", "it is a NumPy archive; end its name in .npz")
	}
	for _, s := range r.Signal.Components() {
		if i := slices.IndexFunc(s.Transmissions, func(t scheduler.Transmission) bool { return t.Live != nil }); i >= 0 {
			return nil, nr.Invalid("truth", "%s comes from another program, which alone knows it; leave one of them out", s.Transmissions[i].Name)
		}
	}
	t := truth.Of(r.Signal, length)
	return []output.Content{{Path: r.Truth, Param: "truth", Size: t.Size(), Write: func(file *output.File) error { return t.Write(ctx, file) }}}, nil
}

func (r Render) write(ctx context.Context, w io.Writer, length nr.Samples) (clipped int, err error) {
	signal, out := r.connect(ctx, w)
	defer out.Close()
	renderer, err := baseband.NewRenderer(signal)
	if err != nil {
		return 0, err
	}
	if r.Format == CF32 {
		return 0, stream(ctx, out, r, length, func(dst [][]complex64, n nr.Subframe) {
			for port, samples := range renderer.Complex(n) {
				copy(dst[port], samples)
			}
		})
	}
	err = stream(ctx, out, r, length, func(dst [][]iq.SC16, n nr.Subframe) { clipped += renderer.SC16(dst, n) })
	return clipped, err
}

// length returns the duration in samples. It refuses to round, and a signal that cannot be made.
func (r Render) length() (nr.Samples, error) {
	if err := r.Signal.Validate(); err != nil {
		return 0, err
	}
	perSubframe := r.Signal.SubframeSamples()
	rest := nr.Samples(r.Duration%time.Millisecond) * perSubframe
	if r.Duration <= 0 || rest%nr.Samples(time.Millisecond) != 0 {
		return 0, nr.Invalid("duration", "%v is no positive whole number of samples at %v; use whole milliseconds", r.Duration, r.Signal.SampleRate)
	}
	return nr.Samples(r.Duration/time.Millisecond)*perSubframe + rest/nr.Samples(time.Millisecond), nil
}

// batchSamples is about how much goes into one write. At low rates a system call for each
// subframe would cost a tenth of the time.
const batchSamples = 100_000

// interleavedSamples is how many of each port are interleaved at once, so that they stay in the cache.
const interleavedSamples = 16384

func stream[T iq.SC16 | complex64](ctx context.Context, w io.Writer, r Render, length nr.Samples, fill func(dst [][]T, n nr.Subframe)) error {
	subframe := r.Signal.SubframeSamples()
	batch := max(batchSamples/subframe, 1) * subframe
	ports, rest := make([][]T, r.Signal.OutputPorts()), make([][]T, r.Signal.OutputPorts())
	for p := range ports {
		ports[p] = make([]T, batch)
	}
	var mixed []T
	piece := batch
	if len(ports) > 1 {
		piece = interleavedSamples
	}
	for done := nr.Samples(0); done < length; {
		if err := ctx.Err(); err != nil {
			return err
		}
		count := min(batch, length-done)
		for at := nr.Samples(0); at < count; at += subframe {
			for p, port := range ports {
				rest[p] = port[at:]
			}
			fill(rest, nr.Subframe((done+at)/subframe))
		}
		for at := nr.Samples(0); at < count; at += piece {
			for p, port := range ports {
				rest[p] = port[at:]
			}
			if _, err := w.Write(fileBytes(&mixed, rest, min(piece, count-at))); err != nil {
				return err
			}
		}
		done += count
		if r.Progress != nil {
			r.Progress(done, length)
		}
	}
	return nil
}
