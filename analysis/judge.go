package analysis

import (
	"fmt"
	"math"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/analysis/internal/track"
	"github.com/nrtx/nrtx/nr"
)

// judge fills in the verdict table and the notes.
func (b *bench) judge(t *track.Tracker) {
	clauses := b.target.clauses()
	for _, tx := range b.Transmissions {
		b.check(fmt.Sprintf("EVM, %s (%s)", tx.Name, tx.Modulation), fmt.Sprintf("%.2f %%", tx.EVM), fmt.Sprintf("≤ %g %%", tx.Limit), verdict(tx.EVM <= tx.Limit), clauses.evm)
	}
	if b.signal.Phase != ideal.Standard {
		b.check("phase term", map[ideal.Phase]string{ideal.Flipped: "sign flipped", ideal.Omitted: "missing"}[b.signal.Phase], "exp(-j2π f0 t)", Fail, "TS 38.211 5.4")
	}
	value, limit := fmt.Sprintf("%+.1f Hz", b.FrequencyError), b.target.frequencyLimit()
	if b.target.SharedReference {
		b.check("frequency error", value, fmt.Sprintf("±%.0f Hz", limit), verdict(math.Abs(b.FrequencyError) <= limit), clauses.frequency)
	} else {
		b.check("frequency error", value, "", Reported, "the radios share no reference")
	}
	b.judgeAttendance(t.Attendance())
	for i, name := range []string{"burst start", "CP extension"} {
		if count := b.starts[i]; count.measured > 0 {
			value := fmt.Sprintf("%d of %d wrong", count.wrong, count.measured)
			if count.wrong > 0 {
				value += fmt.Sprintf(", by up to %d samples", count.worst)
			}
			b.check(name, value, "±1 sample", verdict(count.wrong == 0), "TS 38.211 5.3.1")
		}
	}
	b.judgeBandwidth(clauses.bandwidth)
	for side := range b.ACLR {
		b.judgeACLR(side, clauses.aclr)
	}
	leakage, apart := t.Leakage()
	b.Leakage, b.Image = decibels(leakage), decibels(t.Image())
	if apart {
		b.judgeSpur("carrier leakage", b.Leakage, clauses.leakage)
	} else {
		b.check("carrier leakage", fmt.Sprintf("%.1f dBc", b.Leakage), "", Reported, "the receiver's DC is part of it")
	}
	b.judgeSpur("I/Q image", b.Image, clauses.image)
}

func verdict(passed bool) Verdict {
	if passed {
		return Pass
	}
	return Fail
}

func (b *bench) check(name, value, limit string, v Verdict, basis string) {
	b.Checks = append(b.Checks, Check{name, value, limit, v, basis})
}

func (b *bench) note(format string, args ...any) {
	b.Notes = append(b.Notes, fmt.Sprintf(format, args...))
}

func (b *bench) judgeAttendance(a track.Attendance) {
	ms := func(position float64) float64 { return 1000 * max(position, 0) / b.capture.Rate }
	b.Subframes, b.Missing = a.Subframes, a.Missing
	b.check("missing subframes", fmt.Sprintf("%d of %d", a.Missing, a.Subframes), "0", verdict(a.Missing == 0), "the scenario")
	if a.Missing > 0 {
		b.note("the signal is first missing %.3f ms into the capture", ms(a.FirstMissing))
	}
	if a.Jumps > 0 {
		b.check("jumps in time", fmt.Sprint(a.Jumps), "0", Fail, "the scenario")
		b.note("the signal jumps in time: the transmitter left its frame grid, or the receiver lost samples and did not mark it")
	}
	if a.Before || a.After {
		b.note("the signal is heard only from %.3f to %.3f ms of the capture's %.3f ms; the rest is not judged", ms(a.First), ms(a.Last), ms(float64(b.capture.Length)))
	}
	if loop := b.Timing.Loop; loop > 0 {
		b.note("the capture repeats the signal's first %d ms, as a file does that is played in a loop", loop)
	}
	if gaps := len(b.capture.Gaps); gaps == 1 {
		b.note("the receiver lost samples in one place, which is not judged")
	} else if gaps > 1 {
		b.note("the receiver lost samples in %d places, which are not judged", gaps)
	}
}

// The standard's own signal has sinc skirts, and a transmitter is expected to filter them. So the
// spectrum is judged only if the scenario asks for that, and never failed for the receiver's noise.
const (
	unfiltered = "the scenario has no shaping.filter"
	noisy      = "the capture's noise hides it"
)

func (b *bench) judgeBandwidth(clause string) {
	const name = "occupied bandwidth"
	channel, d := float64(b.target.Bandwidth), b.spectrum
	value, fits := fmt.Sprintf("%.3f MHz", b.OccupiedBandwidth/1e6), b.OccupiedBandwidth <= channel
	switch {
	case !b.signal.Shaping.Filter:
		b.check(name, value, "", Reported, unfiltered)
	case b.capture.Rate <= channel:
		b.check(name, value, "", Reported, "the capture is no wider than the channel")
	case !fits && d.Floor()*(b.capture.Rate-channel) > 0.002*d.Band(-b.capture.Rate, b.capture.Rate):
		b.check(name, value, "", Reported, noisy)
	default:
		b.check(name, value, "≤ "+b.target.Bandwidth.String(), verdict(fits), clause)
	}
}

func (b *bench) judgeACLR(side int, clause string) {
	name := [...]string{"ACLR, channel below", "ACLR, channel above"}[side]
	centre, half := float64(b.signal.Frequency)+b.FrequencyError-b.capture.Frequency, float64(b.signal.Span())/2
	adjacent := centre + float64(2*side-1)*float64(b.target.Bandwidth)
	if needed := 2 * (math.Abs(adjacent) + half); needed > b.capture.Rate {
		b.ACLR[side] = nr.DB(math.NaN())
		b.check(name, "not covered", "", Reported, fmt.Sprintf("it takes a capture at %.1f MS/s", math.Ceil(needed/1e5)/10))
		return
	}
	own, leaked := b.spectrum.Band(centre-half, centre+half), b.spectrum.Band(adjacent-half, adjacent+half)
	b.ACLR[side] = -decibels(leaked / own)
	value, limit := fmt.Sprintf("%.1f dB", b.ACLR[side]), b.target.aclrLimit()
	switch meets := b.ACLR[side] >= limit; {
	case !b.signal.Shaping.Filter:
		b.check(name, value, "", Reported, unfiltered)
	case !meets && -decibels((leaked-1.2*b.spectrum.Floor()*2*half)/own) >= limit:
		b.check(name, value, "", Reported, noisy)
	default:
		b.check(name, value, fmt.Sprintf("≥ %g dB", limit), verdict(meets), clause)
	}
}

func (b *bench) judgeSpur(name string, level nr.DB, clause string) {
	if value := fmt.Sprintf("%.1f dBc", level); clause == "" {
		b.check(name, value, "", Reported, "no limit applies")
	} else {
		b.check(name, value, fmt.Sprintf("≤ %g dBc", leakageLimit), verdict(level <= leakageLimit), clause)
	}
}
