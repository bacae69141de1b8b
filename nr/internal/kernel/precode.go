package kernel

// times is a·b in float32, where Go's own product goes through float64.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// AddScaled sets dst[i] += weight·src[i] for each i of src.
func AddScaled(dst, src []complex64, weight complex64) {
	dst = dst[:len(src)]
	done := 0
	if available >= avx2 {
		done = len(src) &^ 3
		addScaledAVX2(dst, src[:done], &weight)
	}
	for i := done; i < len(src); i++ {
		dst[i] += times(weight, src[i])
	}
}

// Precode makes one antenna port from symbols that go to one to four layers in turn. There is a
// weight for each layer, and dst[i] becomes the sum of weights[l]·symbols[i·layers + l].
func Precode(dst, symbols, weights []complex64) {
	layers := len(weights)
	symbols = symbols[:len(dst)*layers]
	if layers == 1 {
		clear(dst)
		AddScaled(dst, symbols, weights[0])
		return
	}
	done := 0
	if available >= avx2 && len(dst) > 4 {
		var padded [4]complex64
		copy(padded[:], weights)
		done = (len(dst) - 1) &^ 3 // with three layers the twin reads one symbol more
		switch layers {
		case 2:
			precode2AVX2(dst[:done], &symbols[0], &padded)
		case 3:
			precode3AVX2(dst[:done], &symbols[0], &padded)
		default:
			precode4AVX2(dst[:done], &symbols[0], &padded)
		}
	}
	for i := done; i < len(dst); i++ {
		var sum complex64
		for l, w := range weights {
			if w != 0 {
				sum += times(w, symbols[i*layers+l])
			}
		}
		dst[i] = sum
	}
}
