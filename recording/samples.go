package recording

import (
	"fmt"
	"io"
	"sort"
	"sync"

	"github.com/nrtx/nrtx/nr"
)

// maxValue is far above any full scale, and keeps powers within a float32.
const maxValue = 1e12

// samples reads one channel of a file.
type samples struct {
	path         string
	data         io.ReaderAt
	kind         datatype
	stride, skip int // bytes of all channels, and of those before ours
	runs         []run
}

type scratch [256 << 10]byte

var scratches = sync.Pool{New: func() any { return new(scratch) }}

// ReadAt fills dst from the timeline, with zeros where samples were lost.
func (s *samples) ReadAt(dst []complex64, first nr.Samples) error {
	if err := s.read(dst, first); err != nil {
		return fmt.Errorf("%s: %w", s.path, err)
	}
	return nil
}

func (s *samples) read(dst []complex64, first nr.Samples) error {
	buffer := scratches.Get().(*scratch)
	defer scratches.Put(buffer)
	for len(dst) > 0 {
		i := sort.Search(len(s.runs), func(i int) bool { return s.runs[i].end() > first })
		if first < 0 || i == len(s.runs) {
			return fmt.Errorf("there is no sample %d", first)
		}
		r, n := s.runs[i], nr.Samples(len(dst))
		if first < r.first {
			n = min(n, r.first-first)
			clear(dst[:n])
		} else {
			n = min(n, r.end()-first, nr.Samples(len(buffer)/s.stride))
			raw := buffer[:int(n)*s.stride]
			if got, err := s.data.ReadAt(raw, r.offset+int64(first-r.first)*int64(s.stride)); got < len(raw) {
				return fmt.Errorf("cannot read sample %d: %w", first, err)
			}
			s.kind.read(dst[:n], raw[s.skip:], s.stride)
			if err := s.check(dst[:n], first); err != nil {
				return err
			}
		}
		dst, first = dst[n:], first+n
	}
	return nil
}

func (s *samples) check(values []complex64, first nr.Samples) error {
	if !s.kind.floating() {
		return nil
	}
	for i, v := range values {
		if !(real(v)*real(v)+imag(v)*imag(v) <= maxValue*maxValue) { // true of NaN too
			return fmt.Errorf("sample %d is %v, which is no signal; the file is damaged, or is not %s", first+nr.Samples(i), v, s.kind.name)
		}
	}
	return nil
}

// probe reads a file of floats whole, or parts of a huge one from end to end, so that damage is
// refused before any work is done. Integers cannot be damaged in a way that shows.
func (s *samples) probe() error {
	const parts, partBytes = 512, 1 << 20
	if !s.kind.floating() {
		return nil
	}
	length := s.runs[len(s.runs)-1].end()
	part := make([]complex64, min(length, nr.Samples(partBytes/max(s.stride, 8))))
	last := length - nr.Samples(len(part))
	for first := nr.Samples(0); ; first += max(nr.Samples(len(part)), length/parts) {
		if err := s.read(part, min(first, last)); err != nil || first >= last {
			return err
		}
	}
}
