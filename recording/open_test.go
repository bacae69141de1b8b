package recording

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

type files map[string]string

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// enter moves to a new folder that holds the files.
func (f files) enter(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, text := range f {
		must(t, os.WriteFile(name, []byte(text), 0o600))
	}
}

func (f files) archive() string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for name, text := range f {
		_ = w.WriteHeader(&tar.Header{Name: "folder/" + name, Size: int64(len(text))})
		_, _ = w.Write([]byte(text))
	}
	_ = w.Close()
	return out.String()
}

func pack(order binary.ByteOrder, values any) string {
	data, err := binary.Append(nil, order, values)
	if err != nil {
		panic(err)
	}
	return string(data)
}

func meta(datatype, global, captures string) string {
	return fmt.Sprintf(`{"global": {"core:datatype": %q, "core:sample_rate": 1e6%s}, "captures": [%s], "annotations": []}`, datatype, global, captures)
}

var le = binary.LittleEndian

var ramp = []complex64{1, 2i, 3, 4i}

// pair is a recording of the ramp.
func pair(global, captures string) files {
	return files{"a.sigmf-meta": meta("cf32_le", global, captures), "a.sigmf-data": pack(le, ramp)}
}

func readAll(t testing.TB, path string, o Options) (*Recording, []complex64) {
	t.Helper()
	r, err := Open(path, o)
	must(t, err)
	t.Cleanup(r.Close)
	all := make([]complex64, r.Length)
	must(t, r.ReadAt(all, 0))
	return r, all
}

func TestEveryDatatypeHasTheSameScale(t *testing.T) {
	for name, values := range map[string]any{
		"cf32": []float32{0, 0, 1, -0.5}, "cf64": []float64{0, 0, 1, -0.5},
		"ci32": []int32{0, 0, 1<<31 - 1, -1 << 30}, "ci16": []int16{0, 0, 32767, -16384}, "ci8": []int8{0, 0, 127, -64},
		"cu32": []uint32{0, 0, 1<<32 - 1, 1 << 30}, "cu16": []uint16{0, 0, 65535, 16384}, "cu8": []uint8{0, 0, 255, 64},
	} {
		for ending, order := range map[string]binary.ByteOrder{"_le": le, "_be": binary.BigEndian} {
			files{"a.sigmf-meta": meta(name+ending, `, "core:num_channels": 2`, ""), "a.sigmf-data": pack(order, values)}.enter(t)
			if _, got := readAll(t, "a", Options{Channel: 1}); len(got) != 1 || real(got[0]) != 1 || cmplx.Abs(complex128(got[0]-(1-0.5i))) > 0.004 {
				t.Errorf("%s%s gives %v", name, ending, got)
			}
		}
	}
}

func TestEveryWayToNameARecording(t *testing.T) {
	plain := pair("", `{"core:sample_start": 0, "core:frequency": 3.5e9}`)
	text, data := plain["a.sigmf-meta"], plain["a.sigmf-data"]
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	must(t, err)
	wrapped := meta("cf32_le", `, "core:dataset": "n.wav", "core:trailing_bytes": 2, "core:extensions": {"old": "optional"}, "core:offset": 100`,
		`{"core:sample_start": 100.0, "core:header_bytes": 3, "core:frequency": 3500000000}, {"core:sample_start": 101, "core:header_bytes": 1}`)
	files{
		"a.sigmf-meta": text, "a.sigmf-data": data, "bom.sigmf-meta": "\ufeff" + text, "bom.sigmf-data": data,
		"wide.sigmf-meta": wide, "wide.sigmf-data": data, "v1.2.sigmf": plain.archive(),
		"mac.sigmf":    files{"a.sigmf-meta": text, "._a.sigmf-meta": "?", "a.sigmf-data": data}.archive(),
		"n.sigmf-meta": wrapped, "n.wav": "hdr" + data[:8] + "h" + data[8:] + "tr",
	}.enter(t)
	for _, name := range strings.Fields("a a.sigmf-meta a.sigmf-data bom wide v1.2 v1.2.sigmf mac.sigmf n") {
		r, got := readAll(t, name, Options{DefaultRate: 5e6, DefaultFrequency: 1e9})
		if !slices.Equal(got, ramp) || r.Rate != 1e6 || r.Frequency != 3.5e9 || r.Timed || r.Gaps != nil {
			t.Errorf("%s gives %v in %+v", name, got, r)
		}
	}
	if r, _ := readAll(t, "a", Options{Rate: 2e6, Frequency: 1e9}); r.Rate != 2e6 || r.Frequency != 1e9 {
		t.Errorf("the options did not override the file: %+v", r)
	}
}

