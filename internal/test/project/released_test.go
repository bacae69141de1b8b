package project

import (
	"math"
	"math/cmplx"
	"os/exec"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

// The files in testdata/v1 are of format version 1, and are never edited: every later release has
// to open them, and mean the same by them. Whether that meaning is right is for other tests.

// fingerprint projects the first 20 ms on a chirp, so that any change of the signal moves it.
func fingerprint(t *testing.T, s baseband.Signal) (sum complex128) {
	r, err := baseband.NewRenderer(s)
	must(t, err)
	var energy, n float64
	for subframe := range nr.Subframe(20) {
		for _, v := range r.Complex(subframe)[0] {
			sum += complex128(v) * cmplx.Rect(1, math.Mod(n*n, 1009)*2*math.Pi/1009+n)
			energy += float64(real(v)*real(v) + imag(v)*imag(v))
			n++
		}
	}
	return sum / complex(math.Sqrt(energy), 0)
}

func TestReleasedScenariosKeepTheirMeaning(t *testing.T) {
	for name, want := range map[string]complex128{
		"cell-n3":          -0.0205 - 0.0078i,
		"cell-n78":         -1.0038 - 0.1790i,
		"mixed-numerology": 0.5440 - 0.5297i,
		"nru-ue":           0.3764 + 0.8522i,
		"prach":            0.3334 + 0.8308i,
		"sidelink-ue":      0.0155 + 0.9783i, // corrected: see docs/upgrade.md
		"tm3.1-shaped":     -0.4401 + 1.5438i,
	} {
		s, err := scenario.Load("testdata/v1/" + name + ".yaml")
		must(t, err)
		if got := fingerprint(t, s.Signal); cmplx.Abs(got-want) > 2e-3 {
			t.Errorf("%s: got %.4f, want %.4f", name, got, want)
		}
	}
}

// testdata/api names all that the last release exported, each with its type.
func TestTheReleasedAPIStillCompiles(t *testing.T) {
	if out, err := exec.Command("go", "build", "-gcflags=-e", "./testdata/api").CombinedOutput(); err != nil {
		t.Errorf("a program written against the release would break: %v\n%s", err, out)
	}
}

func TestAReleasedRecordingOpens(t *testing.T) {
	analyze := exec.Command(buildNRTX(t), "analyze", "testdata/v1/small.sigmf-meta", "--scenario", "testdata/v1/small.yaml")
	if out, err := analyze.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
