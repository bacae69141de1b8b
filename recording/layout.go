package recording

import (
	"errors"
	"fmt"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

// Lost samples are read as zeros, so a small file could otherwise claim days of work.
const (
	lostPerKept = 100
	lostAnyway  = 1 << 24
)

// run is samples that follow each other both in time and in the file.
type run struct {
	first, length nr.Samples // on the timeline, which counts lost samples
	offset        int64      // in the file
}

func (r run) end() nr.Samples { return r.first + r.length }

// layOut places the captures in a file of some size, where a sample of all channels takes stride
// bytes. It returns at least one run.
func layOut(meta sigmf.Meta, size, stride int64) ([]run, error) {
	kept, err := countSamples(meta, size, stride)
	if err != nil {
		return nil, err
	}
	captures := meta.Captures
	// Indices should include core:offset, but some tools count from the file's start all the same.
	base := meta.Global.Offset
	if len(captures) > 0 && captures[0].Start < base {
		base = 0
	}
	var (
		runs          = []run{{}}
		placed, lost  nr.Samples   // before the last run
		index, anchor *sigmf.Count // the latest global index, and the start that it belongs to
	)
	for i := range captures {
		c, last := &captures[i], &runs[len(runs)-1]
		start := nr.Samples(c.Start - base)
		switch {
		case start < placed:
			return nil, fmt.Errorf("capture %d starts before the one ahead of it, but SigMF has them in the order of core:sample_start", i)
		case start > kept:
			return nil, fmt.Errorf("capture %d starts at sample %d, but the data ends after %d; the data is cut short, or the metadata is wrong", i, start, kept)
		}
		if c.GlobalIndex != nil && index != nil {
			advance, stored := nr.Samples(*c.GlobalIndex-*index), nr.Samples(c.Start-*anchor)
			if advance < stored {
				return nil, fmt.Errorf("core:global_index of capture %d runs backwards", i)
			}
			if advance-stored > lostPerKept*kept+lostAnyway-lost {
				return nil, fmt.Errorf("by core:global_index of capture %d, more than 99%% of the samples were lost; record again at a lower rate", i)
			}
			lost += advance - stored
		}
		if c.GlobalIndex != nil {
			index, anchor = c.GlobalIndex, &c.Start
		}
		last.length = start - placed
		next := run{first: start + lost, offset: last.offset + int64(last.length)*stride + int64(c.HeaderBytes)}
		placed = start
		if last.length == 0 {
			runs = runs[:len(runs)-1]
		}
		runs = append(runs, next)
	}
	runs[len(runs)-1].length = kept - placed
	if kept == placed {
		runs = runs[:len(runs)-1]
	}
	return runs, nil
}

func countSamples(meta sigmf.Meta, size, stride int64) (nr.Samples, error) {
	const largest = 1 << 46
	if size > largest {
		return 0, errors.New("it is larger than 64 TiB")
	}
	left := size - int64(meta.Global.TrailingBytes)
	for _, c := range meta.Captures {
		left = max(left, -1) - int64(c.HeaderBytes)
	}
	switch {
	case left < 0:
		return 0, fmt.Errorf("core:header_bytes and core:trailing_bytes claim more than the data's %d bytes", size)
	case left == 0:
		return 0, errNoSamples
	case left%stride != 0:
		return 0, fmt.Errorf("it ends inside a sample: %d bytes are no multiple of %d, so it has another format or number of channels, or a header, or is cut short", left, stride)
	}
	return nr.Samples(left / stride), nil
}

// gaps lists what lies between runs.
func gaps(runs []run) []Gap {
	var list []Gap
	var end nr.Samples
	for _, r := range runs {
		if r.first > end {
			list = append(list, Gap{First: end, Length: r.first - end})
		}
		end = r.end()
	}
	return list
}
