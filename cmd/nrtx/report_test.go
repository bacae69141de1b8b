package main

import (
	"os"
	"strings"
	"testing"
)

func TestPagesAreWrittenWhateverTheVerdict(t *testing.T) {
	inFolder(t, nil)
	succeed(t, "render", "nru-uplink", "-o", "a.sigmf-data")
	succeed(t, "render", "cell-n3", "-o", "cell.sigmf-data")
	for _, c := range []struct {
		line, want string
		status     int
	}{
		{"check nru-uplink --plot page.html", "CP extension", statusDone},
		{"analyze a --scenario nru-uplink --report page.html", "T_ext = 4.557 µs", statusDone},
		{"analyze cell --report page.html", "1842.05 MHz", statusDone},
		{"analyze a --scenario prach --report page.html", "The signal is not there", statusFailed},
		{"analyze a --scenario nru-uplink --report a.sigmf-data", "The signal is not there", statusUsage},
		{"check nru-uplink --plot a.sigmf-data", "The signal is not there", statusUsage},
	} {
		_, stderr, status := nrtx(strings.Fields(c.line)...)
		if page, _ := os.ReadFile("page.html"); status != c.status || !strings.Contains(string(page), c.want) {
			t.Errorf("nrtx %s: got status %d and %q, or a page without %q", c.line, status, stderr, c.want)
		}
	}
}
