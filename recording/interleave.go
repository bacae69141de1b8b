package recording

import (
	"slices"
	"unsafe"

	"github.com/nrtx/nrtx/baseband/fft"
	"github.com/nrtx/nrtx/baseband/iq"
	"github.com/nrtx/nrtx/internal/array"
	"github.com/nrtx/nrtx/nr"
)

// fileBytes returns the first n samples of some ports as a file holds them. It keeps its scratch
// space in mixed.
func fileBytes[T iq.SC16 | complex64](mixed *[]T, ports [][]T, n nr.Samples) []byte {
	if len(ports) == 1 {
		return array.As[byte](ports[0][:n])
	}
	*mixed = slices.Grow((*mixed)[:0], int(n)*len(ports))[:int(n)*len(ports)]
	switch sc16 := unsafe.Sizeof(ports[0][0]) == 4; {
	case sc16 && len(ports) == 2:
		fft.Interleave(array.As[iq.SC16](*mixed), array.As[iq.SC16](ports[0][:n]), array.As[iq.SC16](ports[1]))
	case sc16:
		interleave[uint32](*mixed, ports)
	default:
		interleave[uint64](*mixed, ports)
	}
	return array.As[byte](*mixed)
}

// interleave moves each sample as one word W, and the usual numbers of ports in one pass.
func interleave[W uint32 | uint64, T any](dst []T, ports [][]T) {
	n := len(dst) / len(ports)
	port := func(p int) []W { return array.As[W](ports[p][:n]) }
	switch len(ports) {
	case 2:
		out, a, b := array.As[[2]W](dst), port(0), port(1)
		for i := range out {
			out[i][0], out[i][1] = a[i], b[i]
		}
	case 4:
		out, a, b, c, d := array.As[[4]W](dst), port(0), port(1), port(2), port(3)
		for i := range out {
			out[i][0], out[i][1], out[i][2], out[i][3] = a[i], b[i], c[i], d[i]
		}
	default:
		out := array.As[W](dst)
		for p := range ports {
			for i, v := range port(p) {
				out[i*len(ports)+p] = v
			}
		}
	}
}
