package reference

import (
	"math/cmplx"
	"testing"
)

// Match fails the test if any value is off by more than limit times the peak of want.
// No gain, phase or delay is fitted.
func Match[G, W complex64 | complex128](t testing.TB, got []G, want []W, limit float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d values, want %d", len(got), len(want))
	}
	var peak float64
	for _, v := range want {
		peak = max(peak, cmplx.Abs(complex128(v)))
	}
	for i := range want {
		if off := cmplx.Abs(complex128(got[i]) - complex128(want[i])); !(off <= limit*peak) {
			t.Fatalf("value %d of %d is %v, want %v: off by %.2g of the peak", i, len(want), got[i], want[i], off/peak)
		}
	}
}
