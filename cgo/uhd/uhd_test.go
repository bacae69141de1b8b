//go:build cgo && unix

package uhd

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
)

func TestDeclarationsMatchTheHeaders(t *testing.T) {
	cc, folder := reference.Tool(t, "cc"), t.TempDir()
	probe := exec.Command(cc, "-E", "-x", "c", "-")
	probe.Stdin = strings.NewReader("#include <uhd.h>\n")
	if probe.Run() != nil {
		reference.Unavailable(t, "UHD's headers (apt install libuhd-dev)")
	}
	var asserts strings.Builder
	for name, value := range map[string]int{
		"ERROR_NOT_IMPLEMENTED":                         int(NotImplemented),
		"ERROR_RUNTIME":                                 int(RuntimeError),
		"ASYNC_METADATA_EVENT_CODE_BURST_ACK":           int(BurstAck),
		"ASYNC_METADATA_EVENT_CODE_UNDERFLOW":           int(Underflow),
		"ASYNC_METADATA_EVENT_CODE_SEQ_ERROR":           int(SequenceError),
		"ASYNC_METADATA_EVENT_CODE_TIME_ERROR":          int(TimeError),
		"ASYNC_METADATA_EVENT_CODE_UNDERFLOW_IN_PACKET": int(UnderflowInPacket),
		"ASYNC_METADATA_EVENT_CODE_SEQ_ERROR_IN_BURST":  int(SequenceErrorInBurst),
		"RX_METADATA_ERROR_CODE_NONE":                   int(RXOK),
		"RX_METADATA_ERROR_CODE_TIMEOUT":                int(RXTimeout),
		"RX_METADATA_ERROR_CODE_LATE_COMMAND":           int(RXLateCommand),
		"RX_METADATA_ERROR_CODE_OVERFLOW":               int(RXOverflow),
	} {
		fmt.Fprintf(&asserts, "_Static_assert(UHD_%s == %d, %[1]q);\n", name, value)
	}
	if err := os.WriteFile(filepath.Join(folder, "constants.h"), []byte(asserts.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	layout := func(define string) string {
		program := filepath.Join(folder, define)
		if out, err := exec.Command(cc, "-D"+define, "-I", folder, "-o", program, "testdata/declarations.c").CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		out, err := exec.Command(program).Output()
		if err != nil || len(out) == 0 {
			t.Fatalf("%s printed %q: %v", define, out, err)
		}
		return string(out)
	}
	if ours, theirs := layout("OURS"), layout("REAL"); ours != theirs {
		t.Errorf("ours:\n%s\nUHD's:\n%s", ours, theirs)
	}
}

func TestCandidatesAreNewestFirst(t *testing.T) {
	folder := t.TempDir()
	var want []string
	for _, name := range []string{"libuhd.so.4.10.0", "libuhd.so.4.3.0", "libuhd.so.3.15.0", "libuhd.so"} {
		want = append(want, filepath.Join(folder, name))
		if err := os.WriteFile(want[len(want)-1], nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if got := candidates([]string{"", "[", folder}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMissingLibrarySaysWhatToInstall(t *testing.T) {
	_, err := load([]string{filepath.Join(t.TempDir(), "libuhd.so")})
	if !errors.Is(err, ErrUnavailable) || !strings.Contains(err.Error(), "apt install uhd-host") {
		t.Errorf("got %v", err)
	}
}

func TestLoad(t *testing.T) {
	library, err := Load()
	if err != nil {
		reference.Unavailable(t, "libuhd: "+err.Error())
	}
	if !strings.Contains(library.Path, "libuhd.so.") || !strings.Contains(library.Version, ".") {
		t.Errorf("got %+v", library)
	}
}
