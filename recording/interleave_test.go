package recording

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/nrtx/nrtx/baseband/iq"
)

func checkBytes[T iq.SC16 | complex64](t *testing.T, sample func(port, n int) T) {
	var mixed []T
	for count := 5; count >= 1; count-- {
		ports := make([][]T, count)
		var want []byte
		for n := range 7 {
			for p := range ports {
				ports[p] = append(ports[p], sample(p, n))
				want, _ = binary.Append(want, binary.LittleEndian, sample(p, n))
			}
		}
		if got := fileBytes(&mixed, ports, 6); !bytes.Equal(got, want[:len(want)/7*6]) {
			t.Errorf("%d ports of %T: got %v", count, mixed, got)
		}
	}
}

func TestPortsAreInterleavedLittleEndian(t *testing.T) {
	checkBytes(t, func(port, n int) iq.SC16 { return iq.SC16{I: int16(port), Q: int16(-n)} })
	checkBytes(t, func(port, n int) complex64 { return complex(float32(port), float32(-n)) })
}
