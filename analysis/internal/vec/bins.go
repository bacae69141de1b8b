package vec

import "github.com/nrtx/nrtx/nr"

// Bins sets dst[i] to bin first + i·stride of a forward transform, given the inverse transform of
// the same samples.
func Bins(dst, inverse []complex64, first, stride int) {
	at := nr.Mod(-first, len(inverse))
	for i := range dst {
		dst[i] = inverse[at]
		if at -= stride; at < 0 {
			at += len(inverse)
		}
	}
}
