package container

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

var le = binary.LittleEndian

func isWAV(head []byte) bool {
	return len(head) >= 12 && string(head[8:12]) == "WAVE" && slices.Contains([]string{"RIFF", "RF64", "BW64"}, string(head[:4]))
}

// readWAV takes the left channel for I and the right for Q.
func readWAV(r Request) (Signal, error) {
	if !isWAV(headOf(r.Data, 12)) {
		return Signal{}, errors.New("it is no WAV file; if it holds bare samples, add --format")
	}
	chunks := wavChunks(r.Data)
	format, data := chunks["fmt "], chunks["data"]
	if format == nil || format.Size() < 16 || data == nil {
		return Signal{}, errors.New("it starts as a WAV file, but lacks its format or its data")
	}
	const pcm, float, extensible = 1, 3, 0xfffe
	f := append(headOf(format, 26), make([]byte, 26)...)
	coding, channels, rate, frameBytes := le.Uint16(f), int(le.Uint16(f[2:])), le.Uint32(f[4:]), int(le.Uint16(f[12:]))
	if coding == extensible {
		coding = le.Uint16(f[24:])
	}
	if channels == 0 || channels%2 != 0 {
		return Signal{}, fmt.Errorf("its number of WAV channels is %d, but a signal takes two: I and Q", channels)
	}
	number := array.Type{Kind: array.Signed, Size: frameBytes / channels}
	switch {
	case coding == float && (number.Size == 4 || number.Size == 8):
		number.Kind = array.Float
	case coding != pcm || number.Size < 1 || number.Size > 4:
		return Signal{}, fmt.Errorf("its WAV coding is %d, in %d bits; PCM of up to 32 bits and floats are read", coding, 8*number.Size)
	case number.Size == 1:
		number.Kind = array.Unsigned
	}
	s, err := Interleaved(array.Packed(data, number, 0), channels/2, data.Size()/int64(channels*number.Size), number.FullScale())
	s.Rate.Value, s.Frequency.Value = float64(rate), wavFrequency(chunks["auxi"], filepath.Base(r.Name))
	return s, err
}

// wavChunks finds the chunks by their names.
func wavChunks(file *io.SectionReader) map[string]*io.SectionReader {
	const maxChunks = 1000
	chunks := map[string]*io.SectionReader{}
	var header [8]byte
	for at, n := int64(12), 0; n < maxChunks && array.ReadFull(file, header[:], at) == nil; n++ {
		name, start, size := string(header[:4]), at+8, int64(le.Uint32(header[4:]))
		left := file.Size() - start
		if name == "data" {
			size = wavDataBytes(size, left, chunks["ds64"])
		}
		if chunks[name] == nil {
			chunks[name] = io.NewSectionReader(file, start, min(size, left))
		}
		at = start + size + size%2
	}
	return chunks
}

// wavDataBytes returns the true size of the samples. RF64 has it in a chunk of its own. A recorder
// that was killed leaves 0, and one that passed 4 GiB what remains of the count.
func wavDataBytes(claimed, left int64, ds64 *io.SectionReader) int64 {
	var wide [8]byte
	if ds64 != nil && array.ReadFull(ds64, wide[:], 8) == nil {
		claimed = int64(min(le.Uint64(wide[:]), math.MaxInt64))
	} else if left > math.MaxUint32 {
		return left
	}
	if claimed == 0 {
		return left
	}
	return min(claimed, left)
}

var (
	consoleFrequency = regexp.MustCompile(`RadioCenterFreq="(\d+)()"`)
	frequencyInName  = regexp.MustCompile(`^(?:SDRSharp|HDSDR|SDRuno|baseband).*?_(\d+)(k?)Hz`)
)

// wavFrequency reads the chunk that SpectraVue, HDSDR and SDRuno write, or SDR Console's XML in its
// place. SDR# and SDR++ put the frequency in the file's name, where 32 bits do not limit it.
func wavFrequency(auxi *io.SectionReader, name string) float64 {
	const afterTimes = 32
	var chunk []byte
	if auxi != nil {
		chunk = headOf(auxi, headBytes)
	}
	text := string(bytes.ReplaceAll(chunk, []byte{0}, nil)) // it may be UTF-16
	for _, match := range [][]string{consoleFrequency.FindStringSubmatch(text), frequencyInName.FindStringSubmatch(name)} {
		if match != nil {
			value, _ := strconv.ParseFloat(match[1], 64) // it is digits
			return value * prefixes[match[2]]
		}
	}
	if len(chunk) < afterTimes+4 || strings.Contains(text, "<?xml") {
		return 0
	}
	return float64(le.Uint32(chunk[afterTimes:]))
}
