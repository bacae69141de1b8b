package kernel

// GoldDegree is the degree of the two recurrences of the Gold sequence (TS 38.211 5.2.1).
const GoldDegree = 31

// Scramble adds the Gold sequence to words, given the first words of its two m-sequences, and
// returns the word of each that follows. The 64th power of a recurrence relates whole words as
// the recurrence relates bits.
func Scramble(words []uint64, first1, first2 *[GoldDegree]uint64) (next1, next2 uint64) {
	const chunk = 256
	var x1, x2 [GoldDegree + chunk]uint64
	copy(x1[:], first1[:])
	copy(x2[:], first2[:])
	for {
		n, i := min(len(words), chunk), 0
		if available >= avx2 {
			i = n &^ 3
			scrambleAVX2(words[:i], &x1[0], &x2[0])
		}
		for ; i < n; i++ {
			words[i] ^= x1[i] ^ x2[i]
			x1[i+GoldDegree] = x1[i+3] ^ x1[i]
			x2[i+GoldDegree] = x2[i+3] ^ x2[i+2] ^ x2[i+1] ^ x2[i]
		}
		words = words[n:]
		if len(words) == 0 {
			return x1[n], x2[n]
		}
		copy(x1[:], x1[chunk:])
		copy(x2[:], x2[chunk:])
	}
}

// The recurrence of PN23 is x(n+23) = x(n+5) + x(n).
const (
	PN23Degree = 23
	PN23Tap    = 5
)

// PN23 fills words with the inverted sequence, given the first 23 of them.
func PN23(words []uint64) {
	const start = 4 * PN23Degree // what the twin must be given
	if end := len(words) &^ 3; available >= avx2 && end > start {
		extendPN23(words[:start])
		pn23AVX2(words[:end])
		words = words[end-PN23Degree:]
	}
	extendPN23(words)
}

func extendPN23(words []uint64) {
	next := words[PN23Degree:]
	first, second := words[:len(next)], words[PN23Tap:][:len(next)]
	for i := range next {
		next[i] = ^(first[i] ^ second[i])
	}
}
