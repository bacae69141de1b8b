package scenario

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/nr"
)

const smallSignal = "carriers: [{scs: 30, bandwidth: 10}], transmissions: [{type: qam, slot: all}]"

// loadFiles saves some files, and loads the one called top.yaml.
func loadFiles(t *testing.T, files map[string]string) (*Scenario, error) {
	t.Helper()
	folder := t.TempDir()
	for name, text := range files {
		path := filepath.Join(folder, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(folder, "top.yaml"))
}

func withChannel(keys string) (*Scenario, error) {
	return Read("x.yaml", strings.NewReader("{frequency: 3.5 GHz, "+smallSignal+", channel: {"+keys+"}}"))
}

func TestChannelKeys(t *testing.T) {
	for keys, right := range map[string]func(channel.Config) bool{
		"fading: AWGN, seed: 3": func(c channel.Config) bool { return c.IsZero() },
		"fading: tdlc300-100, antennas: 2, correlation: high, seed: 7": func(c channel.Config) bool {
			return len(c.Taps) == 12 && c.Doppler == 100 && c.Antennas == 2 && c.Correlation == channel.High && c.Seed == 7
		},
		"fading: TDLA30, doppler: 0":             func(c channel.Config) bool { return len(c.Taps) == 12 && c.Doppler == 0 },
		"fading: TDL-D-70, delay_spread: 100 ns": func(c channel.Config) bool { return math.Abs(c.Taps[13].Delay-1252.5e-9) < 1e-15 && c.Doppler == 70 },
		"frequency_offset: -400, snr: -3.5": func(c channel.Config) bool {
			return c.FrequencyOffset == -400 && *c.Noise == channel.Noise{SNR: -3.5, Bandwidth: 10 * nr.MHz}
		},
		"train: 3-nr500":                 func(c channel.Config) bool { return c.Train.Doppler == 3334 && c.Taps == nil },
		"train: HST-750, doppler: 1 kHz": func(c channel.Config) bool { return c.Train.Doppler == 1000 },
		"moving_delay: x":                func(c channel.Config) bool { return c.Doppler == 400 && c.MovingDelay.DeltaOmega == 0.08 },
		"moving_delay: X, fading: AWGN":  func(c channel.Config) bool { return c.Taps == nil },
		"taps: [{fading: los}, {delay: 65 ns, power: -3, fading: los}]": func(c channel.Config) bool {
			return slices.Equal(c.Taps, []channel.Tap{{LineOfSight: true}, {Delay: 65e-9, Power: -3, LineOfSight: true}})
		},
		"taps: [{power: -1, k_factor: 10}], doppler: 5": func(c channel.Config) bool {
			return c.Taps[0].LineOfSight && math.Abs(float64(c.Taps[0].Power)+1.414) < 1e-3 && math.Abs(float64(c.Taps[1].Power)+11.414) < 1e-3
		},
	} {
		if s, err := withChannel(keys); err != nil || !right(s.Signal.Channel) || s.Warnings != nil {
			t.Errorf("%s: got %v, %+v", keys, err, s)
		}
	}
}

func TestChannelRefusals(t *testing.T) {
	for keys, want := range map[string]string{
		"fading: TDLC301-100":                   "channel.fading: there is no model",
		"fading: TDLC300":                       "channel.doppler: it is missing",
		"fading: TDLC300-100, doppler: 50":      "the model has 100 Hz",
		"fading: TDLC300-20000":                 "channel.doppler: 20 kHz is out of range",
		"fading: TDL-A-5":                       "channel.delay_spread: TDL-A needs one",
		"fading: TDLA30-5, delay_spread: 30 ns": "TDLA30 has its own",
		"delay_spread: 30 ns":                   "it needs one of TDL-A",
		"doppler: 5":                            "it needs fading, taps or a train",
		"fading: TDLA30-5, taps: [{delay: 0}]":  "keep one of them",
		"taps: []":                              "there are none",
		"taps: [{fading: los, k_factor: 3}]":    "a steady path has none",
		"train: HST-750":                        "no Doppler at 30 kHz",
		"train: 2-NR350":                        "use 1-NR350",
		"antennas: 5":                           "use 1 to 4",
		"snr: -41":                              "use -40 to 100",
	} {
		if _, err := withChannel(keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", keys, err, want)
		}
	}
}

func TestARefusedTransmissionIsNotBlamedOnTheNoise(t *testing.T) {
	_, err := Read("x.yaml", strings.NewReader("{frequency: 1 GHz, carriers: [{scs: 30, size: 4}], transmissions: [{type: qam, rbs: 5}], channel: {snr: 3}}"))
	if err == nil || strings.Contains(err.Error(), "snr") {
		t.Errorf("got %v", err)
	}
}

func TestCheckGivesTheNoiseLevelAndWarnsOfClipping(t *testing.T) {
	s, err := withChannel("snr: -10, antennas: 2, fading: TDLB100-400")
	if err != nil {
		t.Fatal(err)
	}
	var got struct {
		Ports   int
		Channel struct {
			Level  float64 `json:"noise_level_dbfs"`
			Spread float64 `json:"delay_spread_ns"`
		}
	}
	text, _ := s.MarshalJSON()
	if err := json.Unmarshal(text, &got); err != nil || got.Ports != 2 || math.Abs(got.Channel.Spread-100) > 1 ||
		math.Abs(got.Channel.Level-(-15+10+10*math.Log10(9.91/8.64))) > 0.01 {
		t.Errorf("got %v and %s", err, text)
	}
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "would clip") || !strings.Contains(s.Warnings[0], "lower level by 6 dB") {
		t.Errorf("got %q", s.Warnings)
	}
}

