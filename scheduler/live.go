package scheduler

import "github.com/nrtx/nrtx/nr"

// Live makes resource elements that do not follow from their occasion, such as those of another
// process. Its slots count from the start of time, and do not wrap with the SFN. All workers share it.
type Live interface {
	// Expect says that subframe n is about to be made, from the slots from first up to end.
	Expect(n nr.Subframe, first, end nr.Slot)
	// Fill adds a slot to the grid, for subframe n. A slot that shows in several subframes is asked
	// for again, and must be the same.
	Fill(grid *nr.Grid, slot nr.Slot, n nr.Subframe)
}

// expect announces a subframe to the carrier's live transmissions.
func (c *carrier) expect(n nr.Subframe, mu nr.Mu) {
	start := nr.Slot(n) * mu.SlotsPerSubframe()
	for i := range c.senders {
		if live := c.senders[i].Live; live != nil {
			live.Expect(n, start+c.first, start+c.end)
		}
	}
}

func (t *sender) fill(grid *nr.Grid, at nr.Occasion, slot nr.Slot, n nr.Subframe) {
	if t.Live != nil {
		t.Live.Fill(grid, slot, n)
		return
	}
	t.source.Fill(grid, at)
}
