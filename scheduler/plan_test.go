package scheduler_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/prach"
	"github.com/nrtx/nrtx/scheduler"
)

// access has preambles of 1.5 ms and then of 0.25 ms, at some times in ms.
func access(frames int, starts ...float64) scheduler.RandomAccess {
	r := scheduler.RandomAccess{Name: "prach", Channel: &prach.Channel{Length: 139, Spacing: 15 * nr.KHz, Lowest: -300 * nr.KHz}, Frames: frames, Preamble: 62, Step: 3}
	for i, ms := range starts {
		o := prach.Occasion{Start: nr.Tc(ms * float64(nr.SubframeLength)), Prefix: nr.SubframeLength / 8, Useful: nr.SubframeLength / 8}
		if i == 1 {
			o.Useful = 11 * nr.SubframeLength / 8
		}
		r.Occasions = append(r.Occasions, o)
	}
	return r
}

func fullPlan() scheduler.Plan {
	x := comb(0, 0, 0)
	x.Period, x.Starts, x.Target, x.Breaks = 6, []nr.Slot{0, 5}, []int{1}, nr.Periodic[nr.Slot]{Period: 2, Offsets: []nr.Slot{1}}
	p := plan(comb(1, 0, 0), x)
	p.RandomAccess = []scheduler.RandomAccess{access(1, 0), access(2, 0, 19.5)}
	return p
}

type wide int

func (wide) Fill(*nr.Grid, nr.Occasion) {}
func (w wide) Ports() int               { return int(w) }

func TestLimitsOfAPlan(t *testing.T) {
	var p scheduler.Plan
	var x *scheduler.Transmission
	var r *scheduler.RandomAccess
	for _, c := range []struct {
		want      string
		good, bad []float64
		change    func(v float64)
	}{
		{"there are none", []float64{1}, []float64{0}, func(v float64) { p.Carriers = p.Carriers[:int(v)] }},
		{"ports", []float64{1, 4}, []float64{0, 5}, func(v float64) { p.Ports = int(v) }},
		{"n_ta", []float64{0, 19660800}, []float64{-1, 19660801}, func(v float64) { p.Advance.NTA = nr.Tc(v) }},
		{"n_ta_offset", []float64{0, 19660800}, []float64{-1, 19660801}, func(v float64) { p.Advance.Offset = nr.Tc(v) }},
		{"n_ta_adj", []float64{0, float64(nr.MaxAdjustment)}, []float64{-1, float64(nr.MaxAdjustment + 1)}, func(v float64) { p.Advance.Adjustment = nr.Tc(v) }},
		{"size", []float64{1}, []float64{0}, func(v float64) { p.Carriers[0].Size = int(v) }},
		{"transmission 1: carrier", []float64{0}, []float64{-1, 1}, func(v float64) { x.Carrier = int(v) }},
		{"transmission 1: power", []float64{300, math.Inf(-1)}, []float64{301, math.NaN()}, func(v float64) { x.Power = nr.DB(v) }},
		{"negative", []float64{0, 1}, []float64{-1}, func(v float64) { x.Length = int(v) }},
		{"do not suit", []float64{6}, []float64{-6, 0, 5}, func(v float64) { x.Period = nr.Slot(v) }},
		{"symbol", []float64{0, 13}, []float64{-1, 14}, func(v float64) { x.Symbol = int(v) }},
		{"index", []float64{0}, []float64{1}, func(v float64) { x.Continuation.Index = int(v) }},
		{"source", nil, []float64{0, 1}, func(v float64) {
			x.NewSource = []func() scheduler.Source{nil, func() scheduler.Source { return nil }}[int(v)]
		}},
		{"transmission 1: ports: it sends on 3, and the plan has 2", []float64{2}, []float64{3}, func(v float64) { x.NewSource = func() scheduler.Source { return wide(v) } }},
		{"random access 1: it has no channel", nil, []float64{0}, func(_ float64) { r.Channel = nil }},
		{"random access 1: power", []float64{300}, []float64{301, math.NaN()}, func(v float64) { r.Power = nr.DB(v) }},
		{"does not divide", []float64{2, 1024}, []float64{0, 3, 2048}, func(v float64) { r.Frames = int(v) }},
		{"occasions do not suit", nil, []float64{1}, func(v float64) { r.Frames = int(v) }},
	} {
		for _, v := range slices.Concat(c.good, c.bad) {
			p = fullPlan()
			x, r = &p.Transmissions[1], &p.RandomAccess[1]
			c.change(v)
			_, err := scheduler.New(p, 0)
			if good := slices.Contains(c.good, v); good != (err == nil) || !good && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%v: got %v; a refusal says %q", v, err, c.want)
			}
		}
	}
}

func TestACloneSharesNothing(t *testing.T) {
	text := func(p scheduler.Plan) string {
		x := p.Transmissions[1]
		return fmt.Sprint(p.Carriers, x.Period, x.Starts, x.Target, x.Breaks, p.RandomAccess[1].Occasions, *p.RandomAccess[1].Channel)
	}
	p := fullPlan()
	clone, s := p.Clone(), newScheduler(t, p, 0)
	x, r := &p.Transmissions[1], &p.RandomAccess[1]
	p.Carriers[0].Size, x.Starts[1], x.Target[0], x.Breaks.Offsets[0], r.Occasions[0].Start, r.Channel.Length = 1, 1, 7, 0, 9, 1
	*x, *r = scheduler.Transmission{}, scheduler.RandomAccess{}
	if text(clone) != text(fullPlan()) || !reflect.DeepEqual(s.Bursts(0), newScheduler(t, fullPlan(), 0).Bursts(0)) {
		t.Error("the copy changed")
	}
	p.Clone() // an invalid plan can be copied too
}

func TestPeriods(t *testing.T) {
	every := func(period nr.Slot) scheduler.Transmission {
		return scheduler.Transmission{Period: period, Starts: []nr.Slot{0}}
	}
	steady := access(4, 0)
	steady.Step = 0
	for _, c := range []struct {
		transmissions    []scheduler.Transmission
		accesses         []scheduler.RandomAccess
		schedule, signal nr.Subframe
	}{
		{nil, nil, 1, 1},
		{[]scheduler.Transmission{{}}, nil, 1, 10240},
		{[]scheduler.Transmission{every(6)}, nil, 3, 30720},
		{[]scheduler.Transmission{every(7), every(8)}, []scheduler.RandomAccess{access(1, 0)}, 140, 71680},
		{nil, []scheduler.RandomAccess{steady}, 40, 40},
		{nil, []scheduler.RandomAccess{access(2, 0), steady}, 40, 1280},
		{nil, []scheduler.RandomAccess{access(32, 0)}, 320, 10240},
	} {
		p := plan(c.transmissions...)
		p.RandomAccess = c.accesses
		if p.SchedulePeriod() != c.schedule || p.SignalPeriod() != c.signal {
			t.Errorf("got %d and %d subframes, want %d and %d", p.SchedulePeriod(), p.SignalPeriod(), c.schedule, c.signal)
		}
	}
}
