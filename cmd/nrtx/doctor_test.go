package main

import (
	"encoding/json"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/nrtx/nrtx/hwtest/virtual"
)

func TestDoctorWithoutARadioOnlyWarns(t *testing.T) {
	virtual.Install(t) // before the doctor loads libuhd
	synctest.Test(t, func(t *testing.T) {
		var report struct {
			Works    bool
			Findings []struct{ Check string }
		}
		text := succeed(t, "doctor", "--json")
		if err := json.Unmarshal([]byte(text), &report); err != nil || !report.Works || len(report.Findings) == 0 || strings.Contains(text, `"radio"`) {
			t.Errorf("%v: %s", err, text)
		}
	})
}

func TestDoctorLeavesTheTransmitterAlone(t *testing.T) {
	for _, model := range []virtual.Model{virtual.B210, virtual.X310} {
		radio := virtual.New(t, model)
		synctest.Test(t, func(t *testing.T) {
			if text := succeed(t, "doctor", "--radio", radio.Flag()); !strings.Contains(text, string(model)+" with serial") {
				t.Error(text)
			}
		})
		recording := radio.Recording(t)
		for _, s := range recording.Settings {
			if strings.HasPrefix(s.Name, "tx_") {
				t.Errorf("the doctor set %v", s)
			}
		}
		if len(recording.Packets) > 0 || !recording.Closed {
			t.Errorf("%+v", recording)
		}
	}
}

func TestDoctorRefusals(t *testing.T) {
	virtual.Install(t)
	for device, want := range map[string]int{"uhd:type=virtual,model=none": statusFailed, "b210": statusUsage} {
		synctest.Test(t, func(t *testing.T) {
			if stdout, stderr, status := nrtx("doctor", "--radio", device); status != want || strings.Contains(stdout, "failure") != (want == statusFailed) {
				t.Errorf("%s: status %d\n%s%s", device, status, stdout, stderr)
			}
		})
	}
}
