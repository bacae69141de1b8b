package scenario

import (
	"errors"
	"path/filepath"

	"github.com/nrtx/nrtx/internal/calibration"
	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scheduler"
)

// powerKeys are the radio's keys for power in dBm.
type powerKeys struct {
	Power      *nr.DBm `key:"power" doc:"in dBm, in place of gain: the power that level stands for, at the end of the cable"`
	PowerTable string  `key:"power_table" doc:"a CSV file of your own measurements, relative to the scenario"`
	CableLoss  nr.DB   `key:"cable_loss" default:"0 dB" range:"-100,200" doc:"between where power_table was measured and the device under test"`
	MaxGain    *nr.DB  `key:"max_gain" doc:"the limit for gain, power and SCPI"`
}

// Power returns the power that a scenario's level stands for at the end of the cable, if its radio has
// a power table that tells. That of a sum is its first signal's.
func (s *Scenario) Power() (power nr.DBm, known bool) {
	first := s.Components()[0]
	if first.fullScale == nil {
		return 0, false
	}
	return *first.fullScale + nr.DBm(first.Signal.Level), true
}

// calibrate settles the gain, and with a power the level too.
func (k *radioKeys) calibrate(b *builder) error {
	switch {
	case k.Power != nil && k.Gain != nil:
		return nr.Invalid("radio.power", "gain is given too; keep one of them")
	case k.Gain != nil && k.MaxGain != nil && *k.Gain > *k.MaxGain:
		return nr.Invalid("radio.gain", "%g dB is above the highest gain that is allowed; use at most %g dB", *k.Gain, *k.MaxGain)
	case k.PowerTable == "" && k.Power != nil:
		return nr.Invalid("radio.power", "dBm takes your own measurements; give radio.power_table, or set the gain and the level")
	case k.PowerTable == "":
		return b.unused("it needs radio.power_table; add that, or leave it out", "radio.cable_loss")
	}
	table, err := k.readTable(b)
	if err != nil {
		return err
	}
	curve, err := table.At(b.Signal.Frequency)
	if err == nil {
		err = k.follow(b, curve.Less(k.CableLoss))
	}
	switch {
	case err != nil && k.Power != nil:
		return nr.Invalid("radio.power", "%v", err)
	case err != nil:
		b.warn("radio.power_table", "the power in dBm is not known: %v", err)
	}
	return nil
}

// readTable reads the operator's own file, which no confinement applies to.
func (k *radioKeys) readTable(b *builder) (calibration.Table, error) {
	const key = "radio.power_table"
	path := k.PowerTable
	if !b.doc.Overridden(key) { // a flag's path is relative to the working folder
		path = b.locate(path)
	}
	file, err := openFor(key, path, nil)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	table, err := calibration.Read(file)
	if err != nil {
		return nil, nr.Invalid(key, "%s: %v", filepath.Base(path), err)
	}
	b.Radio.powerTable = path
	return table, nil
}

// follow sets the gain and the levels for the power, if one is asked for, and notes what full scale is.
func (k *radioKeys) follow(b *builder, curve calibration.Curve) error {
	components := b.Components()
	if k.Power != nil {
		allowed := curve
		if k.MaxGain != nil {
			allowed = curve.UpTo(*k.MaxGain)
		}
		if len(allowed) == 0 {
			return errors.New("every gain of the power table is above radio.max_gain; measure lower ones")
		}
		ceiling := components[0].Signal.Level
		gain, level, err := allowed.Pick(*k.Power, ceiling)
		if err != nil {
			return err
		}
		k.Gain = &gain
		for _, c := range components {
			c.Signal.Level += level - ceiling
		}
	}
	fullScale, err := curve.FullScale(valueOr(k.Gain, 0))
	if err != nil {
		return err
	}
	for _, c := range components {
		c.fullScale = &fullScale
	}
	return nil
}

// describePower is the radio's facts on power.
func (s *Scenario) describePower() (list facts.List) {
	if gain := s.Radio.Gain; gain != nil {
		list = append(list, facts.Float("gain", float64(*gain), "dB"))
	}
	if power, known := s.Power(); known {
		list = append(list, facts.Float("power", float64(power), "dBm"))
	}
	return list
}

// describeOutput gives the power of each part of a transmission at the end of the cable: of one
// resource element of magnitude 1, and the mean while it is sent.
func (s *Scenario) describeOutput(e *entry) facts.List {
	if s.fullScale == nil {
		return nil
	}
	var rows []facts.List
	add := func(name string, power nr.DB, elements float64) {
		element := float64(*s.fullScale) + float64(decibels(s.Signal.Amplitude()*s.Signal.Amplitude())+power)
		rows = append(rows, facts.List{
			facts.Text("name", name), facts.Float("power", element+float64(decibels(elements)), "dBm"), facts.Float("per_re", element, "dBm"),
		})
	}
	for _, i := range e.scheduled {
		t := &s.Signal.Transmissions[i]
		add(t.Name, t.Power, s.energyPerSymbol(t))
	}
	for _, i := range e.accesses {
		r := &s.Signal.RandomAccess[i]
		add(r.Name, r.Power, float64(r.Channel.Length))
	}
	if rows == nil {
		return nil
	}
	return facts.List{facts.Table("output", rows)}
}

// energyPerSymbol returns the mean of Σ|a|² over the symbols that a transmission occupies, from its
// first start that has any, on its strongest port.
func (s *Scenario) energyPerSymbol(t *scheduler.Transmission) (strongest float64) {
	const mostStarts = 160
	carrier := s.Signal.Carriers[t.Carrier]
	grid, source := nr.NewGrid(carrier.Carrier, s.Signal.Ports), t.NewSource()
	starts := nr.Periodic[nr.Slot]{Period: t.Period, Offsets: t.Starts}
	if t.Period == 0 {
		starts = nr.Periodic[nr.Slot]{Period: 1, Offsets: []nr.Slot{0}}
	}
	for start := 0; start < mostStarts && strongest == 0; start++ {
		var energy, symbols [nr.MaxPorts]float64
		for offset := range max(t.Length, 1) {
			grid.Reset()
			source.Fill(grid, nr.Occasion{Slot: (starts.At(int64(start)) + nr.Slot(offset)) % carrier.Mu.SlotsPerCycle(), Offset: offset, Number: start})
			for port := range grid.Ports() {
				for symbol := range grid.Symbols() {
					if e := rowEnergy(grid, port, symbol); e > 0 {
						energy[port], symbols[port] = energy[port]+e, symbols[port]+1
					}
				}
			}
		}
		for port := range grid.Ports() {
			strongest = max(strongest, energy[port]/max(symbols[port], 1))
		}
	}
	return strongest
}

func rowEnergy(grid *nr.Grid, port, symbol int) (energy float64) {
	_, values := grid.Row(port, symbol)
	for _, v := range values {
		energy += float64(real(v)*real(v) + imag(v)*imag(v))
	}
	return energy
}
