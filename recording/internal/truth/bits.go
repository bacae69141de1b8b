package truth

import (
	"fmt"
	"iter"
	"maps"
	"slices"

	"github.com/nrtx/nrtx/internal/npy"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/packed"
)

// A source tells its bits by these methods, as the PDSCH, the PUSCH, the PSSCH and the PUCCH do.
type (
	withData interface {
		TransportBlock(nr.Occasion) (bits packed.Bits, rv int)
	}
	withControl interface {
		UCI(nr.Occasion) map[string]packed.Bits
	}
)

const transportBlock = "transport_block"

// message is the bits of one field in one slot.
type message struct {
	field string
	slot  nr.Slot
	bits  packed.Bits
	rv    int
}

// messages yields all that a transmission sends, in the order of time.
func (c *component) messages(index int) iter.Seq[message] {
	t := &c.Transmissions[index]
	source := t.NewSource()
	data, hasData := source.(withData)
	control, hasControl := source.(withControl)
	return func(yield func(message) bool) {
		if !hasData && !hasControl {
			return
		}
		for slot, at := range c.Occasions(t, 0, c.slots(c.Carriers[t.Carrier].Mu)) {
			var sent []message
			if hasData {
				bits, rv := data.TransportBlock(at)
				sent = append(sent, message{transportBlock, slot, bits, rv})
			}
			if hasControl {
				for field, bits := range control.UCI(at) {
					sent = append(sent, message{field: field, slot: slot, bits: bits})
				}
			}
			for _, m := range sent {
				if c.ctx.Err() != nil || m.bits.Len() > 0 && !yield(m) {
					return
				}
			}
		}
	}
}

// writeTransmission writes each field as a row of bits for each slot that has it.
func (c *component) writeTransmission(index int) {
	name, all := fmt.Sprintf("%stransmission%d/", c.prefix, index), c.messages(index)
	npy.AddText(c.archive, name+"name", c.Transmissions[index].Name)
	npy.AddScalar(c.archive, name+"carrier", int64(c.Transmissions[index].Carrier))
	rows, widths := map[string]int{}, map[string]int{}
	for m := range all {
		rows[m.field]++
		widths[m.field] = m.bits.Len() // which a channel keeps from slot to slot
	}
	for _, field := range slices.Sorted(maps.Keys(rows)) {
		own := func(yield func(message) bool) {
			for m := range all {
				if m.field == field && !yield(m) {
					return
				}
			}
		}
		npy.Add(c.archive, name+field, []int{rows[field], widths[field]}, rowsOf(own, func(m message) []uint8 { return m.bits.Unpack() }))
		npy.Add(c.archive, name+field+"_slot", []int{rows[field]}, column(own, func(m message) int64 { return int64(m.slot) }))
		if field == transportBlock {
			npy.Add(c.archive, name+"rv", []int{rows[field]}, column(own, func(m message) int64 { return int64(m.rv) }))
		}
	}
}
