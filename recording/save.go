package recording

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/internal/mat"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/internal/output"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/container"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

// Format is how a written sample is stored.
type Format string

// The formats: little-endian, I then Q.
const (
	CF32 Format = "cf32"
	SC16 Format = "sc16" // 1.0 is 32767
)

// formatOfEnding holds the kinds of file that have just one.
var formatOfEnding = map[string]Format{".cf32": CF32, ".sc16": SC16, ".npy": CF32, ".mat": CF32, ".wv": SC16}

func endingOf(path string) string { return strings.ToLower(filepath.Ext(path)) }

// resolve returns the format of a file, or of a stream if path is empty.
func (f Format) resolve(path string) (Format, error) {
	asked, fixed := Format(strings.ToLower(string(f))), formatOfEnding[endingOf(path)]
	switch _, _, isSigMF := sigmf.Paths(path); {
	case asked != "" && asked != CF32 && asked != SC16:
		return "", nr.Invalid("format", "%q is unknown; use cf32 or sc16", f)
	case asked != "" && fixed != "" && asked != fixed:
		return "", nr.Invalid("format", "%s does not match the ending of %s, which holds %s; leave it out, or use another ending", asked, path, fixed)
	case asked != "" || fixed != "" || isSigMF || path == "":
		return cmp.Or(asked, fixed, CF32), nil
	}
	return "", nr.Invalid("path", "the ending of %s names no format; use .sigmf-data, .cf32, .sc16, .npy, .mat or .wv, or add --format", path)
}

// waveform is samples on their way to a file.
type waveform struct {
	format          Format
	rate, frequency nr.Hz
	ports           int
	length          nr.Samples
	title, details  string                             // sentences for the metadata
	write           func(io.Writer) error              // gives whole samples, ports interleaved
	annotations     func() ([]sigmf.Annotation, error) // may be nil
}

// save puts the waveform in the kind of file that the ending names. The other files appear with it.
func (w waveform) save(path string, others ...output.Content) error {
	samples := output.Content{Path: path, Param: "path", Size: float64(w.length) * float64(w.ports) * 8, Write: w.writeBare}
	if w.format == SC16 {
		samples.Size /= 2
	}
	switch endingOf(path) {
	case ".npy":
		samples.Write = w.writeNPY
	case ".mat":
		if most := nr.Samples(mat.MaxValues / w.ports); w.length > most {
			return nr.Invalid("path", "a MAT-file holds 2 GiB, which is %d samples, and these are %d; write fewer, or use .sigmf-data or .npy", most, w.length)
		}
		samples.Write = w.writeMAT
	case ".wv":
		if w.ports != 1 {
			return nr.Invalid("path", "a .wv holds one port, and the signal has %d; use .sigmf-data, .npy or .mat", w.ports)
		}
		samples.Write = w.writeWV
	case sigmf.DataEnding, sigmf.MetaEnding:
		meta := output.Content{Param: "path", Write: w.writeMeta}
		samples.Path, meta.Path, _ = sigmf.Paths(path)
		others = append(others, meta)
	}
	return saveAll(slices.Insert(others, 0, samples)...)
}

func saveAll(contents ...output.Content) error {
	files, err := output.CreateAll(contents...)
	if err != nil {
		return err
	}
	return files.Fill()
}

func (w waveform) writeBare(file *output.File) error { return w.write(file) }

func (w waveform) writeNPY(file *output.File) error {
	shape := []int{int(w.length), w.ports}
	if w.ports == 1 {
		shape = shape[:1]
	}
	if _, err := file.Write(npy.Header(npy.Complex64, shape...)); err != nil {
		return err
	}
	return w.write(file)
}

func (w waveform) writeMAT(file *output.File) error {
	head := mat.AppendScalar(mat.Header("written by "+recorder), "sampleRate", float64(w.rate))
	head = mat.AppendScalar(head, "centerFrequency", float64(w.frequency))
	matrix, err := mat.NewMatrix(file, head, "waveform", int(w.length), w.ports)
	if err != nil {
		return err
	}
	return w.write(matrix)
}

func (w waveform) writeWV(file *output.File) error {
	wv := &container.WVWriter{File: file, Rate: int64(w.rate), Frequency: int64(w.frequency), Comment: w.title}
	if err := w.write(wv); err != nil {
		return err
	}
	return wv.Close()
}

func (w waveform) writeMeta(file *output.File) (err error) {
	datatype, fullScale := "cf32_le", "1.0"
	if w.format == SC16 {
		datatype, fullScale = "ci16_le", "32767"
	}
	meta := sigmf.Meta{
		Global: sigmf.Global{
			Datatype: datatype, Version: sigmf.Version, SampleRate: float64(w.rate), Channels: sigmf.Count(w.ports), Recorder: recorder,
			Description: strings.TrimSpace(fmt.Sprintf("%s %s Full scale is %s.", w.title, w.details, fullScale)),
		},
		Captures: []sigmf.Capture{{Frequency: float64(w.frequency)}},
	}
	if w.annotations != nil {
		if meta.Annotations, err = w.annotations(); err != nil {
			return err
		}
	}
	return meta.Write(file)
}

// Samples is a signal that a program holds in memory.
type Samples struct {
	Ports           [][]complex64 // of equal length; 1.0 is full scale
	Rate, Frequency nr.Hz
	Format          Format // by default what the file's ending says, or else CF32
}

// Save is as [Render.Save].
func (s Samples) Save(path string) (clipped int, err error) {
	format, err := s.Format.resolve(path)
	if err != nil {
		return 0, err
	}
	if len(s.Ports) == 0 || s.Rate <= 0 || slices.ContainsFunc(s.Ports, func(p []complex64) bool { return len(p) == 0 || len(p) != len(s.Ports[0]) }) {
		return 0, nr.Invalid("samples", "they take a positive rate, and at least one port, with equally many in each")
	}
	w := waveform{format: format, rate: s.Rate, frequency: s.Frequency, ports: len(s.Ports), length: nr.Samples(len(s.Ports[0]))}
	w.write = func(file io.Writer) error {
		var mixed []complex64
		data := fileBytes(&mixed, s.Ports, w.length)
		if format == SC16 {
			floats := array.As[complex64](data)
			integers := make([]iq.SC16, len(floats))
			clipped, data = fft.ToSC16(integers, floats), array.As[byte](integers)
		}
		_, err := file.Write(data)
		return err
	}
	err = w.save(path)
	return clipped, err
}
