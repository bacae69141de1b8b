package scenario

import (
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
)

// At 3.55 GHz and 50 dB, full scale is -33 dBm.
const powerTable = "frequency,gain,level,power\n3.5 GHz,40,-15,-57\n3.5 GHz,50,-15,-47\n3.6 GHz,40,-15,-59\n3.6 GHz,50,-15,-49\n"

func onBench(t *testing.T, text string, overrides ...Override) (*Scenario, error) {
	folder := t.TempDir()
	path := filepath.Join(folder, "bench.yaml")
	if err := errors.Join(os.WriteFile(filepath.Join(folder, "table.csv"), []byte(powerTable), 0o600), os.WriteFile(path, []byte(text), 0o600)); err != nil {
		t.Fatal(err)
	}
	return Load(path, overrides...)
}

const benchCarrier = "frequency: 3.55 GHz\nlink: uplink\ntiming_advance: {n_ta_offset: 0}\ncarriers: [{scs: 30, size: 24}]\n"

func TestCheckPrintsThePowerThatTheSamplesHave(t *testing.T) {
	for _, transmission := range []string{
		"{type: qam, slot: all}", "{type: qam, rbs: 3, symbols: 2, power: 4 dB}", "{type: srs, symbol: 13}", "{type: pusch, layers: 2}",
		"{type: prach, table: fr1_unpaired, configuration_index: 27, power: -2 dB}",
	} {
		s, err := onBench(t, benchCarrier+"transmissions: ["+transmission+"]\nradio: {device: 'uhd:type=b200', power_table: table.csv, cable_loss: 10 dB, power: -62 dBm}")
		if err != nil {
			t.Fatal(err)
		}
		var printed struct {
			Transmissions []struct {
				Output []struct {
					Power float64 `json:"power_dbm"`
				}
			}
		}
		text, _ := json.Marshal(s)
		renderer, err := baseband.NewRenderer(s.Signal)
		if err := errors.Join(err, json.Unmarshal(text, &printed)); err != nil {
			t.Fatal(err)
		}
		var energy, samples float64
		for n := range nr.Subframe(20) {
			for _, v := range renderer.Complex(n)[0] {
				if v != 0 {
					energy, samples = energy+float64(real(v)*real(v)+imag(v)*imag(v)), samples+1
				}
			}
		}
		power, _ := s.Power()
		measured, got := -33-10+10*math.Log10(energy/samples), printed.Transmissions[0].Output[0].Power
		if *s.Radio.Settings.Gain != 50 || s.Signal.Level != -19 || power != -62 || math.Abs(got-measured) > 0.15 {
			t.Errorf("%s: it prints %.2f dBm, and the samples have %.2f, at %g dB and %g dBFS", transmission, got, measured, *s.Radio.Gain, s.Signal.Level)
		}
	}
}

func TestPowerMovesAllSignalsAlike(t *testing.T) {
	const part = "{carriers: [{scs: 30, size: 11}], transmissions: [{type: qam}], level: "
	s, err := onBench(t, "{frequency: 3.55 GHz, signals: ["+part+"-25}, "+part+"-20}], radio: {power_table: table.csv, power: -60}}")
	if err != nil || s.Signal.Signals[0].Level != -27 || s.Signal.Signals[1].Level != -22 {
		t.Fatalf("%v: %+v", err, s)
	}
}

func TestRefusalsOfPowerAndStreams(t *testing.T) {
	const qam, stream = benchCarrier + "transmissions: [{type: qam}]\nradio: ", benchCarrier + "transmissions: [{type: stream, "
	for text, want := range map[string]string{
		qam + "{power: -50 dBm}":                                   "give radio.power_table",
		qam + "{power: -50 dB}":                                    "not a power in dBm",
		qam + "{power: -50, gain: 3, power_table: table.csv}":      "keep one of them",
		qam + "{power: -40, power_table: table.csv}":               "6:16: radio.power: -40 dBm is outside the power table",
		qam + "{power: -50, power_table: table.csv, max_gain: 45}": "use -58.00 to -58.00 dBm",
		qam + "{power: -50, power_table: table.csv, max_gain: 5}":  "above radio.max_gain",
		qam + "{power_table: bench.yaml}":                          "bench.yaml: line 1",
		qam + "{power_table: none.csv}":                            "there is no file",
		qam + "{cable_loss: 3}":                                    "it needs radio.power_table",
		stream + "rbs: 2}]":                                        "address: it is missing",
		stream + "address: 'tcp://*:5555'}]":                       "no address to connect to",
		stream + "address: 'ipc://x', rbs: 25}]":                   "rbs",
		strings.Replace(stream, "size: 24", "size: 273", 1) + "address: 'ipc://x', slot: all, ahead: 1 s}]": "may hold 512",
	} {
		if _, err := onBench(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q for\n%s", err, want, text)
		}
	}
}

