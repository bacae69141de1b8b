package transmitter

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nrtx/nrtx/analysis"
	"github.com/nrtx/nrtx/internal/history"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scenario"
)

// Preamble is a random-access preamble that was heard on the cell's uplink. Nothing answers it.
type Preamble struct {
	Index             int
	Doubtful          bool // another index is nearly as likely
	SFN, Subframe     int  // in which its occasion starts
	FrequencyOccasion int
	Level             nr.DB // dBFS
	SNR               nr.DB // in its own band
	FrequencyError    nr.Hz
	Delay             time.Duration // after the start of its occasion, less N_TA,offset
	TimingAdvance     int           // the T_A that a random-access response would give (TS 38.213 4.2)
}

// keptPreambles bounds the list of the latest.
const keptPreambles = 100

// listening is what is heard of a cell's random access.
type listening struct {
	uplink                        atomic.Pointer[cell.Uplink] // of the scenario on air; nil if the run does not listen
	report                        func(Preamble)
	preambles, occasions, skipped atomic.Int64

	mutex  sync.Mutex
	latest []Preamble
}

// uplinkOf returns a copy of the uplink of a scenario's first cell.
func uplinkOf(s *scenario.Scenario) (cell.Uplink, error) {
	for _, component := range s.Components() {
		for _, c := range component.Cells() {
			uplink := c.Uplink
			uplink.Occasions = slices.Clone(uplink.Occasions)
			return uplink, nil
		}
	}
	return cell.Uplink{}, nr.Invalid("listen", "%s has no cell whose preambles could be heard; add `type: cell`, or leave it out", s.Name)
}

// Preambles returns the latest hundred that were heard, the oldest first.
func (t *Transmitter) Preambles() []Preamble {
	t.listening.mutex.Lock()
	defer t.listening.mutex.Unlock()
	return slices.Clone(t.listening.latest)
}

func (l *listening) last() (p Preamble) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if len(l.latest) > 0 {
		p = l.latest[len(l.latest)-1]
	}
	return p
}

func (l *listening) add(p Preamble) {
	l.mutex.Lock()
	l.latest = append(l.latest[max(len(l.latest)+1-keptPreambles, 0):], p)
	l.mutex.Unlock()
	l.preambles.Add(1)
	if l.report != nil {
		l.report(p)
	}
}

// listen takes the cell's occasions in turn, frame by frame.
func (t *Transmitter) listen(context.Context) (err error) {
	const period = 16 // frames, after which the occasions repeat
	r, l := t.reception, &t.listening
	var uplink *cell.Uplink
	var detector *analysis.PRACHDetector
	frameLength, offset := nr.SubframesPerFrame*r.format.Subframe(), t.fixedOffset
	for frame := nr.CeilDiv(r.start-offset, frameLength); ; frame++ {
		if now := l.uplink.Load(); now != uplink {
			uplink = now
			if detector, err = analysis.NewPRACHDetector(r.stream(), *uplink); err != nil {
				return err
			}
		}
		sfn := int(nr.Mod(frame, nr.FramesPerCycle))
		for _, o := range uplink.Occasions {
			if o.Frame != sfn%period {
				continue
			}
			inFrame := o.Start - nr.Tc(o.Frame)*nr.FrameLength
			o.Frame, o.Start = sfn, nr.Tc(sfn)*nr.FrameLength+inFrame
			start := r.seconds(offset+frame*frameLength) + (inFrame-uplink.AdvanceOffset).Microseconds()/1e6
			if err := l.hear(detector, uplink, o, start); err != nil {
				return err
			}
		}
	}
}

func (l *listening) hear(detector *analysis.PRACHDetector, uplink *cell.Uplink, o prach.Occasion, start float64) error {
	heard, err := detector.Detect(o, start)
	if errors.Is(err, history.ErrGone) {
		l.skipped.Add(1)
		return nil
	} else if err != nil {
		return err
	}
	l.occasions.Add(1)
	step := nr.CommandedAdvance(1, uplink.Carrier.Mu).Microseconds() / 1e6
	for _, p := range heard {
		l.add(Preamble{
			Index: p.Index, Doubtful: p.Doubtful, SFN: o.Frame, Subframe: int(o.Start % nr.FrameLength / nr.SubframeLength),
			FrequencyOccasion: p.FrequencyOccasion, Level: p.Level, SNR: p.SNR, FrequencyError: nr.Hz(math.Round(p.FrequencyError)),
			Delay: time.Duration(math.Round(p.Delay * float64(time.Second))), TimingAdvance: max(int(math.Round(p.Delay/step)), 0),
		})
	}
	return nil
}
