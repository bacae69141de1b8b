package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/nrtx/nrtx/analysis/internal/ssb"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
	"github.com/nrtx/nrtx/nr/rrc"
)

// Cell is a cell whose PBCH passed its CRC. Times are in seconds from the capture's first sample.
type Cell struct {
	PCI int
	// SSBPlace is the place that was expected, or else the point of the raster. With neither, its
	// frequency is the one measured, and FrequencyError is NaN.
	downlink.SSBPlace
	GSCN           cell.GSCN // 0 off the raster
	FrequencyError float64   // in Hz: the blocks' frequency less SS_REF, as the receiver sees it
	ClockError     float64   // in ppm, positive if the cell's clock is the faster; NaN with one burst

	Indices []int // of the blocks that were decoded, in order
	Blocks  int   // how many were decoded
	Level   nr.DB // dBFS in one resource element of the strongest index, as SS-RSRP
	SNR     nr.DB // of the same

	// The rest is of the first block.
	Start      float64 // of the prefix of its PSS
	FrameStart float64 // of its frame, which may lie before the capture
	HalfFrame  int
	MIB        rrc.MIB // with the whole SFN and k_SSB
	Message    uint32  // the 24 bits of the BCCH-BCH-Message

	offset, turning float64 // the means of the blocks'
}

const frameSeconds = float64(nr.FrameLength) / float64(nr.Second)

func seconds(t nr.Tc) float64 { return float64(t) / float64(nr.Second) }

// newCell returns what some blocks show without the raster.
func newCell(blocks []ssb.Block) Cell {
	first := blocks[0]
	c := Cell{PCI: first.PCI, Blocks: len(blocks), Start: first.Start, HalfFrame: first.HalfFrame, MIB: first.MIB, Message: first.Message}
	type sums struct{ power, noise, count float64 }
	var byIndex [8]sums
	var offsets, turnings, weights []float64
	for _, b := range blocks {
		s := &byIndex[b.Index]
		s.power, s.noise, s.count = s.power+b.Power, s.noise+b.Noise, s.count+1
		turnings = append(turnings, math.Remainder(b.Turning-first.Turning, ssb.SymbolRate(b.Mu)))
		offsets, weights = append(offsets, b.Offset), append(weights, 1e-3+b.Power/(b.Noise+1e-6*b.Power))
	}
	c.offset, c.turning = stat.Mean(offsets, weights), first.Turning+stat.Mean(turnings, weights)
	c.Level = nr.DB(math.Inf(-1))
	for index, s := range byIndex {
		if s.count == 0 {
			continue
		}
		c.Indices = append(c.Indices, index)
		if level := decibels(s.power / s.count); level > c.Level {
			c.Level, c.SNR = level, level-decibels(s.noise/s.count)
		}
	}
	return c
}

// place settles the frequency, the case and so the timing, and returns notes on what is in doubt.
// The tolerance may reach two points of the raster: the phase, and then the bands, decide.
func (c *Cell) place(capture Capture, blocks []ssb.Block, expected, ofBands []downlink.SSBPlace) (notes []string) {
	mu, measured := blocks[0].Mu, capture.Frequency+c.offset
	inPhase := slices.DeleteFunc(slices.Clone(ofBands), func(p downlink.SSBPlace) bool {
		_, agrees := c.errorAt(capture, p)
		return !agrees
	})
	placed := false
	for _, places := range [][]downlink.SSBPlace{expected, inPhase, ofBands} {
		if c.SSBPlace, placed = nearest(places, mu, measured); placed {
			break
		}
	}
	caseKnown := placed
	if !placed {
		c.SSBPlace, placed = nearest(capture.raster(0), mu, measured)
		c.Case = [...]downlink.SSBCase{downlink.CaseA, downlink.CaseC}[mu]
	}
	var agrees bool
	if c.FrequencyError, agrees = c.errorAt(capture, c.SSBPlace); agrees {
		c.FrequencyError += c.acrossBursts(blocks, float64(c.Frequency)+c.FrequencyError-capture.Frequency)
	}
	if !placed {
		c.Frequency, c.FrequencyError = nr.Hz(math.Round(measured)), math.NaN()
		notes = append(notes, c.offRaster(capture))
	} else if gscn, exact := cell.GSCNAt(c.Frequency); exact {
		c.GSCN = gscn
	}

	if mu == 1 { // blocks 0 and 3 of each four lie elsewhere in cases B and C
		other := downlink.CaseB + downlink.CaseC - c.Case
		own, others := fitFrames(blocks, c.Case), fitFrames(blocks, other)
		if others.blocks > own.blocks {
			c.Case = other
		} else if !caseKnown && others.blocks == own.blocks && others.start != own.start {
			notes = append(notes, fmt.Sprintf("PCI %d: neither the band nor the SSBs tell case B from C; with B, the frame starts %+.1f µs from the time given",
				c.PCI, (others.start-own.start)*1e6))
		}
	}
	frames := fitFrames(blocks, c.Case)
	c.FrameStart, c.ClockError = frames.start, -frames.drift*1e6
	return notes
}

