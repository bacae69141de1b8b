package analysis

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/nrtx/nrtx/analysis/internal/ideal"
	"github.com/nrtx/nrtx/nr"
)

// compareCells explains a failure by what the cells in the capture say, if the signal's own say
// something else. Those are decoded from its render, so that any source of blocks will do.
func (f *Findings) compareCells(ctx context.Context, r Request) error {
	if len(f.Cells.Found) == 0 {
		return nil
	}
	signal, err := r.Target.ideal(f.Capture)
	if err != nil {
		return err
	}
	const subframes = longestStretch*1000 + 1
	own := Capture{Reader: rendered{signal}, Length: signal.Start(subframes), Rate: signal.Rate, Frequency: float64(signal.Frequency)}
	sent, err := Search(ctx, own, r.SSBs...)
	if err != nil {
		return err
	}
	for _, want := range sent.Found {
		there := slices.DeleteFunc(slices.Clone(f.Cells.Found), func(c Cell) bool { return c.Frequency != want.Frequency })
		if len(there) == 0 {
			continue
		}
		got := there[max(slices.IndexFunc(there, func(c Cell) bool { return c.PCI == want.PCI }), 0)]
		switch differences := differences(got, want); {
		case differences == "":
		case f.Measurement == nil:
			f.Absent = "the capture holds a cell that differs from the scenario's: " + differences
		default:
			frames := int(math.Round((f.Timing.FrameStart - got.FrameStart) / frameSeconds))
			f.Timing.SFN = nr.Mod(got.MIB.SFN+frames, nr.FramesPerCycle) // no frame of the signal fits, so the one that was found is chance
			f.check("MIB", differences, "the scenario's", Fail, "TS 38.331 6.2.2")
			f.Causes = []string{"the cell differs from the scenario's: " + differences + "; analyse it with the scenario that was sent"}
		}
	}
	return nil
}

// differences names the fields in which two cells differ, the SFN aside, by a scenario's keys.
func differences(got, want Cell) string {
	fields := func(c Cell) []any {
		m := c.MIB
		return []any{c.PCI, m.CommonMu.Spacing(), m.KSSB, m.DMRSTypeAPosition, m.CORESETZero, m.SearchSpaceZero, m.Barred, !m.NoReselection}
	}
	var list []string
	for i, name := range []string{"pci", "the common SCS", "k_ssb", "dmrs_type_a_position", "coreset_zero", "search_space_zero", "cell_barred", "intra_freq_reselection"} {
		if a, b := fields(got)[i], fields(want)[i]; a != b {
			list = append(list, fmt.Sprintf("%s is %v, not %v", name, a, b))
		}
	}
	return strings.Join(list, "; ")
}

// rendered is a [Reader] of a signal itself, from SFN 0.
type rendered struct{ *ideal.Signal }

func (r rendered) ReadAt(dst []complex64, first nr.Samples) error {
	r.ReadSent(dst, first)
	return nil
}