func TestSignalsComeInlineFromFilesAndFromPresets(t *testing.T) {
	s, err := loadFiles(t, map[string]string{
		"top.yaml": "{frequency: 5180 MHz, signals: [{name: near, link: uplink, level: -30, " + smallSignal + ", channel: {antennas: 2}}, " +
			"{file: ues/pair.yaml}, {file: nru-uplink, name: preset}]}",
		"ues/pair.yaml": "{signals: [{file: far.yaml}]}",
		"ues/far.yaml":  "{frequency: 5200 MHz, link: uplink, level: -30, sample_rate: 15.36 MHz, timing_advance: {n_ta: 512}, " + smallSignal + "}",
	})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, each := range s.Components() {
		got = append(got, fmt.Sprint(each.Name, " ", each.Signal.Frequency, " ", each.Signal.SampleRate, " ", each.Signal.Advance.NTA))
	}
	if want := []string{"near 5180 MHz 61.44 MHz 0", "far.yaml 5200 MHz 61.44 MHz 512"}; !slices.Equal(got[:2], want) || !strings.HasPrefix(got[2], "preset ") {
		t.Errorf("got %q, want %q", got, want)
	}
	if s.Link != nr.Uplink || s.Signal.OutputPorts() != 2 || s.Radio.Needs.Ports != 2 || len(s.Signal.Signals) != 3 {
		t.Errorf("got a %v with %d ports", s.Link, s.Signal.OutputPorts())
	}
	if len(s.Warnings) != 1 || !strings.Contains(s.Warnings[0], "far.yaml: its sample_rate has no effect") || !strings.Contains(s.Describe(), "20 MHz") {
		t.Errorf("got warnings %q in\n%s", s.Warnings, s.Describe())
	}
	for name, want := range map[string]int{"near": 0, "1": 1, "preset": 2, "3": -1, "": -1, "-1": -1} {
		if c, err := s.Component(name); slices.Index(s.Signals, c) != want || (err == nil) != (want >= 0) {
			t.Errorf("signal %q: got %v", name, err)
		}
	}
}

func TestSignalsThatShareASeedAreWarnedOf(t *testing.T) {
	for seed, warnings := range []int{1, 0} {
		faded := "{level: -30, " + smallSignal + ", channel: {fading: TDLA30-5, seed: %d}}"
		s, err := Read("x.yaml", strings.NewReader(fmt.Sprintf("{frequency: 1 GHz, signals: ["+faded+","+faded+"]}", 0, seed)))
		if err != nil || len(s.Warnings) != warnings {
			t.Errorf("seed %d: got %v and %+v", seed, err, s)
		}
	}
}

func TestRefusalsOfSignals(t *testing.T) {
	one := "{" + smallSignal + "}"
	sum := func(entry string, times int) string {
		return "{frequency: 1 GHz, signals: [" + strings.Repeat(entry+",", times) + "]}"
	}
	for want, files := range map[string]map[string]string{
		"top.yaml includes itself":      {"top.yaml": sum("{file: a.yaml}", 2), "a.yaml": sum("{file: ./top.yaml}", 2)},
		"there are 17; give at most 16": {"top.yaml": sum(one, 17)},
		"too many signals": {
			"top.yaml": sum("{file: a.yaml}", 1000), "a.yaml": sum("{file: b.yaml}", 1000), "b.yaml": sum("{file: c.yaml}", 1000), "c.yaml": one,
		},
		"signals: there are none":               {"top.yaml": sum("", 0)},
		"there is no file":                      {"top.yaml": sum("{file: a.yaml}", 1)},
		"level: there is no such key":           {"top.yaml": sum("{file: a.yaml, level: -3}", 1), "a.yaml": one},
		"a.yaml:2:8: level":                     {"top.yaml": sum("{file: a.yaml}", 1), "a.yaml": "carriers: [{scs: 30, size: 1}]\nlevel: 99\ntransmissions: [{type: qam}]"},
		"top.yaml:3:3: transmissions: it is mi": {"top.yaml": "frequency: 1 GHz\nsignals:\n- carriers: [{scs: 30, size: 1}]"},
		"carriers: each of signals has its own": {"top.yaml": "{frequency: 1 GHz, " + smallSignal + ", signals: [" + one + "]}"},
		"frequency: it is missing":              {"top.yaml": "{signals: [" + one + "]}"},
		"the signals make a downlink":           {"top.yaml": "{frequency: 1 GHz, link: uplink, signals: [" + one + "]}"},
		"at least 28.64 MHz, not 23.04":         {"top.yaml": "{frequency: 1 GHz, sample_rate: 23.04 MHz, signals: [{frequency: 1010 MHz, " + smallSignal + "}]}"},
	} {
		if _, err := loadFiles(t, files); err == nil || !strings.Contains(err.Error(), want) || strings.Count(err.Error(), "\n") > 3 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := loadFiles(t, map[string]string{"top.yaml": "&top {frequency: 1 GHz, signals: [*top, *top]}"}); err == nil {
		t.Error("a scenario that holds itself was taken")
	}
}
