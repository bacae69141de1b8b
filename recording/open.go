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

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/container"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

// Limits of a recording.
const (
	minRate      = 1e3
	maxRate      = 10e9
	maxFrequency = 1e12
)

// Options say what a file does not. The zero value suits one that describes itself.
type Options struct {
	// Format is that of bare samples whose ending does not say: cf32, sc16, cs8, cu8, any SigMF
	// datatype, or the order of an .iqw: iiqq or iqiq.
	Format   string
	Channels int // that bare samples interleave; 0 for one
	Channel  int // the one to read, from 0
	// Variable names the signal in a MAT-file, an .npz or a table that holds several: one variable
	// or column, or those of I and Q with a comma between them.
	Variable string
	// Rate and Frequency, unless 0, take the place of the file's.
	Rate, Frequency float64
	// The defaults serve where the file does not say. With no frequency at all, it is 0.
	DefaultRate, DefaultFrequency float64
}

// Recording is one channel of an open file. Sample n was taken n/Rate after the first: samples that
// the receiver lost are counted, read as zeros, and are listed in Gaps.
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

	path    string
	file    *os.File
	spool   array.Spool
	samples samples
}

// Gap is a run of samples that an overflow lost.
type Gap struct{ First, Length nr.Samples }

// Open opens SigMF, MATLAB's .mat, NumPy's .npy and .npz, WAV, CSV, R&S's .wv, .iq.tar and .iqw, or
// bare samples. A file's content tells its format, and only failing that its ending. SigMF is named
// by either file or by their common base. Every error names the file.
func Open(path string, o Options) (*Recording, error) {
	r := &Recording{path: path}
	if err := r.open(path, o); err != nil {
		r.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return r, nil
}

// ReadAt fills dst from sample first on. The largest value of an integer type is 1.0. It fails on
// a sample that is not a number. Several goroutines may call it.
func (r *Recording) ReadAt(dst []complex64, first nr.Samples) error {
	if err := r.samples.read(dst, first); err != nil {
		return fmt.Errorf("%s: %w", r.path, err)
	}
	return nil
}

// Close releases the file. It may be called twice.
func (r *Recording) Close() {
	if r.file != nil {
		r.file.Close()
	}
	r.spool.Close()
}

func (r *Recording) open(path string, o Options) (err error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		for _, other := range []string{path + sigmf.MetaEnding, path + sigmf.ArchiveEnding} {
			if _, err := os.Stat(other); err == nil {
				return r.open(other, o)
			}
		}
	}
	if _, _, isSigMF := sigmf.Paths(path); isSigMF {
		return r.openPair(path, o)
	}
	var data *io.SectionReader
	if r.file, data, err = openPlain(path); err != nil {
		return err
	}
	return r.identify(path, data, o)
}

// identify reads a recording that is one file.
func (r *Recording) identify(name string, data *io.SectionReader, o Options) error {
	request := container.Request{Name: name, Data: data, Spool: &r.spool, Format: o.Format, Variable: o.Variable}
	if container.IsArchive(request) {
		return r.openArchive(data, o)
	}
	signal, err := container.Read(request)
	if err == nil {
		return r.adopt(signal, nil, o)
	} else if !errors.Is(err, container.ErrBare) {
		return err
	}
	datatype := cmp.Or(o.Format, strings.TrimPrefix(filepath.Ext(name), "."))
	if _, err := parseDatatype(datatype); err != nil && o.Format == "" {
		return errors.New("neither its content nor its ending names a format; if it holds bare samples, add --format with cf32, sc16, cs8 or cu8")
	}
	return r.adoptSigMF(sigmf.Meta{Global: sigmf.Global{Datatype: datatype, Channels: sigmf.Count(o.Channels)}}, data, o)
}

func (r *Recording) openArchive(data *io.SectionReader, o Options) error {
	archive, err := container.ReadArchive(data)
	if err != nil {
		return err
	}
	if description := archive.IQTarDescription(); description != "" {
		signal, err := archive.ReadIQTar(description)
		if err != nil {
			return err
		}
		return r.adopt(signal, nil, o)
	}
	meta, data, err := sigmf.InArchive(archive)
	if err != nil {
		return err
	}
	return r.adoptSigMF(meta, data, o)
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
		return nil, nil, errors.New("it is a pipe or a device, but a recording is read several times; save it to a file first")
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	if err := array.CheckPresent(file); err != nil {
		file.Close()
		return nil, nil, err
	}
	return file, io.NewSectionReader(file, 0, info.Size()), nil
}

// adopt checks a signal against the options, and fills in the recording. With no runs, the samples
// follow each other.
func (r *Recording) adopt(s container.Signal, runs []run, o Options) (err error) {
	r.Datatype, r.Channels = datatypeName(s.Type), len(s.Channels)
	var rateErr, frequencyErr error
	r.Rate, rateErr = settle(o.Rate, s.Rate, o.DefaultRate)
	r.Frequency, frequencyErr = settle(o.Frequency, s.Frequency, o.DefaultFrequency)
	switch {
	case rateErr != nil || frequencyErr != nil:
		return cmp.Or(rateErr, frequencyErr)
	case s.Length == 0:
		return errNoSamples
	case o.Channel < 0 || o.Channel >= r.Channels:
		return fmt.Errorf("it has no channel %d; use 0 to %d", o.Channel, r.Channels-1)
	case r.Rate == 0:
		return errors.New("it does not say its sample rate; add --rate, or --scenario")
	case !(r.Rate >= minRate && r.Rate <= maxRate):
		return fmt.Errorf("a sample rate of %g Hz is out of range; give --rate from 1 kHz to 10 GHz", r.Rate)
	case !(math.Abs(r.Frequency) <= maxFrequency):
		return fmt.Errorf("a frequency of %g Hz is out of range; give --frequency up to 1000 GHz", r.Frequency)
	}
	if runs == nil {
		runs = []run{{length: nr.Samples(s.Length)}}
	}
	r.samples = samples{values: s.Channels[o.Channel], polar: s.Polar, runs: runs}
	r.Length, r.Gaps = runs[len(runs)-1].end(), gaps(runs)
	return r.samples.probe()
}

var errNoSamples = errors.New("it holds no samples")

// settle returns what the user gave, or else the file, or else the default.
func settle(given float64, file container.Figure, fallback float64) (float64, error) {
	if given != 0 {
		return given, nil
	}
	return cmp.Or(file.Value, fallback), file.Doubt
}
