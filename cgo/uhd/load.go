//go:build cgo && unix

package uhd

// #cgo linux LDFLAGS: -ldl
// #include "shim.h"
import "C"

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// Load opens libuhd, once. The environment variable NRTX_LIBUHD may name the file.
//
// Unless the environment says otherwise, UHD then prints only warnings and errors, and none of its
// single letters for underflows and late packets.
func Load() (Library, error) { return loadOnce() }

var loadOnce = sync.OnceValues(func() (Library, error) {
	for name, value := range map[string]string{"UHD_LOG_FASTPATH_DISABLE": "1", "UHD_LOG_CONSOLE_LEVEL": "warning"} {
		if _, set := os.LookupEnv(name); !set {
			os.Setenv(name, value)
		}
	}
	if name := os.Getenv("NRTX_LIBUHD"); name != "" {
		return load([]string{name})
	}
	folders := append(filepath.SplitList(os.Getenv("LD_LIBRARY_PATH")),
		"/usr/local/lib", "/usr/local/lib64", "/usr/lib/*-linux-gnu*", "/usr/lib64", "/usr/lib")
	return load(append(candidates(folders), "libuhd.so"))
})

func load(names []string) (Library, error) {
	var reasons []string
	for _, name := range names {
		var out text
		if C.shim_load(cString(name), &out[0], textSize) {
			path := out.String()
			if resolved, err := filepath.EvalSymlinks(path); err == nil {
				path = resolved
			}
			C.dl_get_version_string(&out[0], textSize)
			return Library{path, out.String()}, nil
		}
		reasons = append(reasons, out.String())
	}
	return Library{}, fmt.Errorf("%w (%s): install it with `apt install uhd-host` or `dnf install uhd`, "+
		"or set NRTX_LIBUHD to the path of libuhd.so", ErrUnavailable, reasons[0])
}

// candidates lists the libraries of each folder, the newest first. The soname changes with every
// minor release, and the plain name comes only with the development package.
func candidates(folders []string) []string {
	var all []string
	for _, folder := range folders {
		if folder == "" {
			continue
		}
		paths, _ := filepath.Glob(filepath.Join(folder, "libuhd.so*")) // a malformed folder holds none
		slices.SortFunc(paths, func(a, b string) int { return slices.Compare(version(b), version(a)) })
		all = append(all, paths...)
	}
	return all
}

func version(path string) (numbers []int) {
	for part := range strings.SplitSeq(filepath.Base(path), ".") {
		if n, err := strconv.Atoi(part); err == nil {
			numbers = append(numbers, n)
		}
	}
	return numbers
}
