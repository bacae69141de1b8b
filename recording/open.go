package recording

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

// Limits of a recording.
const (
	maxChannels  = 64
	minRate      = 1e3
	maxRate      = 10e9
	maxFrequency = 1e12
)

// Options say what a file does not. The zero value suits a complete SigMF recording.
type Options struct {
	Format   string // of a raw file whose ending does not say: cf32, sc16, cs8, cu8, or any SigMF datatype
	Channels int    // that a raw file interleaves; 0 for one
	Channel  int    // the one to read, from 0
	// Rate and Frequency, unless 0, take the place of the file's.
	Rate, Frequency float64
	// The defaults serve where the file does not say. With no frequency at all, it is 0.
	DefaultRate, DefaultFrequency float64
}

// Recording is one channel of an open file. Sample n was taken n/Rate after the first: samples that the receiver
// lost are counted, read as zeros, and are listed in Gaps.
type Recording struct {
	Length    nr.Samples
	Rate      float64       // samples per second
	Frequency float64       // of the centre, in Hz
	Time      time.Duration // of the device at the first sample, if Timed
	Timed     bool
	Gaps      []Gap // in order

	Datatype   string // as SigMF names it, without the byte order
	Channels   int
	TimeSource string // of the receiver, if Timed: internal, external or gpsdo

	file    *os.File
	samples *samples
}

// Gap is a run of samples that an overflow lost.
type Gap struct{ First, Length nr.Samples }

// ReadAt fills dst from sample first on. It fails on a sample that is not a number. Several
// goroutines may call it.
func (r *Recording) ReadAt(dst []complex64, first nr.Samples) error {
	return r.samples.ReadAt(dst, first)
}

// Open opens a raw file, a .sigmf archive, or a SigMF recording by either file or by their common
// base. Every error names the file, and is the fault of the file or of the options.
func Open(path string, o Options) (*Recording, error) {
	r := &Recording{}
	meta, data, err := r.find(path, o)
	if err == nil {
		err = r.describe(path, meta, data, o)
	}
	if err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// Close releases the file.
func (r *Recording) Close() {
	if r.file != nil {
		r.file.Close()
	}
}

// find opens the samples, and reads their metadata or makes it up from the options.
func (r *Recording) find(path string, o Options) (meta sigmf.Meta, data *io.SectionReader, err error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		for _, other := range []string{path + sigmf.MetaEnding, path + sigmf.ArchiveEnding} {
			if _, err := os.Stat(other); err == nil {
				return r.find(other, o)
			}
		}
	}
	if _, _, isSigMF := sigmf.Paths(path); isSigMF {
		return r.findPair(path, o)
	}
	if r.file, data, err = openPlain(path); err != nil {
		return meta, nil, err
	}
	ending := strings.ToLower(filepath.Ext(path))
	switch ending {
	case sigmf.ArchiveEnding:
		return sigmf.ReadArchive(data)
	case ".gz", ".xz", ".zip", ".bz2", ".zst":
		return meta, nil, errors.New("it is compressed; unpack it first")
	}
	meta.Global = sigmf.Global{Datatype: cmp.Or(o.Format, strings.TrimPrefix(ending, ".")), Channels: o.Channels}
	if _, err := parseDatatype(meta.Global.Datatype); err != nil && o.Format == "" {
		return meta, nil, errors.New("the ending names no format; add --format with cf32, sc16, cs8 or cu8")
	}
	return meta, data, nil
}

func (r *Recording) findPair(path string, o Options) (meta sigmf.Meta, data *io.SectionReader, err error) {
	dataPath, metaPath, _ := sigmf.Paths(path)
	if strings.EqualFold(path, dataPath) {
		dataPath = path
	} else {
		metaPath = path
	}
	file, text, err := openPlain(metaPath)
	switch {
	case errors.Is(err, fs.ErrNotExist) && path == dataPath && o.Format != "":
		meta.Global = sigmf.Global{Datatype: o.Format, Channels: o.Channels}
	case err != nil:
		return meta, nil, naming(metaPath, path, err)
	default:
		defer file.Close()
		if meta, err = sigmf.ReadMeta(text); err != nil {
			return meta, nil, err
		}
	}
	switch name := meta.Global.Dataset; {
	case meta.Global.MetadataOnly:
		return meta, nil, errors.New("core:metadata_only says that it comes without samples")
	case name != "" && name != filepath.Base(name):
		return meta, nil, fmt.Errorf("core:dataset is %.80q, but must name a file beside the metadata", name)
	case name != "" && path != dataPath:
		dataPath = filepath.Join(filepath.Dir(path), name)
	}
	r.file, data, err = openPlain(dataPath)
	return meta, data, naming(dataPath, path, err)
}

