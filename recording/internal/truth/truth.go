// Package truth writes what a receiver should find in a render, as a NumPy archive.
//
// Any slot follows from its number, so each array is a pass of its own over the time, and memory
// does not grow with it. docs/files.md names the arrays.
package truth

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"math/bits"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/baseband/channel"
	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// Truth is that of a valid signal, from the start of SFN 0.
type Truth struct {
	signal baseband.Signal
	length nr.Samples
}

// Of returns the truth of the first samples of a signal.
func Of(signal baseband.Signal, length nr.Samples) Truth { return Truth{signal, length} }

// component is one signal of a sum, or the only one.
type component struct {
	baseband.Signal
	prefix  string
	length  nr.Samples
	ctx     context.Context
	archive *npy.Archive
}

func (t Truth) components() (list []component) {
	for i, s := range t.signal.Components() {
		c := component{Signal: s, length: t.length}
		if len(t.signal.Signals) > 0 {
			c.prefix = fmt.Sprintf("signal%d/", i)
		}
		list = append(list, c)
	}
	return list
}

// Size returns the bytes of the grids and the taps, which is most of the file.
func (t Truth) Size() (size float64) {
	const valueBytes = 8
	for _, c := range t.components() {
		for _, carrier := range c.Carriers {
			size += valueBytes * float64(c.slots(carrier.Mu)) * float64(c.Ports*carrier.SymbolsPerSlot()*carrier.Subcarriers())
		}
		if paths, _ := c.Paths(); paths != nil { // an error shows when it is written
			delays, gains := paths.At(0, 0)
			size += valueBytes * float64(c.subframes()) * float64(stepsPerSubframe(paths)*(1+len(delays)+len(gains)))
		}
	}
	return size
}

// Write writes the archive.
func (t Truth) Write(ctx context.Context, w io.Writer) error {
	archive := npy.NewArchive(w)
	npy.AddScalar(archive, "sample_rate", float64(t.signal.SampleRate))
	npy.AddScalar(archive, "frequency", float64(t.signal.Frequency))
	for _, c := range t.components() {
		c.ctx, c.archive = ctx, archive
		if err := c.write(); err != nil {
			return err
		}
	}
	return cmp.Or(ctx.Err(), archive.Close())
}

func (c *component) write() error {
	if c.prefix != "" {
		npy.AddScalar(c.archive, c.prefix+"frequency", float64(c.Frequency))
	}
	npy.AddScalar(c.archive, c.prefix+"amplitude", c.Amplitude())
	npy.AddScalar(c.archive, c.prefix+"advance", int64(c.Advance.Total().Samples(c.SampleRate)))
	npy.AddScalar(c.archive, c.prefix+"noise_power", c.NoisePower())
	for i := range c.Carriers {
		if err := c.writeGrid(i); err != nil {
			return err
		}
	}
	for i := range c.Transmissions {
		c.writeTransmission(i)
	}
	for i := range c.RandomAccess {
		if err := c.writePreambles(i); err != nil {
			return err
		}
	}
	paths, err := c.Paths()
	if paths != nil {
		c.writeChannel(paths)
	}
	return err
}

// subframes returns how many the samples touch.
func (c *component) subframes() nr.Subframe {
	return nr.Subframe((c.length-1)/c.SubframeSamples()) + 1
}

// slots returns how many the duration covers, and any more that the timing advance brings in whole.
func (c *component) slots(mu nr.Mu) nr.Slot {
	perSubframe, samples := nr.Samples(mu.SlotsPerSubframe()), c.SubframeSamples()
	advanced := c.length + c.Advance.Total().Samples(c.SampleRate)
	return nr.Slot(max((c.length*perSubframe+samples-1)/samples, advanced*perSubframe/samples))
}

// count yields 0 up to end, or less once ctx is cancelled.
func count[T ~int | ~int64](ctx context.Context, end T) iter.Seq[T] {
	return func(yield func(T) bool) {
		for i := T(0); i < end && ctx.Err() == nil && yield(i); {
			i++
		}
	}
}

