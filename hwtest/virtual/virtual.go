package virtual

import (
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/nrtx/nrtx/cgo/uhd"
	"github.com/nrtx/nrtx/internal/test/reference"
)

// Model is the radio that is imitated.
type Model string

// The models.
const (
	B210    Model = "B210"
	X310    Model = "X310"
	N310    Model = "n310"
	N320    Model = "n320"
	X410    Model = "x410"
	Generic Model = "generic" // one channel, a 122.88 MHz clock, and no gain, antenna, sensor or reference
)

// Radio is a virtual USRP that can be opened, by this process or by a child.
type Radio struct {
	Args string // UHD's device arguments
	Path string // of its recording
}

var serials atomic.Int64

// New returns a radio that records in the test's temporary folder. Its clock is simulated unless
// an option says "clock=real". Options are further device arguments, such as "underflow=20:3".
// Like a radio named by its serial, it tells its model only when it is found.
func New(t testing.TB, model Model, options ...string) Radio {
	t.Helper()
	Install(t)
	path := filepath.Join(t.TempDir(), "air")
	if strings.ContainsAny(path, ",=") {
		t.Fatalf("%s cannot be a device argument: keep commas and equals signs out of the test's name", path)
	}
	args := append([]string{"type=virtual", fmt.Sprint("serial=V", serials.Add(1)), "model=" + string(model), "record=" + path}, options...)
	if !strings.Contains(","+strings.Join(options, ","), ",clock=") {
		args = append(args, "clock=simulated")
	}
	return Radio{strings.Join(args, ","), path}
}

// Listener returns a second radio that hears r, on r's time, which for it starts at r's first
// sample. Opening it waits for that sample, which in r's own process would keep r from opening:
// there, call Await first. Options describe the channel, as in
// "delay=37", "cfo=250", "path_gain=-6" and "noise=-50".
func (r Radio) Listener(t testing.TB, model Model, options ...string) Radio {
	t.Helper()
	return New(t, model, append([]string{"hear=" + r.Path}, options...)...)
}

// OnBothModels runs a test for a B210 and an X310, in parallel with each other and with other tests.
func OnBothModels(t *testing.T, test func(t *testing.T, model Model)) {
	t.Parallel()
	for _, model := range []Model{B210, X310} {
		t.Run(string(model), func(t *testing.T) {
			t.Parallel()
			test(t, model)
		})
	}
}

// Flag returns the radio as nrtx's --radio takes it.
func (r Radio) Flag() string { return "uhd:" + r.Args }

// Install builds the module, unless it is cached, and puts it in UHD_MODULE_PATH for this process
// and its children. It must come before anything else in the process loads libuhd. It skips the
// test where UHD is absent.
func Install(t testing.TB) {
	t.Helper()
	switch err := installOnce(); {
	case errors.Is(err, uhd.ErrUnavailable):
		reference.Unavailable(t, "libuhd, its headers and a C++ compiler (apt install libuhd-dev libboost-dev g++): "+err.Error())
	case err != nil:
		t.Fatal(err)
	}
}

//go:embed module
var sources embed.FS

// The module runs on the sending thread, where a real driver does little. So its mixer must be vectorised.
var compile = []string{
	"-std=c++17", "-O3", "-march=native", "-fno-trapping-math", "-ffp-contract=off", "-fcx-limited-range",
	"-Wall", "-shared", "-fPIC", "module/device.cpp", "-luhd", "-o",
}

var installOnce = sync.OnceValue(func() error {
	// The macros of UHD's version show that it is there. They and the processor's belong in the cache's key.
	probe := exec.Command("c++", "-march=native", "-E", "-dM", "-x", "c++", "-")
	probe.Stdin = strings.NewReader("#include <boost/version.hpp>\n#include <uhd/version.hpp>\n")
	macros, err := probe.Output()
	if err != nil {
		return fmt.Errorf("%w: c++: %w", uhd.ErrUnavailable, err)
	}
	hash := sha256.New()
	fmt.Fprint(hash, compile, string(macros))
	files, _ := fs.Glob(sources, "module/*") // these are embedded, and cannot fail
	for _, name := range files {
		text, _ := sources.ReadFile(name)
		hash.Write(text)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	module := filepath.Join(cache, "nrtx", fmt.Sprintf("virtual-usrp-%x.so", hash.Sum(nil)[:8]))
	if err := errors.Join(build(module), os.Setenv("UHD_MODULE_PATH", module)); err != nil {
		return err
	}
	_, err = uhd.Load()
	return err
})

// build compiles the module unless it exists. The tests of several packages may try at once.
func build(module string) error {
	cache := filepath.Dir(module)
	if err := os.MkdirAll(cache, 0o700); err != nil {
		return err
	}
	lock, err := os.Open(cache)
	if err != nil {
		return err
	}
	defer lock.Close()
	if err := unix.Flock(int(lock.Fd()), unix.LOCK_EX); err != nil {
		return err
	}
	if _, err := os.Stat(module); err == nil {
		return nil
	}
	folder, err := os.MkdirTemp(cache, "build")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	if err := os.CopyFS(folder, sources); err != nil {
		return err
	}
	compiler := exec.Command("c++", append(compile, "module.so")...)
	compiler.Dir = folder
	if out, err := compiler.CombinedOutput(); err != nil {
		return fmt.Errorf("building the virtual USRP: %w\n%s", err, out)
	}
	return os.Rename(filepath.Join(folder, "module.so"), module)
}

// Example returns the path of one of UHD's own example programs, such as tx_samples_from_file.
func Example(t testing.TB, name string) string {
	t.Helper()
	for _, folder := range []string{"/usr/local/lib", "/usr/libexec", "/usr/lib", "/usr/lib64"} {
		if path, err := exec.LookPath(filepath.Join(folder, "uhd/examples", name)); err == nil {
			return path
		}
	}
	reference.Unavailable(t, "UHD's example "+name+" (apt install uhd-host)")
	return ""
}
