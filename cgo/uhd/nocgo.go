//go:build !cgo || !unix

package uhd

import "fmt"

var errNoCgo = fmt.Errorf("%w: this program was built without cgo; on Linux, install a C compiler and UHD "+
	"(apt install gcc uhd-host), and build again with CGO_ENABLED=1", ErrUnavailable)

// Load fails: it needs cgo.
func Load() (Library, error) { return Library{}, errNoCgo }

// Find fails: it needs cgo.
func Find(string) ([]string, error) { return nil, errNoCgo }

// OpenUSRP fails: it needs cgo.
func OpenUSRP(string) (USRP, error) { return nil, errNoCgo }
