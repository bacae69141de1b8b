package kernel

import "testing"

// EachSet runs a test with each instruction set that this machine has.
func EachSet(t *testing.T, test func(*testing.T)) {
	defer func() { available = detect() }()
	for available = plain; available <= detect(); available++ {
		t.Run([...]string{"go", "avx2", "avx512"}[available], test)
	}
}