func TestAnOverrideTakesThePlaceOfItsRivals(t *testing.T) {
	s, err := onBench(t, "{arfcn: 636000, link: ul, timing_advance: {t_a: 1}, carriers: [{scs: 30, size: 24}], transmissions: [{type: qam}], radio: {power_table: table.csv, power: -50}}",
		Override{Key: "radio.gain", Value: "45"})
	if err != nil || *s.Radio.Gain != 45 || s.Signal.Level != -15 {
		t.Fatal(err)
	}
	s, err = s.With(Override{Key: "frequency", Value: "3.5 GHz"}, Override{Key: "radio.power", Value: "-48"}, Override{Key: "timing_advance.n_ta", Value: "7"})
	if err != nil || *s.Radio.Gain != 50 || s.Signal.Level != -16 || s.Signal.Advance.NTA != 7 {
		t.Fatal(err)
	}
	if _, err = s.With(Override{Key: "signals[0].level", Value: "-3"}); err == nil {
		t.Error("there is no such signal")
	}
}

// The PDSCH is rate-matched around the SSB, whether that is sent or not.
func TestADisabledTransmissionLeavesTheOthersAsTheyAre(t *testing.T) {
	render := func(overrides ...Override) []complex64 {
		s, err := onBench(t, "{frequency: 3.55 GHz, carriers: [{scs: 30, size: 24}], transmissions: [{type: ssb}, {type: pdsch}]}", overrides...)
		if err != nil {
			t.Fatal(err)
		}
		_ = s.Describe()
		renderer, err := baseband.NewRenderer(s.Signal)
		if err != nil {
			t.Fatal(err)
		}
		return renderer.Complex(0)[0]
	}
	noSSB, noPDSCH := Override{Key: "transmissions[0].enabled", Value: "no"}, Override{Key: "transmissions[1].enabled", Value: "no"}
	both, pdsch, ssb := render(), render(noSSB), render(noPDSCH)
	for i := range both {
		if d := both[i] - pdsch[i] - ssb[i]; math.Hypot(float64(real(d)), float64(imag(d))) > 1e-5 {
			t.Fatalf("sample %d is off by %v", i, d)
		}
	}
	if slices.Equal(both, pdsch) || slices.ContainsFunc(render(noSSB, noPDSCH), func(v complex64) bool { return v != 0 }) {
		t.Error("it is still sent")
	}
}

// Loading connects to nothing.
func TestAConfinedScenarioKeepsItsStreamsAndFilesNear(t *testing.T) {
	stream := func(address string) string {
		return benchCarrier + "transmissions: [{type: stream, address: '" + address + "'}]\n"
	}
	operators, err := onBench(t, stream("ipc://operators")+"radio: {device: 'uhd:type=b200', channels: [1], lo_offset: 8, gain: 7}\nsync: {sfn_offset: 5}", Override{Key: "radio.antenna", Value: "TX/RX"})
	if err != nil {
		t.Fatal(err)
	}
	for address, allowed := range map[string]bool{"ipc://operators": true, "tcp://127.0.0.1:1": true, "ipc://other": false, "tcp://192.0.2.1:1": false, "tcp://lab.invalid:1": false} {
		s, err := operators.ReadConfined("sent", strings.NewReader(stream(address)))
		if (err == nil) != allowed {
			t.Errorf("%s: %v", address, err)
		}
		if err == nil {
			if r := s.Radio.Settings; r.Args != "type=b200" || !slices.Equal(r.Channels, []int{1}) || r.LOOffset != 8*nr.MHz || *r.Gain != 7 || r.Antenna != "TX/RX" || s.Radio.Sync.SFNOffset != 5 {
				t.Errorf("the radio is %+v", r)
			}
		}
	}
	preset, _ := Load("prach")
	_, fileErr := preset.LoadConfined("presets/prach.yaml")
	_, nameErr := preset.LoadConfined("nothing")
	if _, err := preset.LoadConfined("psfch"); err != nil || fileErr == nil || !errors.Is(nameErr, fs.ErrNotExist) {
		t.Errorf("after a preset: %v, %v and %v", err, fileErr, nameErr)
	}
}
