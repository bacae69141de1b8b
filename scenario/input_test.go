package scenario_test

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/scenario"
)

const tidy = `link: uplink
frequency: 3500 MHz
band: n78
sample_rate: 23.04 MHz
level: -15.5 dBFS
carriers:
  - scs: 30 kHz
    bandwidth: 20 MHz
timing_advance: {n_ta: 0, n_ta_offset: 25600}
transmissions:
  - type: qam # 500 µs
    modulation: 16qam
    period: 2 ms
    slot: [1, 2, 3]
    cp_extension:
      mode: configured_grant
      index: 1
  - {type: qam, power: -1.5 dB, rbs: 10}
`

func readText(text string, overrides ...scenario.Override) (*scenario.Scenario, error) {
	return scenario.Read("my.yaml", strings.NewReader(text), overrides...)
}

// derived returns what check prints, without the warnings, which hold places in the file.
func derived(t *testing.T, text string) string {
	t.Helper()
	s, err := readText(text)
	if err != nil {
		t.Fatal(err)
	}
	s.Warnings = nil
	return s.Describe()
}

func changed(t *testing.T, text, old, fresh string) string {
	t.Helper()
	if !strings.Contains(text, old) {
		t.Fatalf("there is no %q to change", old)
	}
	return strings.ReplaceAll(text, old, fresh)
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	want := derived(t, tidy)
	variants := map[string]string{
		"tabs":     strings.ReplaceAll(tidy, "  ", "\t"),
		"tab stop": strings.NewReplacer("  - ", "-\t", "      ", "\t\t", "    ", "\t", ": ", ":\t").Replace(tidy),
		"markers":  "---\n" + tidy + "...\n---\n",
		"anchors":  changed(t, tidy, "{type: qam, power", "{<<: &base {type: qam, rbs: 3}, power"),
		"JSON": "{\n\t" + `"$schema": "x", "link": "uplink", "frequency": 3.5e9, "band": 78, "sample_rate": 23040000, "level": -15.5,
			"carriers": [{"scs": 30, "bandwidth": 20}], "timing_advance": null, "transmissions": [
			{"type":"qam","modulation":"16QAM","period":"2 ms","slot":[1,2,3],"cp_extension":{"mode":"configured_grant","index":1}},
			{"type":"qam","power":-1.5,"rbs":10}]}`,
	}
	for name, e := range map[string]encoding.Encoding{
		"UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252, "UTF-32": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE with no mark": unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
	} {
		variants[name], _ = e.NewEncoder().String(strings.ReplaceAll(tidy, "\n", "\r\n"))
	}
	for old, spellings := range map[string][]string{
		"\n":               {"\r\n", "\r", "  \n\n"},
		"3500 MHz":         {"3.5 GHz", "3500MHz", "3.5e9", "3,5 GHz", `"3500 mhz"`, "\u201c3500\u00a0MHz\u201d"},
		"23.04 MHz":        {"23.04M", "23.04 MS/s", "23,04", "23040000"},
		"30 kHz":           {"30", "kHz30", "30KHZ"},
		"20 MHz":           {"20", "mhz20"},
		"n78":              {"78", "N78", "078"},
		"25600":            {"n25600", "025600"},
		"2 ms":             {"2000 µs", "2000us", "4 slots", "sl4", "ms2"},
		"-1.5 dB":          {"\u22121.5 dB", "-1,5 dB", "\u22121,5"},
		"uplink":           {"UPLINK", "UL"},
		"16qam":            {"16QAM", "qam16", "16-QAM"},
		"type: qam":        {"type: QAM"},
		"configured_grant": {"Configured Grant", "configuredGrant"},
		"[1, 2, 3]":        {"1-3", "[3, 1..2, 2]", "1,2,3", "[01, 02, 03]"},
	} {
		for _, spelling := range spellings {
			variants[spelling] = changed(t, tidy, old, spelling)
		}
	}
	for name, text := range variants {
		t.Run(name, func(t *testing.T) {
			if got := derived(t, text); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		})
	}
}

