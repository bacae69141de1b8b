// Package container finds the samples in the files of other programs and instruments: MATLAB,
// NumPy, WAV, CSV, and Rohde & Schwarz's .wv, .iq.tar and .iqw.
package container

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/internal/mat"
	"github.com/nrtx/nrtx/internal/npy"
)

// MaxChannels bounds the channels of any recording.
const MaxChannels = 64

// Signal is the samples that a file holds, and what it says of them.
type Signal struct {
	Channels        []array.Pair
	Length          int64
	Type            array.Type
	Polar           bool // the parts are magnitude, and phase in radians
	Rate, Frequency Figure
}

// Figure is a number that a file may give.
type Figure struct {
	Value float64 // 0 if it does not
	Doubt error   // if it gives several
}

// Request is a file, and what the user says of it.
type Request struct {
	Name     string
	Data     *io.SectionReader
	Spool    *array.Spool
	Format   string // of bare samples
	Variable string
}

// ErrBare says that a file is in no format that describes itself.
var ErrBare = errors.New("the file holds bare samples")

// A format is known by how its files start, or failing that by their ending.
type format struct {
	starts  func(head []byte) bool
	endings []string
	read    func(Request) (Signal, error)
}

var formats = []format{
	{mat.Is, []string{".mat"}, fromVariables(mat.Parse)},
	{npy.Is, []string{".npy"}, fromVariables(parseNPY)},
	{npy.IsArchive, []string{".npz"}, fromVariables(parseNPZ)},
	{isWAV, []string{".wav"}, readWAV},
	{isWV, []string{".wv"}, readWV},
}

// These have no mark that samples could not also start with, so they give way to Request.Format.
var unmarked = []format{
	{startsWith("\x1f\x8b\x08", "\xfd7zXZ\x00", "BZh91AY", "\x28\xb5\x2f\xfd", "7z\xbc\xaf\x27\x1c", "Rar!\x1a"),
		[]string{".gz", ".tgz", ".xz", ".zip", ".bz2", ".zst"}, refuse("it is compressed; unpack a copy, and name that")},
	{startsWith("\x89HDF\r\n"), nil, refuse("it is HDF5, which is not read; save a copy of the samples as .npy, or as a MAT-file with -v7")},
	{startsWith("# Created by Octave"), nil, refuse("it is in Octave's own text format; save a copy with -v7")},
	{isTable, []string{".csv", ".tsv", ".txt"}, readTable},
	{startsWith(), []string{".iqw"}, readIQW},
}

func startsWith(marks ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) })
	}
}

func refuse(reason string) func(Request) (Signal, error) {
	return func(Request) (Signal, error) { return Signal{}, errors.New(reason) }
}

// headBytes is how much of a file tells its format. It holds the lines above a table, and some rows.
const headBytes = 64 << 10

func headOf(data *io.SectionReader, size int64) []byte {
	head := make([]byte, min(size, data.Size()))
	n, _ := data.ReadAt(head, 0) // an error shows again when the samples are read
	return head[:n]
}

// Read finds the signal in a file other than a tar archive, or returns [ErrBare].
func Read(r Request) (Signal, error) {
	head, known := headOf(r.Data, headBytes), formats
	if r.Format == "" {
		known = slices.Concat(formats, unmarked)
	}
	f, found := byContent(known, head)
	if !found && r.Format == "" {
		f, found = byEnding(known, r.Name)
	}
	switch {
	case found && len(head) == 0:
		return Signal{}, errors.New("it is empty")
	case found:
		return f.read(r)
	case isIQWOrder(r.Format):
		return readIQW(r)
	}
	return Signal{}, ErrBare
}

func byContent(known []format, head []byte) (format, bool) {
	return first(known, func(f format) bool { return f.starts(head) })
}

func byEnding(known []format, name string) (format, bool) {
	return first(known, func(f format) bool { return slices.Contains(f.endings, strings.ToLower(filepath.Ext(name))) })
}

func first[T any](list []T, matches func(T) bool) (item T, found bool) {
	if i := slices.IndexFunc(list, matches); i >= 0 {
		return list[i], true
	}
	return item, false
}

func parseNPY(data *io.SectionReader, _ *array.Spool) ([]array.Variable, error) {
	v, err := npy.Parse(data)
	return []array.Variable{v}, err
}

func parseNPZ(data *io.SectionReader, spool *array.Spool) ([]array.Variable, error) {
	return npy.ParseArchive(data, spool)
}

// Interleaved returns a signal whose channels take turns, each with its I and then its Q.
func Interleaved(numbers array.Series, channels int, length int64, scale array.Scale) (Signal, error) {
	if channels < 1 || channels > MaxChannels {
		return Signal{}, fmt.Errorf("it claims %d channels; 1 to %d can be read", channels, MaxChannels)
	}
	s, all := Signal{Length: length, Type: numbers.Type}, numbers.Interleaved()
	all.Scale = scale
	for c := range channels {
		s.Channels = append(s.Channels, all.Every(int64(channels), int64(c)))
	}
	return s, nil
}
