package recording

import (
	"path/filepath"
	"strings"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

// Format is how a written sample is stored.
type Format string

// The formats: little-endian, I then Q.
const (
	CF32 Format = "cf32"
	SC16 Format = "sc16" // 1.0 is 32767
)

// resolve returns the format of a file, or of a stream if path is empty.
func (f Format) resolve(path string) (Format, error) {
	known := func(name Format) bool { return name == CF32 || name == SC16 }
	asked := Format(strings.ToLower(string(f)))
	ending := Format(strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
	switch _, _, isSigMF := sigmf.Paths(path); {
	case asked != "" && !known(asked):
		return "", nr.Invalid("format", "%q is unknown; use cf32 or sc16", f)
	case known(ending) && asked != "" && asked != ending:
		return "", nr.Invalid("format", "%s does not match the ending of %s; leave it out, or rename the file", asked, path)
	case known(ending):
		return ending, nil
	case asked != "":
		return asked, nil
	case isSigMF || path == "":
		return CF32, nil
	}
	return "", nr.Invalid("path", "the ending of %s names no format; use .sigmf-data, .cf32 or .sc16, or add --format", path)
}
