package recording

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"strings"
	"time"

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/recording/internal/container"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

// openPair opens a SigMF recording by either of its files.
func (r *Recording) openPair(path string, o Options) error {
	dataPath, metaPath, _ := sigmf.Paths(path)
	if strings.EqualFold(path, dataPath) {
		dataPath = path
	} else {
		metaPath = path
	}
	var meta sigmf.Meta
	file, text, err := openPlain(metaPath)
	switch {
	case errors.Is(err, fs.ErrNotExist) && path == dataPath && o.Format != "":
		meta.Global = sigmf.Global{Datatype: o.Format, Channels: sigmf.Count(o.Channels)}
	case err != nil:
		return naming(metaPath, path, err)
	default:
		defer file.Close()
		if meta, err = sigmf.ReadMeta(text); err != nil {
			return err
		}
	}
	switch name := meta.Global.Dataset; {
	case meta.Global.MetadataOnly:
		return errors.New("core:metadata_only says that it comes without samples")
	case name != "" && name != filepath.Base(name):
		return fmt.Errorf("core:dataset is %.80q, but must name a file beside the metadata", name)
	case name != "" && path != dataPath:
		dataPath = filepath.Join(filepath.Dir(path), name)
	}
	var data *io.SectionReader
	if r.file, data, err = openPlain(dataPath); err != nil {
		return naming(dataPath, path, err)
	}
	return r.adoptSigMF(meta, data, o)
}

// naming names the file of an error, unless it is the one that the user named.
func naming(file, named string, err error) error {
	if file == named {
		return err
	}
	return fmt.Errorf("it needs %.80q: %w", filepath.Base(file), err)
}

// adoptSigMF checks metadata against itself and the data.
func (r *Recording) adoptSigMF(meta sigmf.Meta, data *io.SectionReader, o Options) error {
	g := meta.Global
	if g.Datatype == "" {
		return errors.New("core:datatype is missing")
	}
	number, err := parseDatatype(g.Datatype)
	if err != nil {
		return fmt.Errorf("the datatype %w", err)
	}
	if asked, err := parseDatatype(o.Format); o.Format != "" && (err != nil || asked.String() != number.String()) {
		return fmt.Errorf("its samples are %s, and not %.24q; leave --format out", datatypeName(number), o.Format)
	}
	if t := g.DeviceTime; t != nil {
		if t.Seconds > math.MaxUint32 || t.Nanoseconds >= 1e9 {
			return errors.New("nrtx:device_time is out of range")
		}
		r.Time, r.Timed, r.TimeSource = time.Duration(t.Seconds)*time.Second+time.Duration(t.Nanoseconds), true, t.Source
	}
	s, err := container.Interleaved(array.Packed(data, number, 0), int(cmp.Or(g.Channels, 1)), 0, number.FullScale())
	if err != nil {
		return err
	}
	runs, err := layOut(meta, data.Size(), s.Channels[0].Re.Stride)
	if err != nil {
		return err
	}
	s.Length, s.Rate.Value = int64(runs[len(runs)-1].end()), g.SampleRate
	if s.Frequency.Value, err = tuning(meta.Captures); err != nil {
		return err
	}
	return r.adopt(s, runs, o)
}

// tuning returns the one frequency of some captures, or 0 if none gives it.
func tuning(captures []sigmf.Capture) (frequency float64, err error) {
	for _, c := range captures {
		frequency = cmp.Or(frequency, c.Frequency)
		if c.Frequency != 0 && c.Frequency != frequency {
			return 0, fmt.Errorf("it retunes from %.0f Hz to %.0f Hz at sample %d; record one frequency a file", frequency, c.Frequency, c.Start)
		}
	}
	return frequency, nil
}
