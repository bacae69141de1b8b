package scenario_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/internal/test/reference"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/scheduler"
)

// cellAir is what a cell puts on its grids in 40 ms.
type cellAir struct {
	carrier nr.Placement
	bursts  []cellBurst
}

// cellBurst is a burst, its part of the cell, and its symbols of the carrier from SFN 0.
type cellBurst struct {
	scheduler.Burst
	part        string
	subframe    nr.Subframe
	first, last int
}

func listenToCell(t rapid.TB, s *scenario.Scenario) cellAir {
	sched, err := scheduler.New(s.Signal.Plan, 0)
	if err != nil {
		t.Fatal(err)
	}
	air := cellAir{carrier: s.Signal.Carriers[0]}
	for n := range nr.Subframe(40) {
		for _, b := range sched.Bursts(n) {
			start := nr.Tc(n) * nr.SubframeLength
			air.bursts = append(air.bursts, cellBurst{b, strings.TrimPrefix(b.Name, "cell[0]."), n, air.carrier.SymbolAt(start + b.Start), air.carrier.SymbolAt(start + b.End - 1)})
		}
	}
	return air
}

// blocks returns the frequencies of some resource blocks, as an area has them.
func (a cellAir) blocks(rb, rbs int) (low, high nr.Hz) {
	spacing := a.carrier.Mu.Spacing()
	low = a.carrier.Lowest + nr.Hz(12*rb)*spacing - spacing/2
	return low, low + nr.Hz(12*rbs)*spacing
}

// clause13 returns the symbols, from SFN 0 and over four frames, at which the UE that found block i
// starts to monitor CORESET0. It reads TS 38.213 clause 13 word for word, and the MIB's bytes.
func clause13(table []reference.Row, c *cell.Cell, i int) (starts []int) {
	mib := c.MIB.Bytes()
	mu, row := int(mib[0]&1), table[mib[2]>>3&15]
	number := func(column string) float64 {
		x, _ := strconv.ParseFloat(row[column], 64)
		return x
	}
	perFrame := 10 << mu
	sum := int(number("o")*math.Pow(2, float64(mu)) + math.Floor(float64(i)*number("m")))
	symbol := int(number("first_symbol"))
	if number("odd_ssb_starts_at_n_symb") == 1 && i%2 == 1 {
		symbol = c.CORESET0.Symbols
	}
	for sfn := -2; sfn < 4; sfn++ {
		if (sfn+2)%2 == sum/perFrame%2 {
			n0 := sfn*perFrame + sum%perFrame
			starts = append(starts, 14*n0+symbol, 14*(n0+1)+symbol)
		}
	}
	return starts
}

// directionAt reads TS 38.213 11.1: 'D', 'U' or 'F'.
func directionAt(c *cell.Cell, mu nr.Mu, symbol int) byte {
	for c.TDD != nil {
		for _, p := range c.TDD {
			length := int(p.Period.Microseconds()) * 14 << mu / 1000
			switch {
			case symbol >= length:
				symbol -= length
			case symbol < 14*p.DownlinkSlots+p.DownlinkSymbols:
				return 'D'
			case length-symbol <= 14*p.UplinkSlots+p.UplinkSymbols:
				return 'U'
			default:
				return 'F'
			}
		}
	}
	return 'D'
}

