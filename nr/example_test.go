package nr_test

import (
	"fmt"
	"log"

	"github.com/nrtx/nrtx/nr"
)

// Compute T_ext for a PUSCH that starts with symbol 2 of slot 3, at 30 kHz.
func ExampleExtension_Length() {
	numerology := nr.Numerology{Mu: 1}
	extension := nr.Extension{Mode: nr.DynamicExtension, Index: 2}
	if err := extension.Validate(numerology.Mu); err != nil {
		log.Fatal(err)
	}
	advance := nr.TimingAdvance{NTA: 4096, Offset: 25600}
	length, c := extension.Length(numerology, numerology.SymbolInSubframe(3, 2), advance)
	fmt.Printf("C2 = %d, T_ext = %.3f µs, or %d samples\n", c, length.Microseconds(), length.Samples(30720*nr.KHz))
	// Output: C2 = 1, T_ext = 4.573 µs, or 140 samples
}