func TestRawFiles(t *testing.T) {
	for name, want := range map[string]string{"a.cf32": "cf32", "a.FC32": "cf32", "a.cfile": "cf32", "a.sc16": "ci16", "a.cs16": "ci16", "a.cs8": "ci8", "a.cu8": "cu8"} {
		files{name: pack(le, ramp), "a.bin": pack(le, ramp)}.enter(t)
		r, byEnding := readAll(t, name, Options{DefaultRate: 5e6, DefaultFrequency: 1e9})
		_, byFormat := readAll(t, "a.bin", Options{Rate: 5e6, Format: name[2:]})
		if r.Datatype != want || r.Rate != 5e6 || r.Frequency != 1e9 || !slices.Equal(byEnding, byFormat) {
			t.Errorf("%s gives %+v", name, r)
		}
	}
	if _, got := readAll(t, "a.bin", Options{Rate: 1e6, Format: "cf32", Channels: 2, Channel: 1}); !slices.Equal(got, []complex64{2i, 4i}) {
		t.Errorf("the second channel is %v", got)
	}
}

func TestTimelineCountsLostSamples(t *testing.T) {
	pair(`, "nrtx:device_time": {"seconds": 1400000000, "nanoseconds": 7, "source": "gpsdo"}`,
		`{"core:sample_start": 0, "core:global_index": 90000000000000001}, {"core:sample_start": 1}, {"core:sample_start": 2, "core:global_index": 90000000000000006}`).enter(t)
	r, got := readAll(t, "a", Options{})
	if !slices.Equal(got, []complex64{1, 2i, 0, 0, 0, 3, 4i}) || !slices.Equal(r.Gaps, []Gap{{First: 2, Length: 3}}) ||
		!r.Timed || r.Time != 1_400_000_000*time.Second+7 || r.TimeSource != "gpsdo" {
		t.Errorf("got %v in %+v", got, r)
	}
}

func TestAnyStretchOfAnyLayoutIsRead(t *testing.T) {
	t.Chdir(t.TempDir())
	property.Check(t, func(rt *rapid.T) {
		var data string
		var captures []string
		var want []complex64
		for i, stored := 0, 0; i < 4; i++ {
			header, count := rapid.IntRange(0, 5).Draw(rt, "header"), rapid.IntRange(1, 9).Draw(rt, "count")
			want = append(want, make([]complex64, rapid.IntRange(0, 3*i).Draw(rt, "lost"))...)
			captures = append(captures, fmt.Sprintf(`{"core:sample_start": %d, "core:global_index": %d, "core:header_bytes": %d}`, stored, len(want), header))
			data += strings.Repeat("\xff", header)
			for range count {
				stored++
				want = append(want, complex(float32(stored), 1))
				data += pack(le, []complex64{-1, want[len(want)-1]})
			}
		}
		must(t, os.WriteFile("a.sigmf", []byte(files{"a.sigmf-data": data, "a.sigmf-meta": meta("cf32_le", `, "core:num_channels": 2`, strings.Join(captures, ","))}.archive()), 0o600))
		r, all := readAll(t, "a", Options{Channel: 1})
		first := rapid.IntRange(0, len(want)).Draw(rt, "first")
		got := slices.Repeat([]complex64{9}, rapid.IntRange(0, len(want)-first).Draw(rt, "length"))
		if err := r.ReadAt(got, nr.Samples(first)); err != nil || !slices.Equal(all, want) || !slices.Equal(got, want[first:][:len(got)]) {
			rt.Fatalf("got %v and %v of %v: %v", all, got, want, err)
		}
	})
}

