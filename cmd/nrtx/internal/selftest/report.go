package selftest

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/internal/version"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/radio/usrp"
)

// Report is what a test found.
type Report struct {
	radio     usrp.Info // zero for the simulated one
	format    radio.Format
	frequency nr.Hz
	steps     []step
	checks    []analysis.Check
	failure   error // that ended it early

	calibrated           bool
	delay, padding, tail time.Duration
}

type step struct {
	gains
	echo
}

// calibrate gives the padding and the tail twice what the radio took, within the limits of their keys.
func (r *Report) calibrate(e echo) {
	ample := func(taken nr.Samples, least, most time.Duration) time.Duration {
		return min(max(nr.CeilDiv(r.format.Duration(2*taken), time.Microsecond)*time.Microsecond, least), most)
	}
	r.calibrated, r.delay = true, r.format.Duration(e.delay)
	r.padding = ample(e.rise, 20*time.Microsecond, radio.MaxPadding)
	r.tail = ample(e.lost, 10*time.Microsecond, 400*time.Microsecond)
}

// settings returns the keys of `radio` that were found, with their values.
func (r *Report) settings() [][2]string {
	us := func(d time.Duration) string { return fmt.Sprintf("%g us", float64(d)/float64(time.Microsecond)) }
	keys := [][2]string{{"delay", us(r.delay)}, {"padding", us(r.padding)}, {"tail", us(r.tail)}}
	if g := r.steps[len(r.steps)-1].gains; g.txRange[0] < g.txRange[1] {
		keys = append(keys, [2]string{"gain", fmt.Sprint(float64(g.tx))}, [2]string{"rx_gain", fmt.Sprint(float64(g.rx))})
	}
	return keys
}

func (r *Report) check(name string, passed bool, value, limit string) {
	c := analysis.Check{Name: name, Value: value, Limit: limit, Verdict: analysis.Pass}
	if !passed {
		c.Verdict = analysis.Fail
	}
	r.checks = append(r.checks, c)
}

// Failed returns the names of the checks that failed.
func (r *Report) Failed() (names []string) {
	for _, c := range r.checks {
		if c.Verdict == analysis.Fail {
			names = append(names, c.Name)
		}
	}
	return names
}

// YAML returns what was measured as keys for a scenario, or nothing if the test did not get that far.
func (r *Report) YAML() string {
	if !r.calibrated {
		return ""
	}
	var text strings.Builder
	fmt.Fprintf(&text, "radio: # at %v; the gains are for this cable at %v\n", r.format.Rate, r.frequency)
	for _, key := range r.settings() {
		fmt.Fprintf(&text, "  %s: %s\n", key[0], key[1])
	}
	return text.String()
}

// Checks returns the table of verdicts.
func (r *Report) Checks() facts.Fact {
	var rows []facts.List
	for _, c := range r.checks {
		rows = append(rows, facts.List{facts.Text("check", c.Name), facts.Text("value", c.Value), facts.Text("limit", c.Limit), facts.Text("verdict", string(c.Verdict))})
	}
	return facts.Table("checks", rows)
}

// Facts returns all of it, for whoever is asked to help.
func (r *Report) Facts() facts.List {
	verdict, reasons := analysis.Pass, r.Failed()
	if r.failure != nil {
		reasons = append(reasons, r.failure.Error())
	}
	if reasons != nil {
		verdict = analysis.Fail
	}
	list := facts.List{
		facts.Text("verdict", string(verdict)), facts.Lines("failed", reasons), facts.Text("nrtx", version.Number),
		facts.Text("platform", runtime.GOOS+"/"+runtime.GOARCH), facts.Hz("frequency", r.frequency), facts.Hz("sample_rate", r.format.Rate),
	}
	if info := r.radio; info.Args != "" {
		library, _ := usrp.LoadLibrary() // it has opened the radio
		list = append(list, facts.Group("radio", facts.List{
			facts.Text("uhd", library.Version), facts.Text("model", info.Model), facts.Text("link", string(info.Link)),
			facts.Hz("master_clock", info.MasterClock), facts.Text("clock_source", string(info.ClockSource)), facts.Lines("warnings", info.Warnings),
		}))
	}
	var steps []facts.List
	for _, s := range r.steps {
		steps = append(steps, facts.List{
			facts.Float("gain", float64(s.tx), "dB"), facts.Float("rx_gain", float64(s.rx), "dB"), facts.Float("level", float64(s.level), "dBFS"),
			facts.Float("peak", float64(s.peak), "dBFS"), facts.Float("snr", float64(s.snr), "dB"),
		})
	}
	if r.calibrated {
		e := r.steps[len(r.steps)-1]
		list = append(list, facts.Int("delay_samples", e.delay), facts.Int("rise_samples", e.rise), facts.Int("lost_tail_samples", e.lost),
			facts.Float("delay", r.delay.Seconds()*1e6, "µs"), facts.Float("padding", r.padding.Seconds()*1e6, "µs"), facts.Float("tail", r.tail.Seconds()*1e6, "µs"))
	}
	return slices.Concat(list, facts.List{facts.Table("probes", steps), r.Checks()})
}
