package recording

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
)

func TestWhatIsSavedOpensAgain(t *testing.T) {
	t.Chdir(t.TempDir())
	property.Check(t, func(rt *rapid.T) {
		name := "a." + rapid.SampledFrom([]string{"sigmf-data", "cf32", "sc16", "npy", "MAT", "wv"}).Draw(rt, "ending")
		s := Samples{Rate: 30720 * nr.KHz, Frequency: 28 * nr.GHz, Ports: make([][]complex64, rapid.IntRange(1, 4).Draw(rt, "ports"))}
		if name == "a.wv" {
			s.Ports = s.Ports[:1]
		}
		length := rapid.IntRange(4, 50).Draw(rt, "length")
		for p := range s.Ports {
			s.Ports[p] = wanted()[p:][:length]
		}
		_, err := s.Save(name)
		must(t, err)
		o := Options{Channels: len(s.Ports), Channel: rapid.IntRange(0, len(s.Ports)-1).Draw(rt, "channel"), DefaultRate: 1e6}
		r, got := readAll(t, name, o)
		describes := slices.Contains([]string{"a.sigmf-data", "a.MAT", "a.wv"}, name)
		if !near(got, s.Ports[o.Channel], 3e-5) || describes && (r.Rate != 30.72e6 || r.Frequency != 28e9) {
			rt.Fatalf("got %v in %+v", got, r)
		}
	})
}

// What SciPy wrote of the same matrix is the same, byte for byte.
func TestAMATFileIsAsSciPyWritesIt(t *testing.T) {
	want := savedByPython(t)["two-plain.mat"]
	t.Chdir(t.TempDir())
	x, negated := wanted(), wanted()
	for i := range x {
		negated[i] = -x[i]
	}
	_, err := Samples{Rate: 5 * nr.MHz, Frequency: nr.GHz, Ports: [][]complex64{negated, x}}.Save("a.mat")
	must(t, err)
	if got, _ := os.ReadFile("a.mat"); len(got) != len(want) || string(got[124:]) != want[124:] {
		t.Errorf("got %q", got[124:400])
	}
}

func TestAWVTellsTheGeneratorItsLevel(t *testing.T) {
	t.Chdir(t.TempDir())
	clipped, err := Samples{Rate: nr.MHz, Ports: [][]complex64{{2i, 0, 0, 0}}}.Save("a.wv")
	must(t, err)
	data, err := os.ReadFile("a.wv")
	must(t, err)
	_, tags, _ := strings.Cut(string(data), "{LEVEL OFFS:")
	var rms, peak float64
	var padding int
	_, err = fmt.Sscanf(tags, "%f,%f}{CLOCK:1000000}{SAMPLES:4}{EMPTYTAG-%d:#", &rms, &peak, &padding)
	_, rest, _ := strings.Cut(tags, "#")
	if err != nil || clipped != 1 || math.Abs(rms-6.0206) > 1e-4 || peak != 0 || rest[padding-1:] != "}{WAVEFORM-17:#\x00\x00\xff\x7f"+strings.Repeat("\x00", 12)+"}" {
		t.Errorf("got %.80q: %v", tags, err)
	}
}

func TestSavingRefusesBeforeItWrites(t *testing.T) {
	t.Chdir(t.TempDir())
	one := [][]complex64{{1}}
	for path, s := range map[string]Samples{
		"a.wv": {Rate: nr.MHz, Ports: [][]complex64{{1}, {1}}}, "a.npy": {Rate: nr.MHz, Ports: one, Format: SC16}, "a.wav": {Rate: nr.MHz, Ports: one},
		"a.cf32": {Ports: one}, "b.cf32": {Rate: nr.MHz}, "c.cf32": {Rate: nr.MHz, Ports: [][]complex64{{1}, {1, 2}}}, "no/a.cf32": {Rate: nr.MHz, Ports: one},
	} {
		_, err := s.Save(path)
		if _, refused := errors.AsType[*nr.ParamError](err); !refused {
			t.Errorf("%s: got %v", path, err)
		}
	}
	if left, _ := os.ReadDir("."); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}
