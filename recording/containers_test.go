package recording

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/nrtx/nrtx/internal/mat"
	"github.com/nrtx/nrtx/internal/npy"
)

// wanted returns the samples of testdata/make.py.
func wanted() (x []complex64) {
	for n := range 200 {
		x = append(x, complex(float32(n*37%201-100), float32(16*(n%7-3)))/128)
	}
	return x
}

func near(got, want []complex64, limit float64) bool {
	return slices.EqualFunc(got, want, func(a, b complex64) bool { return cmplx.Abs(complex128(a-b)) <= limit })
}

// savedByPython returns the files of testdata.
func savedByPython(t testing.TB) files {
	paths, err := filepath.Glob("testdata/*.???")
	if err != nil || len(paths) == 0 {
		t.Fatal("there are no files", err)
	}
	all := files{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		must(t, err)
		all[filepath.Base(path)] = string(data)
	}
	return all
}

// A file's name starts with "said" if it has the rate and the frequency, "rate" if the rate alone,
// and "two" if the samples are the second of two channels.
func TestFilesAsPythonSavesThem(t *testing.T) {
	for name, data := range savedByPython(t) {
		o, rate, frequency, limit := Options{DefaultRate: 5e6, DefaultFrequency: 1e9}, 5e6, 1e9, 1e-6
		switch kind, _, _ := strings.Cut(name, "-"); kind {
		case "said":
			rate, frequency = 30.72e6, 3.5e9
		case "rate":
			rate = 30.72e6
		case "two":
			o.Channel = 1
		case "several.mat":
			o.Variable = "captures{2}.x"
		case "several.npz":
			o.Variable, o.Rate = "rx", 5e6
		}
		if strings.Contains(name, "int8") {
			limit = 1.0 / 127
		} else if strings.Contains(name, "int16") || strings.Contains(name, "records") {
			limit = 1.0 / 32767
		}
		paths := []string{name, "misnamed.cf32"}
		if strings.Contains(name, "v4") { // which has no mark
			paths = paths[:1]
		}
		for _, path := range paths {
			files{path: data}.enter(t)
			if r, got := readAll(t, path, o); !near(got, wanted(), limit) || r.Rate != rate || r.Frequency != frequency || r.Channels != o.Channel+1 {
				t.Errorf("%s as %s gives %v in %+v", name, path, got[:2], r)
			}
		}
	}
}

func utf16(text string) string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return wide
}

func chunk32(name, body string) string {
	return name + pack(le, uint32(len(body))) + body + strings.Repeat("\x00", len(body)%2)
}

func wavFormat(coding, channels, size uint16) string {
	return pack(le, []uint16{coding, channels, 0x4240, 0xf, 0, 0, channels * size, 8 * size}) // at 1 MS/s
}

func iqTar(elements, data string) string {
	return files{"f.xml": `<?xml version="1.0" encoding="ISO-8859-1"?><RS_IQ_TAR_FileFormat fileFormatVersion="1"><Samples>3</Samples><Clock unit="Hz">1e+006</Clock>` +
		elements + `<DataFilename>f.bin</DataFilename></RS_IQ_TAR_FileFormat>`, "f.bin": data, "view.xslt": ""}.archive()
}

// bigEndianMAT has a complex double whose parts lie in smaller types, as MATLAB stores whole numbers.
func bigEndianMAT() string {
	be := binary.BigEndian
	return fmt.Sprintf("%-124s\x01\x00MI", "MATLAB 5.0 MAT-file") + pack(be, []uint32{14, 64, 6, 8, 0x806, 0, 5, 8, 1, 3, 1<<16 | 1, 'x' << 24, 3, 6}) +
		pack(be, []int16{2, -4, 6, 0}) + pack(be, uint32(3<<16|2)) + "\x08\x00\x02\x00"
}

var (
	three      = []complex64{0.25 + 1i, -0.5, 0.75 + 0.25i}
	threeSC16  = pack(le, []int16{8192, 32767, -16384, 0, 24575, 8192})
	threeFloat = pack(le, three)
	stereo     = chunk32("fmt ", wavFormat(1, 2, 2))
	waveTag    = "{WAVEFORM-13:#" + threeSC16 + "}"
)

type container3 struct {
	name, data      string
	rate, frequency float64
	Options
}

