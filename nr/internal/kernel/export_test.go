package kernel

import "testing"

// Both runs a test on the plain loops, and on their twins if this machine has them.
func Both(t *testing.T, test func(*testing.T)) {
	available := vectors
	defer func() { vectors = available }()
	if available {
		t.Run("avx2", test)
	}
	vectors = false
	t.Run("go", test)
}
