package prach_test

import (
	"fmt"
	"log"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
)

// Find when and where preamble 7 of a TDD cell goes, and make its sequence.
func ExampleNew() {
	carrier := nr.Place(nr.Carrier{Numerology: nr.Numerology{Mu: 1}, Size: 51})[0]
	ch, err := prach.New(prach.Config{Table: prach.TableOf(78), Index: 159, RootIndex: 1, ZeroCorrelationZone: 14}, carrier)
	if err != nil {
		log.Fatal(err)
	}
	o := ch.Occasions(0)[0]
	fmt.Printf("format %s in slot %d, from %v; %+v, of %d subcarriers\n", o.Format, o.Slot, ch.Lowest, ch.Preambles[7], len(ch.Sequence(7)))
	// Output: format B4 in slot 19, from -9.12 MHz; {Root:137 Shift:46}, of 139 subcarriers
}
