// Package reference gives tests the data and tools that live outside the project.
//
// NRTX_REFERENCE names the folder that holds cases/, vectors/ and tables/. Without it the
// tests that need it skip; with it, a missing file fails.
package reference

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/npy"
)

// Unavailable skips a test that lacks something. Once CI has installed its tools, it fails.
func Unavailable(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("NRTX_NO_SKIP") != "" {
		t.Fatalf("this test needs %s", what)
	}
	skip(t, what)
}

// skip also notes the test in the file that NRTX_LEFT_OUT names, from which CI says what it left out.
func skip(t testing.TB, what string) {
	t.Helper()
	if list, err := os.OpenFile(os.Getenv("NRTX_LEFT_OUT"), os.O_WRONLY|os.O_APPEND, 0); err == nil {
		test, _, _ := strings.Cut(t.Name(), "/")
		fmt.Fprintf(list, "%s\t%s %s\n", what, strings.TrimSuffix(filepath.Base(os.Args[0]), ".test"), test)
		list.Close()
	}
	t.Skipf("this test needs %s", what)
}

// Tool returns the path of an installed program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Unavailable(t, name+" on the PATH")
	}
	return path
}

// Path returns the path of a file of the reference data.
func Path(t testing.TB, elem ...string) string {
	t.Helper()
	root := os.Getenv("NRTX_REFERENCE")
	if root == "" {
		skip(t, "the reference data, in the folder that NRTX_REFERENCE names")
	}
	return filepath.Join(root, filepath.Join(elem...))
}

// File returns the contents of a file, unpacked if its name ends in .gz.
func File(t testing.TB, elem ...string) []byte {
	t.Helper()
	path := Path(t, elem...)
	data, err := os.ReadFile(path)
	check(t, path, err)
	if strings.HasSuffix(path, ".gz") {
		packed, err := gzip.NewReader(bytes.NewReader(data))
		check(t, path, err)
		data, err = io.ReadAll(packed)
		check(t, path, err)
	}
	return data
}

// Case is an entry of a cases.json.
type Case struct {
	Name   string
	Files  map[string]string
	folder string
}

// Each runs test on every case in a folder such as "vectors/pdsch", with the case's keys decoded
// into a T.
func Each[T any](t *testing.T, folder string, test func(t *testing.T, c Case, keys T)) {
	t.Helper()
	data := File(t, folder, "cases.json")
	var cases []Case
	var keys []T
	check(t, folder, json.Unmarshal(data, &cases))
	check(t, folder, json.Unmarshal(data, &keys))
	if len(cases) == 0 {
		t.Fatalf("%s lists no case", folder)
	}
	for i, c := range cases {
		c.folder = folder
		t.Run(c.Name, func(t *testing.T) { test(t, c, keys[i]) })
	}
}

// Array returns the array that the case lists under a key of "files".
func (c Case) Array(t testing.TB, key string) npy.Array {
	t.Helper()
	name, listed := c.Files[key]
	if !listed {
		t.Fatalf("%s has no file %q", c.Name, key)
	}
	a, err := npy.Read(bytes.NewReader(File(t, c.folder, name)), 1<<28)
	check(t, name, err)
	return a
}

// Bits returns an array of bits, one in each byte, and its shape.
func (c Case) Bits(t testing.TB, key string) (bits []byte, shape []int) {
	t.Helper()
	a := c.Array(t, key)
	bits = make([]byte, len(a.Values))
	for i, v := range a.Values {
		bits[i] = byte(real(v))
	}
	return bits, a.Shape
}

// Row is a row of a table of the standard, by column name.
type Row map[string]string

// Table returns the rows of a table such as "38211-6.3.3.2-1".
func Table(t testing.TB, name string) []Row {
	t.Helper()
	records, err := csv.NewReader(bytes.NewReader(File(t, "tables", name+".csv"))).ReadAll()
	check(t, name, err)
	if len(records) < 2 {
		t.Fatalf("%s has no row", name)
	}
	rows := make([]Row, len(records)-1)
	for i := range rows {
		rows[i] = Row{}
		for j, column := range records[0] {
			rows[i][column] = records[i+1][j]
		}
	}
	return rows
}

// Ints returns the numbers in a cell.
func (r Row) Ints(t testing.TB, column string) []int {
	t.Helper()
	cell, exists := r[column]
	if !exists {
		t.Fatalf("there is no column %q", column)
	}
	var numbers []int
	for _, field := range strings.Fields(cell) {
		n, err := strconv.Atoi(field)
		check(t, column, err)
		numbers = append(numbers, n)
	}
	return numbers
}

// Int returns the number in a cell, or 0 if the cell is empty.
func (r Row) Int(t testing.TB, column string) int {
	t.Helper()
	return append(r.Ints(t, column), 0)[0]
}

func check(t testing.TB, place string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", place, err)
	}
}