// writeGrid writes the sum of a carrier's transmissions, each at its power.
func (c *component) writeGrid(index int) error {
	carrier, name := c.Carriers[index], fmt.Sprintf("%scarrier%d/", c.prefix, index)
	// With no advance, a subframe starts with its own first slot.
	plan := scheduler.Plan{Carriers: c.Carriers, Ports: c.Ports}
	for _, t := range c.Transmissions {
		if t.Carrier == index {
			t.Extension, t.Continuation = nr.Extension{}, nr.Extension{}
			plan.Transmissions = append(plan.Transmissions, t)
		}
	}
	s, err := scheduler.New(plan, 0)
	if err != nil {
		return err
	}
	npy.AddScalar(c.archive, name+"scs", float64(carrier.Mu.Spacing()))
	npy.AddScalar(c.archive, name+"lowest", float64(carrier.Lowest))
	slots, perSubframe, symbols := c.slots(carrier.Mu), carrier.Mu.SlotsPerSubframe(), carrier.SymbolsPerSlot()
	sub, grid, row := s.NewSubframe(), nr.NewGrid(carrier.Carrier, c.Ports), make([]complex64, carrier.Subcarriers())
	npy.Add(c.archive, name+"grid", []int{int(slots), c.Ports, symbols, len(row)}, func(yield func([]complex64) bool) {
		for slot := range count(c.ctx, slots) {
			if slot%perSubframe == 0 {
				s.Fill(sub, nr.Subframe(slot/perSubframe))
			}
			if len(plan.Transmissions) > 0 {
				grid = sub.Carriers[index].Grids[slot%perSubframe]
			}
			for i := range c.Ports * symbols {
				first, values := grid.Row(i/symbols, i%symbols)
				clear(row)
				copy(row[first:], values)
				if !yield(row) {
					return
				}
			}
		}
	})
	return nil
}

// writePreambles writes those whose occasion starts within the duration.
func (c *component) writePreambles(index int) error {
	access := c.RandomAccess[index : index+1]
	s, err := scheduler.New(scheduler.Plan{Carriers: c.Carriers, Ports: c.Ports, RandomAccess: access}, 0)
	if err != nil {
		return err
	}
	type preamble struct{ index, start int64 }
	sub, advance := s.NewSubframe(), c.Advance.PRACH()
	all := func(yield func(preamble) bool) {
		for n := range count(c.ctx, c.subframes()+nr.Subframe(advance/nr.SubframeLength)) {
			s.Fill(sub, n)
			for _, p := range sub.Preambles {
				start := nr.Samples(n)*c.SubframeSamples() + p.Occasion.Start.Samples(c.SampleRate) - advance.Samples(c.SampleRate)
				if own := p.Occasion.Start >= 0 && p.Occasion.Start < nr.SubframeLength; own && start < c.length && !yield(preamble{int64(p.Index), int64(start)}) {
					return
				}
			}
		}
	}
	rows := 0
	for range all {
		rows++
	}
	name := fmt.Sprintf("%sprach%d/", c.prefix, index)
	npy.AddText(c.archive, name+"name", access[0].Name)
	npy.Add(c.archive, name+"preamble", []int{rows}, column(all, func(p preamble) int64 { return p.index }))
	npy.Add(c.archive, name+"start", []int{rows}, column(all, func(p preamble) int64 { return p.start }))
	return nil
}

// stepsPerSubframe gives the fastest gain 64 steps a turn, where a line between two is right to
// -58 dB. It is a power of two, so that a step is whole in Tc.
func stepsPerSubframe(paths *channel.Paths) int {
	const perTurn, least, most = 64, 16, 1024
	return min(max(1<<bits.Len(uint(perTurn*paths.MaxDoppler()/nr.KHz)), least), most)
}

// writeChannel writes the taps from the first sample to the end of the last subframe.
func (c *component) writeChannel(paths *channel.Paths) {
	perSubframe := stepsPerSubframe(paths)
	steps := int(c.subframes())*perSubframe + 1
	at := func(step int) ([]float64, []complex64) {
		return paths.At(nr.Subframe(step/perSubframe), nr.SubframeLength/nr.Tc(perSubframe)*nr.Tc(step%perSubframe))
	}
	delays, _ := at(0)
	name, every := c.prefix+"channel/", count(c.ctx, steps)
	npy.Add(c.archive, name+"time", []int{steps}, column(every, func(step int) float64 { return float64(step) / float64(1000*perSubframe) }))
	npy.Add(c.archive, name+"delays", []int{steps, len(delays)}, rowsOf(every, func(step int) []float64 {
		delays, _ := at(step)
		return delays
	}))
	npy.Add(c.archive, name+"gains", []int{steps, c.OutputPorts(), c.Ports, len(delays)}, rowsOf(every, func(step int) []complex64 {
		_, gains := at(step)
		return gains
	}))
}

func rowsOf[E any, T npy.Number](all iter.Seq[E], row func(E) []T) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		for e := range all {
			if !yield(row(e)) {
				return
			}
		}
	}
}

func column[E any, T npy.Number](all iter.Seq[E], value func(E) T) iter.Seq[[]T] {
	return rowsOf(all, func(e E) []T { return []T{value(e)} })
}
