package analysis

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
)

// Request says what [Analyze] looks for. The zero value looks for any cell.
type Request struct {
	Target *Target             // the signal that was sent
	SSBs   []downlink.SSBPlace // where its SS/PBCH blocks lie
	Cell   *cell.Cell          // its cell, whose preambles are listed if the capture covers them
	Uplink bool                // the capture is of that cell's uplink, so the signal is not measured
	Timing TimingSource        // of the preambles; empty for the best there is
	Survey bool                // give the spectra also when nothing is measured
}

// Findings is all that [Analyze] gives.
type Findings struct {
	*Result              // its Absent says why nothing was found, if nothing was
	Capture   Capture    // with the frequency that was assumed
	Cells     *Cells     // nil if none were looked for
	Preambles *Preambles // likewise
}

// Analyze does what the command `nrtx analyze` does: it finds the cells in a capture, measures its
// signal, and lists the preambles that were sent to its cell. A capture whose Frequency is 0 is
// taken to be centred on the signal, and failing that on the cell's uplink.
func Analyze(ctx context.Context, c Capture, r Request) (*Findings, error) {
	if (r.Uplink || r.Timing != "") && r.Cell == nil || r.Cell != nil && r.Target == nil {
		return nil, errors.New("preambles are listed for the cell of a signal; give both")
	}
	f := &Findings{Result: new(Result), Capture: c}
	err := f.measure(ctx, r)
	if err == nil && r.Cell != nil {
		err = f.listen(ctx, c, r)
	}
	if err == nil && r.Survey && f.Spectrum.Power == nil {
		absent := f.Absent
		if f.Result, err = Survey(ctx, f.Capture); err == nil {
			f.Absent = absent
		}
	}
	if err != nil {
		return nil, err
	}
	f.Absent = f.absence()
	return f, nil
}

// tunedTo gives a frequency to a capture that has none.
func (c Capture) tunedTo(frequency nr.Hz) Capture {
	c.Frequency = cmp.Or(c.Frequency, float64(frequency))
	return c
}

// measure finds the cells and measures the signal, whichever link that is.
func (f *Findings) measure(ctx context.Context, r Request) (err error) {
	if r.Uplink {
		f.Capture = f.Capture.tunedTo(r.Cell.Uplink.Frequency)
	} else if r.Target != nil {
		f.Capture = f.Capture.tunedTo(r.Target.Signal.Frequency)
	}
	if r.Target == nil || len(r.SSBs) > 0 {
		if f.Cells, err = Search(ctx, f.Capture, r.SSBs...); err != nil {
			return err
		}
	}
	if r.Target == nil || r.Uplink {
		return nil
	}
	if f.Result, err = Measure(ctx, f.Capture, *r.Target); err != nil || f.Passed() || f.Cells == nil {
		return err
	}
	return f.compareCells(ctx, r)
}

// listen lists the preambles, if the capture may hold the cell's uplink.
func (f *Findings) listen(ctx context.Context, c Capture, r Request) (err error) {
	access := Access{Uplink: r.Cell.Uplink, SharedReference: r.Target.SharedReference, Timing: r.Timing}
	if r.Target.SharedTime {
		access.Timing = cmp.Or(r.Timing, DeviceTime)
	}
	if f.Cells != nil {
		if i := slices.IndexFunc(f.Cells.Found, func(c Cell) bool { return c.PCI == r.Cell.PCI() && c.Frequency == r.Cell.Frequency() }); i >= 0 {
			access.Cell = &f.Cells.Found[i]
		}
	}
	if f.Measurement == nil && access.Cell == nil { // it is not the downlink
		c = c.tunedTo(access.Frequency)
	} else {
		c = f.Capture
	}
	if !r.Uplink && !access.Covers(c) {
		return nil
	}
	if f.Preambles, err = Listen(ctx, c, access); err != nil || len(f.Preambles.Heard) == 0 || f.Measurement != nil {
		return err
	}
	if access.Cell != nil && f.Absent != "" {
		f.Cells.Notes = append(f.Cells.Notes, "the downlink was not measured: "+f.Absent)
	}
	f.Capture, f.Result = c, new(Result)
	return nil
}

// absence says why nothing was found, if nothing was. Where a signal was looked for, preambles will
// do in its place, but a cell will not.
func (f *Findings) absence() string {
	switch {
	case f.Measurement != nil:
		return ""
	case f.Preambles != nil && f.Preambles.Absent != "" && f.Absent != "":
		return fmt.Sprintf("as the uplink, %s\nas the downlink, %s", f.Preambles.Absent, f.Absent)
	case f.Absent != "":
		return f.Absent
	case f.Preambles != nil:
		return f.Preambles.Absent
	}
	return f.Cells.Absent
}
