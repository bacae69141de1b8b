package baseband_test

import (
	"testing"
	"testing/synctest"

	"github.com/nrtx/nrtx/nr"
)

func TestReplaceNamesTheFrameAfterAJumpOverItsOwn(t *testing.T) {
	for to, want := range map[nr.Subframe]nr.Subframe{9: 10, 11: 20, 5000: 5000} {
		synctest.Test(t, func(t *testing.T) {
			signal := read(t, "{"+smallCarrier+"transmissions: [{type: qam, slot: all}]}")
			p := played(t, signal, 3)
			p.next = to
			if got := p.replace(signal); got != want {
				t.Errorf("after a jump to %d it names %d, want %d", to, got, want)
			}
		})
	}
}
