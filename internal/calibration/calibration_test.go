package calibration

import (
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
)

// As a spreadsheet may save it. The highest gain was measured at a lower level.
const measured = "\ufeff\"Power\";Gain;Level;Frequency\r\n" + `
-60,5;40;-15;3,6 GHz  # a remark
-50 dBm;50 dB;-15 dBFS;3500000000
-60;40;-15;3.5 GHz
-51;50;-15;3.6 GHz
-47;60;-21;3.5 GHz
-70;40;-15;3.9 GHz
;;;
`

func TestPick(t *testing.T) {
	table, err := Read(strings.NewReader(measured))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		frequency            nr.Hz
		power                nr.DBm
		ceiling, gain, level nr.DB
		refusal              string
	}{
		{3500 * nr.MHz, -60, -15, 40, -15, ""},
		{3500 * nr.MHz, -59, -15, 50, -24, ""},
		{3500 * nr.MHz, -47, -15, 60, -21, ""},
		{3500 * nr.MHz, -70, -25, 40, -25, ""},
		{3500 * nr.MHz, -55, -10, 50, -20, ""}, // 40 dB was not measured that high
		{3525 * nr.MHz, -52, -15, 50, -16.75, ""},
		{3500 * nr.MHz, -46.9, -15, 0, 0, "use -60.00 to -47.00 dBm"},
		{3500 * nr.MHz, -60.1, -15, 0, 0, "outside the power table"},
		{3525 * nr.MHz, -50, -15, 0, 0, "use -60.12 to -50.25 dBm"},
		{3499 * nr.MHz, -55, -15, 0, 0, "covers 3500 MHz to 3900 MHz"},
		{3901 * nr.MHz, -55, -15, 0, 0, "covers 3500 MHz to 3900 MHz"},
		{3700 * nr.MHz, -65, -15, 0, 0, "nothing between 3600 MHz and 3900 MHz"},
	} {
		var gain, level nr.DB
		curve, err := table.At(c.frequency)
		if err == nil {
			gain, level, err = curve.Pick(c.power, c.ceiling)
		}
		if gain != c.gain || math.Abs(float64(level-c.level)) > 1e-9 || (err == nil) != (c.refusal == "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%+v: got %g dB and %g dBFS, %v", c, gain, level, err)
		}
	}
}

func TestWhatIsPickedGivesThePower(t *testing.T) {
	table, _ := Read(strings.NewReader(measured))
	property.Check(t, func(t *rapid.T) {
		curve, _ := table.At(nr.Hz(rapid.Int64Range(3500e6, 3600e6).Draw(t, "frequency")))
		loss := nr.DB(rapid.Float64Range(0, 40).Draw(t, "loss"))
		power := nr.DBm(rapid.Float64Range(-60, -51).Draw(t, "power"))
		gain, level, err := curve.Less(loss).Pick(power-nr.DBm(loss), -15)
		fullScale, _ := curve.FullScale(gain)
		if err != nil || level > -15 || math.Abs(float64(fullScale+nr.DBm(level)-power)) > 1e-6 {
			t.Fatalf("%g dB at %g dBFS: %v", gain, level, err)
		}
	})
}

const header = "frequency,gain,level,power\n"

var badTables = map[string]string{
	"":                                       "no measurements",
	"1 GHz,1,-15,-3":                         "line 1: it must name the columns",
	header + "1 GHz,1,-15":                   "line 2: it has 3 values",
	header + "3500,1,-15,-3":                 "could be in kHz, MHz or GHz",
	header + "1 GHz,1,-15,NaN":               "not a power in dBm",
	header + "1 GHz,1,15,-3":                 "cannot have been measured",
	header + "1 GHz,1,-15,9.9e37":            "cannot have been measured",
	header + "1 GHz,1,-15,-3\n1e9,1.0,-9,-4": "measured twice",
}

func TestBadTables(t *testing.T) {
	for text, want := range badTables {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, err := Read(strings.NewReader(header + strings.Repeat(strings.Repeat(" ", 1023)+"\n", maxBytes/1024))); err == nil || !strings.Contains(err.Error(), "larger than") {
		t.Error(err)
	}
}

func FuzzRead(f *testing.F) {
	f.Add(measured)
	for text := range badTables {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := Read(strings.NewReader(text))
		if err != nil {
			return
		}
		if curve, err := table.At(3550 * nr.MHz); err == nil {
			if _, level, err := curve.Pick(-55, -15); err == nil && !(level <= -15 && level > -1000) {
				t.Errorf("the level is %g", level)
			}
		}
	})
}
