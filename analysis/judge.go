package analysis

import (
	"fmt"
	"math"
	"slices"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// judge fills in the verdict table and the notes.
func (m *meters) judge(t *track.Tracker) error {
	clauses := m.target.clauses()
	evmFailed := m.judgeEVM(clauses.evm)
	if m.signal.Phase != ideal.Standard {
		m.check("phase term", map[ideal.Phase]string{ideal.Flipped: "sign flipped", ideal.Omitted: "missing"}[m.signal.Phase], "exp(-j2π f0 t)", Fail, "TS 38.211 5.4")
		evmFailed = false // that is its cause
	}
	value, limit := fmt.Sprintf("%+.1f Hz", m.FrequencyError), m.target.frequencyLimit()
	if m.target.SharedReference {
		m.check("frequency error", value, fmt.Sprintf("±%.0f Hz", limit), verdict(math.Abs(m.FrequencyError) <= limit), clauses.frequency)
	} else {
		m.skip("frequency error", value, "the radios share no reference")
	}
	m.judgePresence(t.Presence())
	m.judgeStarts()
	spectrumFailed, err := m.judgeSpectrum(clauses)
	m.judgeSpurs(t.Spurs(), clauses)
	m.explain(evmFailed, spectrumFailed)
	return err
}

// judgeEVM reports whether a transmission failed.
func (m *meters) judgeEVM(clause string) (failed bool) {
	for _, tx := range m.Transmissions {
		m.check(fmt.Sprintf("EVM, %s (%s)", tx.Name, tx.Modulation), fmt.Sprintf("%.2f %%", tx.EVM), fmt.Sprintf("≤ %g %%", tx.Limit), verdict(tx.EVM <= tx.Limit), clause)
	}
	for i, source := range m.evm.Sources {
		if source.Ideal == 0 && m.signal.Sends(i) {
			m.skip("EVM, "+m.names[i], "not heard", "the capture holds none of its symbols, or none above the noise")
		}
	}
	for _, t := range m.signal.Transmissions {
		if t.Target != nil {
			m.note("the EVM of %s is that of its %d target RBs (TS 38.141-1 4.9.2.2)", t.Name, len(t.Target))
		}
	}
	return slices.ContainsFunc(m.Checks, Check.failed)
}

func (m *meters) judgeStarts() {
	extended := slices.ContainsFunc(m.signal.Transmissions, func(t scheduler.Transmission) bool { return t.Extension != nr.Extension{} })
	for i, name := range []string{"burst start", "CP extension"} {
		count := m.starts[i]
		value := fmt.Sprintf("%d of %d wrong", count.wrong, count.measured)
		if count.wrong > 0 {
			value += fmt.Sprintf(", by up to %d samples", count.worst)
		}
		if count.measured > 0 {
			m.check(name, value, "±1 sample", verdict(count.wrong == 0), "TS 38.211 5.3.1")
		} else if i == 1 && extended {
			m.skip(name, "not heard", "the capture holds the start of no extended burst")
		}
	}
}

func verdict(passed bool) Verdict {
	if passed {
		return Pass
	}
	return Fail
}

func (m *Measurement) check(name, value, limit string, v Verdict, basis string) {
	m.Checks = append(m.Checks, Check{name, value, limit, v, basis})
}

// skip adds a check that has a limit, but could not be made.
func (m *Measurement) skip(name, value, reason string) {
	m.check(name, value, "", Reported, reason)
	m.NotJudged = append(m.NotJudged, name)
}

func (m *meters) note(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}

func (m *meters) judgePresence(a track.Presence) {
	ms := func(position float64) float64 { return 1000 * max(position, 0) / m.capture.Rate }
	m.Subframes, m.Missing = a.Subframes, a.Missing
	m.check("missing subframes", fmt.Sprintf("%d of %d", a.Missing, a.Subframes), "0", verdict(a.Missing == 0), "the scenario")
	if a.Missing > 0 {
		m.note("the signal is first missing %.3f ms into the capture", ms(a.FirstMissing))
	}
	if a.Jumps > 0 {
		m.check("jumps in time", fmt.Sprint(a.Jumps), "0", Fail, "the scenario")
		m.note("the signal jumps in time: the transmitter left its frame grid, or the receiver lost samples and did not mark it")
	}
	if a.Before || a.After {
		m.note("the signal is heard only from %.3f to %.3f ms of the capture's %.3f ms; the rest is not judged", ms(a.First), ms(a.Last), ms(float64(m.capture.Length)))
	}
	if loop := m.Timing.Loop; loop > 0 {
		m.note("the capture repeats the signal's first %d ms, as a file does that is played in a loop", loop)
	}
	if gaps := len(m.capture.Gaps); gaps == 1 {
		m.note("the receiver lost samples in one place, which is not judged")
	} else if gaps > 1 {
		m.note("the receiver lost samples in %d places, which are not judged", gaps)
	}
}
