package iq

import "testing"

func TestFullScaleIsOne(t *testing.T) {
	if got := (SC16{I: 32767, Q: -32767}).Complex(); got != 1-1i {
		t.Errorf("got %v", got)
	}
}
