package npy_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/npy"
)

// savedByNumPy returns files that NumPy wrote. All have shape (2, 3, 4), with n - 5 as element n,
// times 1 + 0.5j in the complex ones.
func savedByNumPy(t testing.TB) map[string][]byte {
	paths, _ := filepath.Glob("testdata/*.npy")
	files := map[string][]byte{}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		files[filepath.Base(path)] = data
	}
	if len(files) == 0 {
		t.Fatal("there are no files")
	}
	return files
}

func TestFilesAsNumPySavesThem(t *testing.T) {
	for name, data := range savedByNumPy(t) {
		var want []complex64
		for n := float32(-5); n < 19; n++ {
			want = append(want, complex(n, map[bool]float32{true: n / 2}[strings.HasPrefix(name, "complex")]))
		}
		a, err := npy.Read(bytes.NewReader(data), 24)
		if err != nil || !slices.Equal(a.Shape, []int{2, 3, 4}) || !slices.Equal(a.Values, want) {
			t.Errorf("%s: got %v, %v", name, a, err)
		}
	}
}

func withHeader(descr, shape, data string) string {
	text := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': (%s), }\n", descr, shape)
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(text)), 0}) + text + data
}

func TestRefusals(t *testing.T) {
	var nan strings.Builder
	if err := npy.Write(&nan, npy.Array{Shape: []int{2, 2}, Values: []complex64{0, 0, complex(0, float32(math.NaN())), 0}}); err != nil {
		t.Fatal(err)
	}
	for want, file := range map[string]string{
		"not a NumPy file":               "",
		"version 4 is unknown":           "\x93NUMPY\x04\x00",
		"ends inside its header":         "\x93NUMPY\x01\x00\x40\x00{",
		"header claims 4294967295 bytes": "\x93NUMPY\x02\x00\xff\xff\xff\xff",
		"does not describe a plain":      withHeader("[('re', '<f4')]", "2,", ""),
		`dtype "|O" is not supported`:    withHeader("'|O'", "2,", ""),
		"is damaged or too large":        withHeader("'<c8'", "-1, 2", ""),
		"has more than the 1000000":      withHeader("'|i1'", "1001, 1000", strings.Repeat(" ", 1001000)),
		"promises 9007199254740992":      withHeader("'<c8'", "2000000000, 2000000000, 4", ""),
		"the file ends after 1":          withHeader("'<c8'", "1000, 1000", "12345678"),
		"has 9 dimensions":               withHeader("'<c8'", strings.Repeat("1,", 9), ""),
		"the value at [1 0] is":          nan.String(),
		"the value at [0] is (+Inf":      withHeader("'>f8'", "1,", "\x7f\x00\x00\x00\x00\x00\x00\x00"),
	} {
		if _, err := npy.Read(strings.NewReader(file), 1_000_000); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, data := range savedByNumPy(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		a, err := npy.Read(bytes.NewReader(data), 1<<20)
		if err != nil {
			return
		}
		var saved bytes.Buffer
		if err := npy.Write(&saved, a); err != nil {
			t.Fatal(err)
		}
		if again, err := npy.Read(bytes.NewReader(saved.Bytes()), 1<<20); err != nil || !slices.Equal(again.Values, a.Values) || !slices.Equal(again.Shape, a.Shape) {
			t.Fatalf("got %v, %v; want %v", again, err, a)
		}
	})
}