func TestAllErrorsComeTogether(t *testing.T) {
	text := strings.NewReplacer("level:", "lvel:", "n78", "n3", "index: 1", "index: 9", "rbs: 10", "rbs: 60", "23.04", "20").Replace(tidy)
	const want = `my.yaml:2:12: frequency: 3500 MHz is outside the uplink of n3, 1710 MHz to 1785 MHz; move it there, or use band n77 or n78
my.yaml:4:14: sample_rate: 20 MHz is not 128·2^a or 384·2^a times each carrier's spacing, with at most 65536 points; use 23.04 MHz or 30.72 MHz
my.yaml:5:1: lvel: there is no such key; did you mean level?
my.yaml:17:14: cp_extension.index: 9 is reserved or undefined for a configured_grant extension at 30 kHz; use 0, 1, 2, 3, 4, 5 or 6
my.yaml:18:38: rbs: 60 is out of range; use 1 to 51`
	if _, err := readText(text); fmt.Sprint(err) != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestScenarioRefusals(t *testing.T) {
	const second = "type: qam, power: -1.5 dB, rbs: 10"
	for _, c := range [][3]string{
		{"link: uplink", "version: 2", "upgrade nrtx"},
		{"link: uplink", "link: up", `1:7: link: "up" is unknown; use downlink, uplink or sidelink`},
		{"link: uplink", "link: downlink", "a downlink is not advanced"},
		{"link: uplink", "link: downlink", "a downlink has no CP extension"},
		{"link: uplink", "link: sidelink", "configured_grant does not apply to qam on the sidelink"},
		{"link: uplink", "level: 0", "5:1: level: it is already given on line 1"},
		{"link: uplink", "Link: uplink", "did you mean link?"},
		{"link: uplink", "zzz: 1", "there is no such key; use version, link"},
		{"link: uplink", "arfcn: 630000", "frequency is given too"},
		{"link: uplink", "link: [uplink]", "it takes one value"},
		{"link: uplink", "link: uplink\n more: 1", "my.yaml:2: this is not valid YAML"},
		{"link: uplink", "```yaml", "my.yaml:1: this is not valid YAML"},
		{"link: uplink", "link: uplink\n---", "a second document"},
		{"link: uplink", "radio: sim", "it takes keys"},
		{"link: uplink", "link: uplink\nradio: {device: hackrf}", `"hackrf" is no radio`},
		{"link: uplink", "link: uplink\nshaping: {bandwidth: 20}", "it needs filter or peak"},
		{"frequency: 3500 MHz\n", "", "frequency: it is missing"},
		{"3500 MHz", "3500", "add the unit"},
		{"3500 MHz", "3500.0001 MHz", "no whole number of kHz"},
		{"3500 MHz", "3795 MHz", "move it inside"},
		{"n78", "n4", "there is no band n4 in Release 19; use band n77 or n78"},
		{"n78", "n75", "n75 has no uplink"},
		{"23.04 MHz", "15.36 MHz", "cannot hold carriers"},
		{"-15.5 dBFS", ".nan", "is not a level"},
		{"30 kHz", "45 kHz", "no spacing of 45 kHz"},
		{"20 MHz", "21 MHz", "no 21 MHz channel at 30 kHz; use 5 MHz"},
		{"bandwidth: 20 MHz", "size: 276", "use 1 to 275"},
		{"bandwidth: 20 MHz", "cp: extended", "60 kHz only"},
		{"bandwidth: 20 MHz", "size: 5\n  - {scs: 30, size: 5}", "already a carrier of 30 kHz"},
		{"n_ta: 0", "n_ta: -1", "n_ta: -1 is out of range"},
		{"25600", "100", "use 0, 25600, 39936 or 13792"},
		{"2 ms", "1.2 ms", "no whole number of 500µs slots; use 1.5ms"},
		{"2 ms", "2", "has no unit"},
		{"2 ms", "0 ms", "use 500µs to 10.24 s"},
		{"[1, 2, 3]", "4", "slot: 4 is outside the period; use 0 to 3"},
		{"[1, 2, 3]", "[]", "the list is empty"},
		{"[1, 2, 3]", "3-1", "runs backwards"},
		{"mode: configured_grant", "c2: 1", "more than one fits"},
		{"index: 1", "c2: 1", "cp_extension.index: it is missing"},
		{"index: 1", "index: 1\n      contention_based: yes", "only a dynamic extension"},
		{second, "rbs: 1", "it needs a type"},
		{second, "type: pusc", `"pusc" is unknown`},
		{second, "type: psfch", "not sent on the uplink; use `link: sidelink`"},
		{second, "type: qam, scs: 15", "no carrier has a spacing of 15 kHz; use 30 kHz"},
		{second, "type: qam, symbol: 10, symbols: 5", "use 1 to 4"},
		{second, "type: grid, file: absent.npy", "there is no file absent.npy"},
		{second, "type: grid, file: /dev/zero", "give a plain file"},
		{second, "type: grid, file: input_test.go", "not a NumPy file"},
		{second, "type: qam, ports: 2}\nports: 1 #", "ports: 1 is out of range; use 2 to 4"},
		{second, "type: prach, configuration_index: 0, table: fr2", "n78 uses fr1_unpaired"},
		{second, "type: prach, configuration_index: 0, frame: 2", "no occasion in 2; use one of 1, 17, 33"},
		{second, "type: prach, configuration_index: 0, subframe: 2", "subframe: the configuration has no occasion in 2; use one of 9"},
		{second, "type: prach, configuration_index: 0, period: 20 ms", "use 160ms, 320ms"},
		{second, "type: prach, configuration_index: 86, time_occasion: 6", "time_occasion"},
	} {
		if _, err := readText(changed(t, tidy, c[0], c[1])); !strings.Contains(fmt.Sprint(err), c[2]) {
			t.Errorf("with %q: got %v, want %q", c[1], err, c[2])
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, "# more\n"), nil }

func TestLimits(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 10; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 10))
	}
	for want, file := range map[string]io.Reader{
		"larger than 512 KiB":       endless{},
		"more than 100000 values":   strings.NewReader(bomb),
		"nests deeper than 16":      strings.NewReader("a: " + strings.Repeat("[", 50) + strings.Repeat("]", 50)),
		"my.yaml:1: it nests":       strings.NewReader("a: &a [*a]"),
		"there are 1002; give 1 to": strings.NewReader(tidy + strings.Repeat("  - {type: qam}\n", 1000)),
		"more than 1048576 numbers": strings.NewReader(tidy + "  - {type: qam, slot: 0-999999999999}\n"),
		"stopped after 100 errors":  strings.NewReader(tidy + strings.Repeat("  - {type: none}\n", 500)),
		"it is empty":               strings.NewReader("# nothing\n"),
		"a binary file":             strings.NewReader("\x93NUMPY\x01\x00v\x00{"),
		"`key: value` lines":        strings.NewReader("just words"),
		"depends on the width":      strings.NewReader("radio:\n    gain:\n\tlead: 5 ms\n"),
	} {
		if _, err := scenario.Read("my.yaml", file); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %.300v, want %q", err, want)
		}
	}
}