// naming names the file of an error, unless it is the one that the user named.
func naming(file, named string, err error) error {
	if err == nil || file == named {
		return err
	}
	return fmt.Errorf("it needs %.80q: %w", filepath.Base(file), err)
}

// openPlain opens a file that has an end. It looks first, because opening a pipe can wait for ever.
func openPlain(path string) (*os.File, *io.SectionReader, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, nil, errors.Unwrap(err)
	case info.IsDir():
		return nil, nil, errors.New("it is a folder; name a recording in it")
	case !info.Mode().IsRegular():
		return nil, nil, errors.New("it is a pipe or a device, but the analysis reads a recording several times; save it to a file first")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	return file, io.NewSectionReader(file, 0, info.Size()), nil
}

// describe checks the metadata against itself and the data, and fills in the recording.
func (r *Recording) describe(path string, meta sigmf.Meta, data *io.SectionReader, o Options) error {
	g := meta.Global
	if g.Datatype == "" {
		return errors.New("core:datatype is missing")
	}
	kind, err := parseDatatype(g.Datatype)
	if err != nil {
		return fmt.Errorf("the datatype %w", err)
	}
	if asked, err := parseDatatype(o.Format); o.Format != "" && (err != nil || asked.name != kind.name) {
		return fmt.Errorf("its samples are %s, and not %.24q; leave --format out", kind.name, o.Format)
	}
	frequency, err := tuning(meta.Captures)
	if err != nil {
		return err
	}
	r.Datatype, r.Channels = kind.name, cmp.Or(g.Channels, 1)
	r.Rate, r.Frequency = cmp.Or(o.Rate, g.SampleRate, o.DefaultRate), cmp.Or(o.Frequency, frequency, o.DefaultFrequency)
	switch {
	case r.Channels < 1 || r.Channels > maxChannels:
		return fmt.Errorf("it claims %d channels; 1 to %d can be read", r.Channels, maxChannels)
	case o.Channel < 0 || o.Channel >= r.Channels:
		return fmt.Errorf("it has no channel %d; use 0 to %d", o.Channel, r.Channels-1)
	case r.Rate == 0:
		return errors.New("it does not say its sample rate; add --rate, or --scenario")
	case !(r.Rate >= minRate && r.Rate <= maxRate):
		return fmt.Errorf("a sample rate of %g Hz is out of range; use 1 kHz to 10 GHz", r.Rate)
	case !(math.Abs(r.Frequency) <= maxFrequency):
		return fmt.Errorf("a frequency of %g Hz is out of range; use up to 1000 GHz", r.Frequency)
	}
	if t := g.DeviceTime; t != nil {
		if t.Seconds > math.MaxUint32 || t.Nanoseconds >= 1e9 {
			return errors.New("nrtx:device_time is out of range")
		}
		r.Time, r.Timed, r.TimeSource = time.Duration(t.Seconds)*time.Second+time.Duration(t.Nanoseconds), true, t.Source
	}
	s := &samples{path: path, data: data, kind: kind, stride: 2 * kind.part * r.Channels, skip: 2 * kind.part * o.Channel}
	if s.runs, err = layOut(meta, data.Size(), int64(s.stride)); err != nil {
		return err
	}
	r.samples, r.Length, r.Gaps = s, s.runs[len(s.runs)-1].end(), gaps(s.runs)
	return s.probe()
}

// tuning returns the one frequency of some captures, or 0 if none gives it.
func tuning(captures []sigmf.Capture) (frequency float64, err error) {
	for _, c := range captures {
		if frequency = cmp.Or(frequency, c.Frequency); c.Frequency != 0 && c.Frequency != frequency {
			return 0, fmt.Errorf("it retunes from %.0f Hz to %.0f Hz at sample %d; record one frequency a file", frequency, c.Frequency, c.Start)
		}
	}
	return frequency, nil
}