func TestRefusalsNameTheCauseInLittleMemory(t *testing.T) {
	data := pack(le, ramp)
	described := func(text string) files { return files{"a.sigmf-meta": text, "a.sigmf-data": data} }
	crowd := files{}
	for i := range 1001 {
		crowd[fmt.Sprint(i)] = ""
	}
	for want, c := range map[string]struct {
		files
		path string
		Options
	}{
		"no such file":                      {},
		`it needs "a.sigmf-meta"`:           {files{"a.sigmf-data": data}, "a.sigmf-data", Options{}},
		`it needs "a.sigmf-data"`:           {files: files{"a.sigmf-meta": meta("ci8", "", "")}},
		"it is a folder":                    {path: "."},
		"a pipe or a device":                {path: "pipe.cf32"},
		"save it to a file":                 {path: "/dev/zero"},
		"it is compressed":                  {files{"a.sigmf.gz": "\x1f\x8b\x08"}, "a.sigmf.gz", Options{}},
		"add --format":                      {files: files{"a": data}},
		`"wav" is not supported`:            {files{"a": data}, "", Options{Format: "wav"}},
		"add --rate":                        {files{"a": data}, "", Options{Format: "cf32"}},
		"holds no samples":                  {files{"a.cu8": ""}, "a.cu8", Options{Rate: 1e6}},
		"ends inside a sample":              {files{"a.sc16": "12345"}, "a.sc16", Options{Rate: 1e6}},
		"sample 1 is (NaN":                  {files{"a.cf32": pack(le, []float32{0, 0, float32(math.NaN()), 0})}, "a.cf32", Options{Rate: 1e6}},
		"sample 0 is (0+Inf":                {files{"a.fc64": pack(le, []float64{0, 1e300})}, "a.fc64", Options{Rate: 1e6}},
		"leave --format out":                {pair("", ""), "", Options{Format: "sc16"}},
		"no channel 1":                      {pair("", ""), "", Options{Channel: 1}},
		`"rf32_le" is not supported`:        {files: described(meta("rf32_le", "", ""))},
		"core:datatype is missing":          {files: described("{}")},
		"line 2 of the metadata":            {files: described("{\n,")},
		"the metadata must be an object":    {files: described("[]")},
		"captures is not a list":            {files: described(`{"captures": 1}`)},
		"larger than 8 MiB":                 {files: described(strings.Repeat(" ", sigmf.MaxMetaBytes+1))},
		"more than 50000 captures":          {files: pair("", strings.Repeat("{},", 100_000)+"{}")},
		"core:sample_rate must be a number": {files: pair(`, "core:sample_rate": "fast"`, "")},
		"core:sample_start must be a whole": {files: pair("", `{"core:sample_start": -1}`)},
		"-1 Hz is out of range":             {files: pair(`, "core:sample_rate": -1`, "")},
		"up to 1000 GHz":                    {files: pair("", `{"core:frequency": 1e300}`)},
		"claims 1000 channels":              {files: pair(`, "core:num_channels": 1000`, "")},
		"without samples":                   {files: pair(`, "core:metadata_only": true`, "")},
		"beside the metadata":               {files: pair(`, "core:dataset": "../other"`, "")},
		"device_time is out of range":       {files: pair(`, "nrtx:device_time": {"seconds": 1e15}`, "")},
		"claim more than the data's 32":     {files: pair("", strings.Repeat(`{"core:header_bytes": 9223372036854775807},`, 2)+"{}")},
		"data ends after 4":                 {files: pair("", `{"core:sample_start": 5}`)},
		"in the order of":                   {files: pair("", `{"core:sample_start": 2}, {"core:sample_start": 1}`)},
		"retunes":                           {files: pair("", `{"core:frequency": 1e9}, {"core:sample_start": 1, "core:frequency": 2e9}`)},
		"runs backwards":                    {files: pair("", `{"core:global_index": 5}, {"core:sample_start": 1, "core:global_index": 5}`)},
		"99% of the samples":                {files: pair("", `{"core:global_index": 0}, {"core:sample_start": 1, "core:global_index": 1e15}`)},
		"no tar archive":                    {files: files{"a.sigmf": data}},
		"holds 2 recordings":                {files: files{"a.sigmf": files{"a.sigmf-meta": "", "b.sigmf-meta": ""}.archive()}},
		"holds no .sigmf-meta":              {files: files{"a.sigmf": ""}},
		"archive lacks":                     {files: files{"a.sigmf": files{"a.sigmf-meta": "{}"}.archive()}},
		"cut short inside":                  {files: files{"a.sigmf": files{"a.sigmf-data": data}.archive()[:520]}},
		"more than 1000 files":              {files: files{"a.sigmf": crowd.archive()}},
		"a name of more than":               {files: files{"a.sigmf": files{strings.Repeat("n", 5000): ""}.archive()}},
	} {
		c.enter(t)
		must(t, syscall.Mkfifo("pipe.cf32", 0o600))
		if c.path == "" {
			c.path = "a"
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Open(c.path, c.Options)
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.HasPrefix(err.Error(), c.path+": ") || !strings.Contains(err.Error(), want) || used > 48<<20 {
			t.Errorf("got %v in %d bytes, want %q", err, used, want)
		}
	}
}

func TestDamageInALargeFile(t *testing.T) {
	const length = 1 << 28
	files{}.enter(t)
	file, err := os.Create("a.cf32")
	must(t, err)
	defer file.Close()
	must(t, file.Truncate(8*length))
	spoil := func(n int64) {
		_, err := file.WriteAt([]byte(pack(le, float32(math.NaN()))), 8*n)
		must(t, err)
	}
	spoil(1_000_000)
	must(t, file.Truncate(400<<20))
	if _, err := Open("a.cf32", Options{Rate: 1e6}); err == nil {
		t.Error("opening did not read all of 400 MiB")
	}
	must(t, file.Truncate(8*length))
	r, err := Open("a.cf32", Options{Rate: 1e6})
	must(t, err)
	defer r.Close()
	if err := r.ReadAt(make([]complex64, 10), 999_995); err == nil || !strings.Contains(err.Error(), "a.cf32: sample 1000000 is (NaN") {
		t.Errorf("reading gives %v", err)
	}
	spoil(length - 1)
	if _, err := Open("a.cf32", Options{Rate: 1e6}); err == nil {
		t.Error("opening did not look at the end")
	}
}