// madeByHand follows the formats' descriptions. Each file holds the samples of three.
var madeByHand = []container3{
	{name: "plain.csv", data: "0.25,1\n-0.5,0\n0.75,0.25"},
	{name: "excel.csv", data: "\ufeffsep=;\r\nQ;Nr;I;Notiz\r\n1;0;0,25;a\r\n\r\n0;1;-0,5;\r\n0,25;2;7,5E-01;\"b;c\"\r\n;;;\r\n"},
	{name: "quoted.csv", data: "\"I\",\"Q\"\r\"0,25\",\"1\"\r\"−0,5\",\"0\"\r\"0,75\",\"0,25\"\r"},
	{name: "unicode.txt", data: utf16("Capture 1\n\nIn-phase\tQuadrature\nV\tV\n0.25\t1\n-0.5\t0\n0.75\t0.25\n")},
	{name: "pandas.csv", data: ",0,1\n0,0.25,1\n1,-0.5,0\n2,0.75,0.25\n"},
	{name: "labels.csv", data: "a, 0.25, 1\nb, -0.5, 0\nc, 0.75, 0.25\n"},
	{name: "matlab.csv", data: "0.25+1i\n-0.5+0i\n0.75+0.25i\n"},
	{name: "commas.dat", data: "0,25 1,0\n-0,5 0,0\n0,75 0,25\n"},
	{name: "time.csv", data: "t [µs],dataRe,dataIm\n0,0.25,1\n0.5,-0.5,0\n1,0.75,0.25\n", rate: 2e6},
	{name: "index.csv", data: "time,I,Q\n0,0.25,1\n1,-0.5,0\n2,0.75,0.25\n"},
	{name: "named.csv", data: "x,y,z\n1,9,0.25\n0,9,-0.5\n0.25,9,0.75\n", Options: Options{Variable: "z,x"}},
	{name: "rs.csv", rate: 2e6, frequency: 3e9, Options: Options{Variable: "B_I,B_Q"},
		data: "Format;complex;;\nCh1_Samples;4;;\nCh1_Clock[Hz];2,0E+006;;\nCh1_CenterFrequency[Hz];3,0E+009;;\nA_I;A_Q;B_I;B_Q\n1;1;0,25;1\n1;1;-0,5;0\n1;1;0,75;0,25\n1;1;;\n"},

	{name: "auxi.wav", rate: 1e6, frequency: 2e9, data: "RIFF....WAVE" + stereo + chunk32("odd ", "1") +
		chunk32("auxi", strings.Repeat("\x01", 32)+pack(le, uint32(2e9))) + chunk32("data", threeSC16) + chunk32("LIST", "1234")},
	{name: "console.wav", rate: 1e6, frequency: 5e9, data: "RF64....WAVE" + chunk32("ds64", pack(le, []uint64{0, 12, 3})) + stereo +
		"data\xff\xff\xff\xff" + threeSC16 + chunk32("auxi", utf16(`<?xml version="1.0"?><Definition RadioCenterFreq="5000000000">`))},
	{name: "SDRSharp_20240101_120000Z_806000kHz_IQ.wav", rate: 1e6, frequency: 806e6, data: "RIFF....WAVE" + stereo + "data\x00\x00\x00\x00" + threeSC16 + "c"},
	{name: "extensible.wav", rate: 1e6, Options: Options{Format: "cf32"},
		data: "RIFF....WAVE" + chunk32("fmt ", wavFormat(0xfffe, 2, 4)+"12345678\x03\x00") + chunk32("data", threeFloat)},

	{name: "a.wv", rate: 35e6, data: "{TYPE: SMU-WV,837236424} {COMMENT:a-1: #x}{CONTROL LIST WIDTH4-3:#}{}{MARKER LIST 1: " + strings.Repeat("0:1;", 100) + "}\r\n" + waveTag + "{CLOCK: 0.35e+08}"},
	{name: "segments.wv", rate: 1e6, data: "{TYPE:SMU-MWV}{CLOCK:1e6}{MWV_SEGMENT_CLOCK:1e6, 1e6}" + waveTag},

	{name: "a.iq.tar", rate: 1e6, frequency: 13e9, Options: Options{Channel: 1}, data: iqTar(`<Format>complex</Format><DataType>int8</DataType><ScalingFactor unit="V">0.125</ScalingFactor>
		<NumberOfChannels>2</NumberOfChannels><UserData><Any><CenterFrequency unit="Hz">13000000000.0</CenterFrequency></Any></UserData>`, pack(le, []int8{0, 0, 2, 8, 0, 0, -4, 0, 0, 0, 6, 2}))},
	{name: "polar.bin", rate: 1e6, data: iqTar(`<Format>polar</Format><DataType>float64</DataType>`,
		pack(le, []float64{math.Hypot(0.25, 1), math.Atan(4), 0.5, math.Pi, math.Hypot(0.75, 0.25), math.Atan(1.0 / 3)}))},
	{name: "blocks.iqw", data: pack(le, []float32{0.25, -0.5, 0.75, 1, 0, 0.25}), Options: Options{Format: "IIQQ"}},
	{name: "pairs.iqw", data: threeFloat, Options: Options{Format: "iqiq"}},
}