// errorAt returns the frequency error of blocks that belong at a place. The phase from symbol to
// symbol gives it best, if it agrees with what the symbols show each alone. It does not if the
// transmitter's phase term, or the capture's frequency, is wrong.
func (c *Cell) errorAt(capture Capture, p downlink.SSBPlace) (hz float64, agrees bool) {
	mu := p.Case.Mu()
	alone := capture.Frequency + c.offset - float64(p.Frequency)
	// This is 15 times the spread that white noise causes, because phase noise causes more.
	limit := float64(mu.Spacing()) * min(0.22/c.SNR.Amplitude(), 0.1)
	if correction := math.Remainder(capture.Frequency+c.turning-alone, ssb.SymbolRate(mu)); math.Abs(correction) < limit+2 {
		return alone + correction, true
	}
	return alone, false
}

// acrossBursts returns what the phase from burst to burst adds to the blocks' offset from the centre
// of the capture. That phase is known but for whole turns, so a pair of blocks counts only if the
// offset is already good enough to count those, and if the pair agrees with it.
func (c *Cell) acrossBursts(blocks []ssb.Block, offset float64) float64 {
	const leverage = 2 * downlink.SSBSubcarriers // the elements one symbol before and after the SSS
	doubt := ssb.SymbolRate(blocks[0].Mu)/(2*math.Pi*c.SNR.Amplitude()*math.Sqrt(2*leverage*float64(len(blocks))/float64(len(c.Indices)))) + 0.1
	var turns, time float64
	var latest [8]*ssb.Block // each index may have a beam of its own
	for i, b := range blocks {
		if before := latest[b.Index]; before != nil {
			apart := b.Middle - before.Middle
			if rest := math.Remainder(b.Phase-before.Phase-offset*apart, 1); 3*doubt*apart < 0.5 && math.Abs(rest) < 4*doubt*apart {
				turns, time = turns+rest, time+apart
			}
		}
		latest[b.Index] = &blocks[i]
	}
	if time == 0 {
		return 0
	}
	return turns / time
}

func (c *Cell) offRaster(capture Capture) string {
	if capture.Frequency == 0 {
		return fmt.Sprintf("PCI %d: the capture does not say its frequency, so the SSB's counts from its centre; add --frequency", c.PCI)
	}
	above, _ := cell.GSCNAt(c.Frequency)
	near := slices.MinFunc([]cell.GSCN{max(above-1, cell.MinGSCN), above}, func(a, b cell.GSCN) int {
		return cmp.Compare(math.Abs(float64(a.Frequency()-c.Frequency)), math.Abs(float64(b.Frequency()-c.Frequency)))
	})
	return fmt.Sprintf("PCI %d: the SSB is %+.1f kHz from GSCN %d, the nearest; either no phone will find it, or the capture's frequency is wrong",
		c.PCI, float64(c.Frequency-near.Frequency())/1e3, near)
}

// frames is the timing that some blocks agree on.
type frames struct {
	start  float64 // of the frame of the first block
	drift  float64 // the seconds by which frames come later each second; NaN if it cannot be told
	blocks int
}

// fitFrames ignores the SFN, so that a looped recording fits too.
func fitFrames(blocks []ssb.Block, pattern downlink.SSBCase) frames {
	const agreement = 20e-6 // more than the drift of a stretch, and less than a symbol
	frameOf := func(b ssb.Block) float64 {
		return b.Start - float64(b.HalfFrame)*frameSeconds/2 - seconds(nr.Numerology{Mu: b.Mu}.SymbolStart(pattern.FirstSymbol(b.Index)))
	}
	start := frameOf(blocks[0])
	var times, lateness []float64
	for _, b := range blocks {
		if late := math.Remainder(frameOf(b)-start, frameSeconds); math.Abs(late) < agreement {
			times, lateness = append(times, b.Start-start), append(lateness, late)
		}
	}
	if times[len(times)-1]-times[0] < frameSeconds*0.45 {
		return frames{start + stat.Mean(lateness, nil), math.NaN(), len(times)}
	}
	late, drift := stat.LinearRegression(times, lateness, nil, false)
	return frames{start + late, drift, len(times)}
}
