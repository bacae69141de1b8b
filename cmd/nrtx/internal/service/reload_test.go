package service

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/nr"
)

// expectAir holds the subframes from first up to end to the signal of a scenario.
func (r *rig) expectAir(t *testing.T, text string, first, end nr.Subframe) {
	t.Helper()
	s, err := read(text)
	must(t, err)
	renderer, err := baseband.NewRenderer(s.Signal)
	must(t, err)
	if end-first < 100 {
		t.Fatalf("the scenario was on air only from subframe %d to %d", first, end)
	}
	for n := first; n < end; n++ {
		if !slices.Equal(r.air[n], renderer.Block(n).Ports[0]) {
			t.Fatalf("subframe %d, between %d and %d, is not that of%s", n, first, end, text)
		}
	}
}

func (r *rig) span() (first, end nr.Subframe) {
	s := r.final.Radio
	return s.First, s.First + nr.Subframe(s.Subframes+s.DroppedSubframes)
}

func TestReloadSwitchesAtAFrameWithNoGap(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const quieter = narrow + "level: -25 dBFS"
		r := newRig(t, narrow).start(t)
		r.hangUp(quieter)
		r.stop(t)
		switched := nr.Subframe(sum(r.logged.with("reloaded"), "subframe"))
		if r.final.Reloads != 1 || r.final.ReloadFailures != 0 || switched%nr.SubframesPerFrame != 0 {
			t.Fatalf("it switched at %d: %+v", switched, r.final)
		}
		first, end := r.span()
		r.expectAir(t, narrow, first, switched)
		r.expectAir(t, quieter, switched, end)
	})
}

func TestRefusedReloadLeavesTheOldScenarioOnAir(t *testing.T) {
	for reason, text := range map[string]string{
		"test.yaml:6:1":                 narrow + "loudness: 11",
		"frequency would change":        strings.Replace(narrow, "2 GHz", "2.1 GHz", 1),
		"sample rate would change":      strings.Replace(narrow, "size: 6", "size: 52", 1),
		"ports would go from 1 to 2":    strings.Replace(narrow, "slot: all", "ports: 2", 1),
		"radio's settings would change": narrow + "radio: {lead: 30 ms}",
	} {
		t.Run(reason, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				r := newRig(t, narrow).start(t)
				r.hangUp(text)
				r.expectHealth(t, "")
				r.stop(t)
				r.logged.expect(t, 1, "ERROR reload failed")
				r.logged.expect(t, 1, reason)
				r.told.expect(t, 1, "the last reload failed")
				if r.final.Reloads != 0 || r.final.ReloadFailures != 1 {
					t.Errorf("%+v", r.final)
				}
				first, end := r.span()
				r.expectAir(t, narrow, first, end)
			})
		})
	}
}