func TestFilesAsInstrumentsAndSpreadsheetsSaveThem(t *testing.T) {
	const none = 7e6
	for _, c := range madeByHand {
		files{c.name: c.data}.enter(t)
		c.DefaultRate = none
		if c.rate == 0 {
			c.rate = none
		}
		if r, got := readAll(t, c.name, c.Options); !near(got, three, 3e-5) || r.Rate != c.rate || r.Frequency != c.frequency {
			t.Errorf("%s gives %v at %v around %v", c.name, got, r.Rate, r.Frequency)
		}
	}
	files{"a": bigEndianMAT()}.enter(t)
	if _, got := readAll(t, "a", Options{Rate: 1e6}); !slices.Equal(got, []complex64{2 + 8i, -4, 6 + 2i}) {
		t.Errorf("doubles that are stored as integers give %v", got)
	}
}

func TestTheOrderOfAnIQWIsToldFromItsSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	// Noise through two taps, off the centre by a share of the rate, from a receiver with DC and a skew of 2°.
	signal := func(tap, shift float64) (i, q []float32, pairs []complex64) {
		var last complex128
		for n := range 30_000 {
			next := complex(random.NormFloat64(), random.NormFloat64())
			v := (next+complex(tap, 0)*last)*cmplx.Rect(1, 2*math.Pi*shift*float64(n)) + 2 + 1i
			last, v = next, v+complex(0, 0.035*real(v))
			i, q, pairs = append(i, float32(real(v))), append(q, float32(imag(v))), append(pairs, complex64(v))
		}
		return i, q, pairs
	}
	for _, c := range []struct {
		tap, shift float64
		told       [2]bool
	}{{0.25, 0, [2]bool{true, true}}, {1, 0.1, [2]bool{true, true}}, {1, -0.4, [2]bool{true, true}}, {1, 0.25, [2]bool{false, true}}, {0, 0, [2]bool{}}} {
		i, q, pairs := signal(c.tap, c.shift)
		for order, data := range []string{pack(le, i) + pack(le, q), pack(le, pairs)} {
			files{"a.iqw": data}.enter(t)
			if !c.told[order] {
				if _, err := Open("a.iqw", Options{Rate: 1e6}); !strings.Contains(fmt.Sprint(err), "--format iiqq") {
					t.Errorf("%v, order %d: got %v, want a refusal to guess", c, order, err)
				}
			} else if _, got := readAll(t, "a.iqw", Options{Rate: 1e6}); !slices.Equal(got, pairs) {
				t.Errorf("%v: order %d is misread", c, order)
			}
		}
	}
}

// Bare samples that start as some other file might stay bare samples.
func TestBareSamplesAreNotTakenForAnotherFormat(t *testing.T) {
	for start, format := range map[string]string{"\xff\xfe": "", "1,2\n": "", "RIFF": "", "{TYPE": "", "\x1f\x8b\x08": "sc16", "1,2\n3,4\n5,6\n7,8\n": "sc16"} {
		files{"a.sc16": (start + threeSC16 + threeSC16)[:16]}.enter(t)
		if r, _ := readAll(t, "a.sc16", Options{Rate: 1e6, Format: format}); r.Length != 4 || r.Datatype != "ci16" {
			t.Errorf("%q gives %+v", start, r)
		}
	}
}

