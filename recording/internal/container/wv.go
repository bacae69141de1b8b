package container

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

// A .wv file is tags: {NAME: text}, or {NAME-length: #bytes} where the length counts the #.
var (
	wvStart     = regexp.MustCompile(`^\s*\{TYPE: *(SMU-M?WV|WV)`)
	wvBinaryTag = regexp.MustCompile(`^\s*\{([^:{}]*)-(\d{1,15}): *#`)
	wvTextTag   = regexp.MustCompile(`^\s*\{([^:{}]*):([^}]*)\}`)
	wvFrequency = regexp.MustCompile(`centre frequency (\d+) Hz`) // in our own comment: the format has no tag for it
)

func isWV(head []byte) bool { return wvStart.Match(head) }

// readWV reads a waveform for an R&S signal generator. The segments of one follow each other.
func readWV(r Request) (Signal, error) {
	tags, data, err := wvTags(r.Data)
	if err != nil {
		return Signal{}, err
	}
	clocks := strings.Split(strings.ReplaceAll(tags["MWV_SEGMENT_CLOCK"], " ", ""), ",")
	if len(slices.Compact(clocks)) > 1 {
		return Signal{}, errors.New("its segments have different sample rates; name the file of one segment")
	}
	s, err := Interleaved(array.Packed(data, array.Int16, 0), 1, data.Size()/4, array.Int16.FullScale())
	s.Rate.Value, _ = strconv.ParseFloat(tags["CLOCK"], 64) // else it does not say
	if match := wvFrequency.FindStringSubmatch(tags["COMMENT"]); match != nil {
		s.Frequency.Value, _ = strconv.ParseFloat(match[1], 64)
	}
	return s, err
}

// wvTags returns the tags of text, and the samples.
func wvTags(file *io.SectionReader) (tags map[string]string, samples *io.SectionReader, err error) {
	const maxTags = 5000 // 1024 segments have a few each
	if kind := wvStart.FindSubmatch(headOf(file, 64)); kind == nil || !bytes.HasPrefix(kind[1], []byte("SMU")) {
		return nil, nil, errors.New("it is no waveform of the types SMU-WV and SMU-MWV, which R&S generators have used since the SMU200A")
	}
	tags = map[string]string{}
	buffer := make([]byte, 1<<20) // for the longest tag of text, which is a list of markers
	for at, n := int64(0), 0; n < maxTags; n++ {
		text := readTag(file, buffer, at)
		if tag := wvBinaryTag.FindSubmatch(text); tag != nil {
			length, _ := strconv.ParseInt(string(tag[2]), 10, 64) // it is digits
			start, size := at+int64(len(tag[0])), max(length-1, 0)
			switch name := string(tag[1]); {
			case name == "WWAVEFORM":
				return nil, nil, errors.New("its samples are encrypted, as WinIQSIM2 and the generators save them, and only an R&S generator can play it")
			case size > file.Size()-start:
				return nil, nil, array.ErrCutShort
			case name == "WAVEFORM":
				samples = io.NewSectionReader(file, start, size)
			}
			at = start + size + 1
		} else if tag := wvTextTag.FindSubmatch(text); tag != nil {
			tags[string(tag[1][:min(len(tag[1]), 64)])] = strings.TrimSpace(string(tag[2][:min(len(tag[2]), 1<<14)]))
			at += int64(len(tag[0]))
		} else {
			break
		}
	}
	if samples == nil {
		return nil, nil, errors.New("it has no WAVEFORM tag, or a damaged tag before it")
	}
	return tags, samples, nil
}

// readTag reads from the start of a tag until it has its end or its #, or the buffer is full.
func readTag(file io.ReaderAt, buffer []byte, at int64) []byte {
	for size := 256; ; size *= 4 {
		n, _ := file.ReadAt(buffer[:min(size, len(buffer))], at) // the last tag is short
		if text := buffer[:n]; n < size || bytes.IndexByte(text, '}') >= 0 || wvBinaryTag.Match(text) {
			return text
		}
	}
}

// wvHeaderBytes go before the samples. The room lets the tags be written last.
const wvHeaderBytes = 1 << 14

// WVWriter writes sc16 of one port as a waveform for an R&S signal generator.
type WVWriter struct {
	File            io.WriterAt
	Rate, Frequency int64
	Comment         string

	samples      int64
	energy, peak float64
}

// Write takes whole samples.
func (w *WVWriter) Write(p []byte) (int, error) {
	var energy, peak int64
	for b := p; len(b) >= 4; b = b[4:] {
		i, q := int64(int16(le.Uint16(b))), int64(int16(le.Uint16(b[2:])))
		energy, peak = energy+i*i+q*q, max(peak, i*i+q*q)
	}
	w.energy, w.peak = w.energy+float64(energy), max(w.peak, float64(peak))
	n, err := w.File.WriteAt(p, wvHeaderBytes+4*w.samples)
	w.samples += int64(n / 4)
	return n, err
}

var notInTag = regexp.MustCompile(`[^\w .]`) // R&S's own reader takes no more

// Close writes the tags. The generator sets its level by LEVEL OFFS: how far the RMS and the peak
// lie below full scale, in dB. A checksum of 0 is not checked.
func (w *WVWriter) Close() error {
	below := func(power float64) float64 {
		if power == 0 {
			return 0
		}
		return 10 * math.Log10(math.MaxInt16*math.MaxInt16/power)
	}
	tags := fmt.Sprintf("{TYPE:SMU-WV,0}{COMMENT:%.200s Made for the centre frequency %d Hz.}{LEVEL OFFS:%.6f,%.6f}{CLOCK:%d}{SAMPLES:%d}",
		notInTag.ReplaceAllString(w.Comment, "_"), w.Frequency, below(w.energy/float64(w.samples)), below(w.peak), w.Rate, w.samples)
	waveform := fmt.Sprintf("{WAVEFORM-%d:#", 4*w.samples+1)
	padding := wvHeaderBytes - len(tags) - len("{EMPTYTAG-00000:#}") - len(waveform)
	if _, err := w.File.WriteAt(fmt.Appendf(nil, "%s{EMPTYTAG-%d:#%*s}%s", tags, padding+1, padding, "", waveform), 0); err != nil {
		return err
	}
	_, err := w.File.WriteAt([]byte("}"), wvHeaderBytes+4*w.samples)
	return err
}
