package recording

import (
	"fmt"
	"math/cmplx"
	"sort"

	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/nr"
)

// maxValue is far above any full scale, and keeps powers within a float32.
const maxValue = 1e12

// samples reads one channel of a file.
type samples struct {
	values array.Pair
	polar  bool
	runs   []run
}

// read fills dst from the timeline, with zeros where samples were lost.
func (s *samples) read(dst []complex64, first nr.Samples) error {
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
			n = min(n, r.end()-first)
			if err := s.readRun(dst[:n], r, first); err != nil {
				return err
			}
		}
		dst, first = dst[n:], first+n
	}
	return nil
}

func (s *samples) readRun(dst []complex64, r run, first nr.Samples) error {
	values := s.values
	values.Re.Offset += r.offset
	values.Im.Offset += r.offset
	if err := values.Read(dst, int64(first-r.first)); err != nil {
		return fmt.Errorf("cannot read sample %d: %w", first, err)
	}
	if s.polar {
		for i, v := range dst {
			dst[i] = complex64(cmplx.Rect(float64(real(v)), float64(imag(v))))
		}
	}
	if s.bounded() {
		return nil
	}
	for i, v := range dst {
		if !(real(v)*real(v)+imag(v)*imag(v) <= maxValue*maxValue) { // true of NaN too
			return fmt.Errorf("sample %d is %v, which is no signal; the file is damaged, or is not %s", first+nr.Samples(i), v, datatypeName(values.Re.Type))
		}
	}
	return nil
}

// bounded reports whether the samples are integers within full scale, which no damage can make a
// value that shows it.
func (s *samples) bounded() bool {
	v := s.values
	return v.Scale != array.Scale{} && v.Scale == v.Re.Type.FullScale() && v.Re.Type == v.Im.Type
}

// probe reads a file of floats whole, or parts of a huge one from end to end, so that damage is
// refused before any work is done. Of integers the last is enough, which unpacks a compressed file.
func (s *samples) probe() error {
	const parts, partBytes = 512, 1 << 20
	length := s.runs[len(s.runs)-1].end()
	if s.bounded() {
		return s.read(make([]complex64, 1), length-1)
	}
	part := make([]complex64, min(length, nr.Samples(partBytes/max(s.values.Re.Stride, 8))))
	last := length - nr.Samples(len(part))
	for first := nr.Samples(0); ; first += max(nr.Samples(len(part)), length/parts) {
		if err := s.read(part, min(first, last)); err != nil || first >= last {
			return err
		}
	}
}