// The heads of compressed files that claim 2 GiB.
func hugeMAT() string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write([]byte(pack(le, []uint32{14, 1<<31 + 56, 6, 8, 0x807, 0, 5, 8, 1 << 28, 1, 1<<16 | 1, 'x', 7, 1 << 30}) + strings.Repeat("\x00", 4096)))
	_ = w.Close()
	return string(mat.Header("")) + pack(le, []uint32{15, uint32(packed.Len())}) + packed.String()
}

func zipped(name, data string, claimed uint64) string {
	var packed, archive bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, _ = z.Write([]byte(data))
	_ = z.Close()
	w := zip.NewWriter(&archive)
	member, _ := w.CreateRaw(&zip.FileHeader{Name: name, Method: zip.Deflate, CompressedSize64: uint64(packed.Len() - 2), UncompressedSize64: claimed})
	_, _ = member.Write(packed.Bytes()[2:]) // without zlib's header
	_ = w.Close()
	return archive.String()
}

func TestRefusalsOfOtherFormatsHarmNoFile(t *testing.T) {
	saved := savedByPython(t)
	const pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12345678\n"
	spoiled := []byte(saved["two-compressed.mat"])
	spoiled[len(spoiled)-1]++
	for want, c := range map[string]container3{
		"a.mat: it is a Git LFS pointer":       {name: "a.mat", data: pointer},
		"`git lfs pull`":                       {name: "a.sigmf-meta", data: pointer},
		"version 7.3":                          {data: fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file")},
		"it is HDF5":                           {data: "\x89HDF\r\n\x1a\n"},
		"Octave's own text":                    {name: "a.mat", data: "# Created by Octave 9\n1 2\n3 4\n"},
		"it is no MAT-file":                    {name: "a.mat", data: threeFloat},
		"it is empty":                          {name: "a.wav"},
		"cut short":                            {data: saved["said-keysight.mat"][:1000]},
		"cannot be unpacked":                   {data: string(spoiled)},
		"limit of 1 GiB; save a copy":          {data: hugeMAT()},
		"limit of 1 GiB":                       {data: zipped("x.npy", string(npy.Header("<i2", 1<<29, 2))+strings.Repeat("\x00", 4096), 1<<31+128)},
		"captures{1}.x (1×200 complex), captu": {data: saved["several.mat"]},
		"tx (200 complex), rx (200 complex); pick one with --variable": {data: saved["several.npz"]},
		"fs = 1e+06 Hz, sample_rate = 2e+06 Hz; say which":             {data: saved["several.npz"], Options: Options{Variable: "rx"}},
		`no variable "x", but holds tx`:                                {data: saved["several.npz"], Options: Options{Variable: "x"}},
		"fs (real) is no signal":                                       {data: saved["several.npz"], Options: Options{Variable: "fs"}},
		"not both real vectors":                                        {data: saved["several.npz"], Options: Options{Variable: "tx,rx"}},
		"(4 real), and no signal":                                      {data: string(npy.Header("<f4", 4)) + threeFloat},
		"no .npz":                                                      {data: zipped("a.wav", "", 0)},
		"no channel 1":                                                 {data: saved["rate-float.wav"], Options: Options{Channel: 1}},
		"WAV channels is 1":                                            {data: "RIFF....WAVE" + chunk32("fmt ", wavFormat(1, 1, 2)) + chunk32("data", "12")},
		"WAV coding is 7":                                              {data: "RIFF....WAVE" + chunk32("fmt ", wavFormat(7, 2, 1)) + chunk32("data", "12")},
		"lacks its format":                                             {data: "RIFF....WAVE"},
		"encrypted":                                                    {data: "{TYPE:SMU-WV}{WWAVEFORM-5:#1234}"},
		"different sample rates":                                       {data: "{TYPE:SMU-MWV}{MWV_SEGMENT_CLOCK:1e6,2e6}" + waveTag},
		"no WAVEFORM tag":                                              {data: "{TYPE:SMU-WV}{CLOCK"},
		"types SMU-WV":                                                 {data: "{TYPE: WV,0}"},
		`Format is "real"`:                                             {data: iqTar("<Format>real</Format><DataType>int8</DataType>", "123")},
		"claims 3 samples":                                             {data: iqTar("<Format>complex</Format><DataType>int8</DataType>", "123")},
		`line 3 has "n/a" in column Q`:                                 {data: "I,Q\n1,2\n3,n/a\n5,6\n"},
		`line 2 has "x" in column I`:                                   {data: "I,Q\nx,2\n3,4\n5,6\n"},
		"line 2 has no value in column 1":                              {data: "1,2\n,4\n5,6\n"},
		"differ in length":                                             {data: "1,2\n3,4\n5"},
		"both points and commas":                                       {data: "I;Q\n1,234;1\n12.5;2\n"},
		`line 3 has "#DIV/0!"`:                                         {data: "I,Q\n1,2\n#DIV/0!,4\n5,6\n"},
		"a mark for thousands":                                         {data: "933;2.218\n-12;794\n"},
		"does not rise in even steps":                                  {data: "t (us),I,Q\n1,1,2\n2,3,4\n3,5,6\n4,0,0\n10,9,12\n"},
		"line 2 has 4 cells":                                           {data: "I,Q\n0,5,0,25\n1,5,0,75\n"},
		"magnitude (2 real), phase (2 real), and no signal":            {data: "magnitude,phase\n1,2\n3,4\n"},
		"4 (3 real), and no signal":                                    {data: "1,2,3,4\n0,0,0,0\n1,2,3,4\n"},
		"I1,Q1 (2 real each), I2,Q2":                                   {data: "I1,Q1,I2,Q2\n1,2,3,4\n1,2,3,4\n"},
		"sample 1 is (NaN":                                             {data: "1,2\nNaN,4\n"},
		"are no table":                                                 {name: "a.csv", data: "1\n2\n"},
		"or a header, or is cut short":                                 {name: "a.cf32", data: threeFloat + "12345"},
	} {
		if c.name == "" {
			c.name = "a"
		}
		files{c.name: c.data}.enter(t)
		c.DefaultRate = 1e6
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Open(c.name, c.Options)
		runtime.ReadMemStats(&after)
		if text := fmt.Sprint(err); !strings.Contains(text, want) || strings.Contains(text, "truncate") || after.TotalAlloc-before.TotalAlloc > 16<<20 {
			t.Errorf("got %v in %d bytes, want %q", err, after.TotalAlloc-before.TotalAlloc, want)
		}
	}
}

func TestSigMFKeysThatAreNotNeededMayBeAnything(t *testing.T) {
	pair(`, "core:num_channels": 1.0, "core:version": 1.0, "core:hw": {}, "core:description": [], "core:recorder": 0`, `{"core:sample_start": 0, "core:datetime": 1700000000.5}`).enter(t)
	if _, got := readAll(t, "a", Options{}); !slices.Equal(got, ramp) {
		t.Errorf("got %v", got)
	}
}

// fuzzFormat starts from the files with some endings. Whatever opens must read to its end.
func fuzzFormat(f *testing.F, endings ...string) {
	seeds := savedByPython(f)
	seeds["big-endian.mat"] = bigEndianMAT()
	for _, c := range madeByHand {
		seeds[c.name] = c.data
	}
	for name, data := range seeds {
		if slices.Contains(endings, filepath.Ext(name)) {
			f.Add([]byte(data))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var r Recording
		defer r.Close()
		if err := r.identify("a"+endings[0], section(data), Options{Rate: 1e6, Frequency: 1}); err != nil {
			if strings.ContainsAny(err.Error(), "\x1b\n") {
				t.Fatalf("the file speaks through %q", err)
			}
			return
		}
		if err := r.ReadAt(make([]complex64, 1), r.Length-1); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzMAT(f *testing.F)   { fuzzFormat(f, ".mat") }
func FuzzNumPy(f *testing.F) { fuzzFormat(f, ".npz", ".npy") }
func FuzzWAV(f *testing.F)   { fuzzFormat(f, ".wav") }
func FuzzTable(f *testing.F) { fuzzFormat(f, ".csv", ".txt") }
func FuzzWV(f *testing.F)    { fuzzFormat(f, ".wv") }
func FuzzIQTar(f *testing.F) { fuzzFormat(f, ".tar", ".bin") }
func FuzzIQW(f *testing.F)   { fuzzFormat(f, ".iqw") }