func TestOverrides(t *testing.T) {
	s, err := readText(tidy+"radio: {lead: 5 ms}\n", scenario.Override{Key: "radio.lead", Value: "7000 µs", Origin: "--lead"})
	if err != nil || s.Radio.Options.Lead.Milliseconds() != 7 {
		t.Errorf("got %+v, %v", s, err)
	}
	_, err = readText(tidy, scenario.Override{Key: "radio.lead", Value: "7", Origin: "--lead"})
	if !strings.HasPrefix(fmt.Sprint(err), "--lead: 7 has no unit") {
		t.Errorf("got %v", err)
	}
}

func TestAFileGoesBeforeAPresetOfItsName(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile(filepath.Join(".", "prach"), []byte(tidy), 0o600); err != nil {
		t.Fatal(err)
	}
	if s, err := scenario.Load("prach"); err != nil || s.Band != 78 {
		t.Errorf("got %+v, %v", s, err)
	}
	for name, want := range map[string]string{"absent": "no such file or preset", ".": "this is a folder"} {
		if _, err := scenario.Load(name); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzRead holds that any text is refused, or gives a signal that can be described and rendered.
func FuzzRead(f *testing.F) {
	f.Add(tidy)
	f.Add(`{band: n3, carriers: [{size: 52}], transmissions: [{type: cell, ssb: {arfcn: 368410, offset_to_point_a: 13, k_ssb: 6, off_raster: on},
  initial_bwp: {rb: 1}, uplink: {point_a: 348564, start: 1, frequency_shift_7p5khz: on}, prach: {ssbs_per_occasion: 1/2}}]}`)
	f.Add(`{point_a: 5171 MHz, carriers: [{scs: 30, size: 106, guard_bands: [{start: 53, size: 0}]}], timing_advance: {n_ta: 0 us, n_ta_adj: 0},
  transmissions: [{type: psfch, pool: {psfch_period: 2, time_resource: 1111111101}}, {type: s_ssb}, {type: pssch, slot: 2, consecutive_slots: 2}]}`)
	for _, name := range scenario.Presets() {
		text, _ := scenario.Preset(name)
		f.Add(string(text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := readText(text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "my.yaml") {
				t.Fatalf("the error names no place: %v", err)
			}
			return
		}
		if _, err := json.Marshal(s); err != nil {
			t.Fatal(err)
		}
		r, err := baseband.NewRenderer(s.Signal)
		if err != nil {
			t.Fatalf("a valid scenario does not render: %v", err)
		}
		r.Block(0)
		r.Block(9)
	})
}