// checkAir holds a cell to the rules that no peer checks.
func checkAir(t rapid.TB, table []reference.Row, s *scenario.Scenario) {
	air, c := listenToCell(t, s), s.Cells()[0]
	low, high := air.blocks(c.CORESET0.RB, c.CORESET0.RBs)
	var monitored, controls []int
	for _, i := range c.Burst.Indices {
		monitored = append(monitored, clause13(table, c, i)...)
	}
	for n, b := range air.bursts {
		for _, other := range air.bursts[:n] {
			if other.subframe == b.subframe && other.Overlaps(b.Burst, 0) {
				t.Fatalf("%s and %s overlap in subframe %d", other.part, b.part, b.subframe)
			}
		}
		if directionAt(c, air.carrier.Mu, b.last) != 'D' {
			t.Fatalf("%s is in symbol %d, which is not downlink", b.part, b.last)
		}
		if (b.part == "pdcch" || b.part == "sib1") && (b.Low < low || b.High > high) {
			t.Fatalf("%s leaves the blocks of CORESET0", b.part)
		}
		switch b.part {
		case "pdcch":
			controls = append(controls, b.first)
		case "sib1":
			if !slices.ContainsFunc(controls, func(l int) bool { return l/14 == b.first/14 && l+c.CORESET0.Symbols <= b.first }) {
				t.Fatalf("SIB1 at symbol %d follows no PDCCH of its slot", b.first)
			}
		case "load":
			for _, area := range b.Areas() {
				l := air.carrier.SymbolAt(nr.Tc(b.subframe)*nr.SubframeLength + area.Start)
				in := func(start int) bool { return start <= l && l < start+c.CORESET0.Symbols }
				if area.Low < high && low < area.High && (in(l-l%14) || slices.ContainsFunc(monitored, in)) {
					t.Fatalf("the load touches CORESET0 in symbol %d", l)
				}
			}
		}
	}
	// Every block has a PDCCH of its own in each 20 ms.
	for _, i := range c.Burst.Indices {
		for range 2 {
			at := slices.IndexFunc(controls, func(l int) bool {
				return slices.Contains(clause13(table, c, i), l) && l/14%int(c.SIB1Period) == int(c.Deliveries[slices.Index(c.Burst.Indices, i)].Control.Slot)
			})
			if at < 0 {
				t.Fatalf("block %d is monitored at symbols %v, and the PDCCHs that are left start at %v", i, clause13(table, c, i), controls)
			}
			controls = slices.Delete(controls, at, at+1)
		}
	}
	if len(controls) > 0 {
		t.Fatalf("no UE monitors the PDCCHs at %v", controls)
	}
}

var cellCarriers = []string{
	"band: n3, arfcn: 368500, carriers: [{size: 52}]",
	"band: n3, arfcn: 368500, carriers: [{scs: 30 kHz, size: 51, start: 5}]",
	"band: n5, arfcn: 176300, carriers: [{scs: 30 kHz, size: 24}]",
	"band: n5, arfcn: 176300, carriers: [{size: 25}]",
	"band: n78, arfcn: 632628, carriers: [{size: 51}]",
	"band: n78, arfcn: 632629, carriers: [{scs: 15 kHz, size: 52}]",
	"band: n41, arfcn: 519000, carriers: [{size: 24}]",
}

func cellOn(carrier, keys string) string {
	return fmt.Sprintf("{%s, transmissions: [{type: cell, pci: 7, %s}]}", carrier, keys)
}

func TestSIB1IsWhereClause13Says(t *testing.T) {
	table := reference.Table(t, "38213-13-11")
	for space := range table {
		sent := 0
		for _, carrier := range cellCarriers {
			for _, beams := range []string{"11", "1111", "11111111"} {
				s, err := readText(cellOn(carrier, fmt.Sprintf("ssb: {positions_in_burst: %s}, mib: {search_space_zero: %d}", beams, space)))
				if err == nil {
					checkAir(t, table, s)
					sent++
				}
			}
		}
		if sent == 0 {
			t.Errorf("searchSpaceZero %d is refused for every burst of several blocks", space)
		}
	}
}

func TestEveryBeamGetsSIB1ByDefault(t *testing.T) {
	table := reference.Table(t, "38213-13-11")
	for _, carrier := range cellCarriers {
		_, c := readCell(t, cellOn(carrier, ""))
		s, _ := readCell(t, cellOn(carrier, "load: 64qam, ssb: {positions_in_burst: "+strings.Repeat("1", c.Burst.Candidates)+"}"))
		checkAir(t, table, s)
	}
}

// someKeys draws a few keys of a mapping, with values that may be invalid.
func someKeys(t *rapid.T, choices ...string) string {
	var keys []string
	for _, choice := range choices {
		key, values, _ := strings.Cut(choice, ": ")
		if rapid.Uint8().Draw(t, key)%8 == 7 {
			keys = append(keys, key+": "+rapid.SampledFrom(strings.Split(values, "|")).Draw(t, "value"))
		}
	}
	return strings.Join(keys, ", ")
}

