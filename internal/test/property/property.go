// Package property runs property tests from a fixed seed, so that a run can be repeated.
// -rapid.seed or RAPID_SEED gives another.
package property

import (
	"flag"
	"testing"

	"pgregory.net/rapid"
)

func init() {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("1") // a valid number
	}
}

// Check is [rapid.Check].
func Check(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	rapid.Check(t, holds)
}

// Test is [rapid.MakeCheck].
func Test(holds func(*rapid.T)) func(*testing.T) { return rapid.MakeCheck(holds) }