func TestAnyCellIsRefusedOrObeysTheRules(t *testing.T) {
	table := reference.Table(t, "38213-13-11")
	property.Check(t, func(t *rapid.T) {
		const indices = "0|1|2|3|4|5|6|7|8|9|10|11|12|13|14|15|-1|99"
		text := cellOn(rapid.SampledFrom(cellCarriers).Draw(t, "carrier"), fmt.Sprintf("ssb: {%s}, mib: {%s}, sib1: {%s}, prach: {%s}, load: qpsk, %s",
			someKeys(t, "scs: 15|30|60", "k_ssb: 0|2|6|10|-1", "period: 5ms|10ms|160ms|0", "positions_in_burst: 0101|1111|00000001|11111111|0|111111111"),
			someKeys(t, "coreset_zero: "+indices, "search_space_zero: "+indices, "dmrs_type_a_position: 2|3"),
			someKeys(t, "slot: n0|n0+1", "aggregation_level: 8|16|0", "candidate: 1|3|-1", "time_domain: "+indices, "mcs: "+indices, "rb: "+indices,
				"rbs: 12|24|48|0", "rv: 3|4", "hex: ff|"+strings.Repeat("5a", 372)),
			someKeys(t, "configuration_index: 0|27|98|255|256", "fdm: 2|8|0", "frequency_start: 0|40|-1", "prach_scs: 15|30|5", "restricted_set: type_a"),
			someKeys(t, "uplink: {size: 6}|{size: 0}|{arfcn: 0}", "tdd: {period: 2.5ms, downlink_slots: 3, downlink_symbols: 10, uplink_slots: 1}|"+
				"{period: 2ms, downlink_slots: 1, uplink_slots: 1}|{period: 10ms, downlink_slots: 1, downlink_symbols: 9, uplink_slots: 4}|{period: 1ms}|[]")))
		s, err := readText(text)
		if err != nil {
			return
		}
		checkAir(t, table, s)
		renderer, err := baseband.NewRenderer(s.Signal)
		if err != nil {
			t.Fatal(err)
		}
		n := nr.Subframe(0)
		if allocations := testing.AllocsPerRun(20, func() { renderer.Complex(n); n++ }); allocations != 0 {
			t.Fatalf("a subframe allocates %v times", allocations)
		}
	})
}

func TestLoadFillsAllThatIsFree(t *testing.T) {
	s, _ := readCell(t, cellOn(cellCarriers[4], "load: yes"))
	var width nr.Hz
	for _, b := range listenToCell(t, s).bursts {
		for _, area := range b.Areas() {
			if b.part == "load" {
				width += area.High - area.Low
			}
		}
	}
	// In 20 ms: four times 7 slots and 6 symbols, less CORESET0 in 32 slots, one SSB and one SIB1.
	if got, want := int(width/(12*30*nr.KHz)), 2*(4*(7*14+6)*51-32*48-4*20-12*8); got != want {
		t.Errorf("the load has %d blocks of one symbol, want %d", got, want)
	}
}

func TestPRACHSuitsTheTDDPattern(t *testing.T) {
	for _, tdd := range []string{
		"", "tdd: {period: 2.5ms, downlink_slots: 3, downlink_symbols: 10, uplink_slots: 1, uplink_symbols: 2}",
		"tdd: [{period: 3ms, downlink_slots: 3, downlink_symbols: 6, uplink_slots: 2, uplink_symbols: 4}, {period: 2ms, downlink_slots: 4}]",
		"tdd: {period: 5ms, downlink_slots: 9, uplink_slots: 1}, prach: {fdm: 4}",
	} {
		_, c := readCell(t, cellOn(cellCarriers[4], tdd))
		up := c.Uplink
		ch, err := prach.New(up.RACH.Config, up.Carrier)
		if err != nil || ch.RB+up.RACH.FDM*ch.Blocks > up.Carrier.Size {
			t.Fatalf("%s: %+v does not fit: %v", tdd, up.RACH, err)
		}
		count := 0
		for frame := range 16 {
			for _, o := range ch.Occasions(frame) {
				count++
				for _, at := range []nr.Tc{o.Start, o.End() - 1} {
					if l := up.Carrier.SymbolAt(at); directionAt(c, 1, l) != 'U' {
						t.Fatalf("%s: index %d has an occasion in symbol %d", tdd, up.RACH.Index, l)
					}
				}
			}
		}
		if count == 0 || count != len(up.Occasions) {
			t.Errorf("%s: %d occasions, and the cell lists %d", tdd, count, len(up.Occasions))
		}
	}
}
