package scenario

import (
	"cmp"
	"slices"
	"time"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/cell"
	"github.com/nrtx/nrtx/nr/downlink"
)

// SyncSource is what tells a radio where frames start.
type SyncSource string

// The sources. Only an uplink or a sidelink may follow a trigger or a cell.
const (
	TimeSync    SyncSource = "time"
	TriggerSync SyncSource = "trigger"
	CellSync    SyncSource = "cell"
)

// Sync says where frames start on a radio. The zero value puts SFN 0 at each multiple of 10.24 s.
type Sync struct {
	Source SyncSource
	// The frame of this SFN starts a delay after each such multiple, or after the first pulse.
	SFNOffset int
	Delay     time.Duration
	Period    time.Duration // of a trigger

	PCI       int
	SSBs      []downlink.SSBPlace // what the cell's blocks may be
	Frequency nr.Hz               // to receive them at
}

type syncKeys struct {
	Source    SyncSource    `key:"source" enum:"time,trigger,cell" default:"time" doc:"the radio's time, a base station's frame pulse on the PPS input, or a cell's SSB"`
	SFNOffset int           `key:"sfn_offset" range:"0,1023" doc:"the SFN at each multiple of 10.24 s of the radio's time, or at the first pulse"`
	Delay     time.Duration `key:"delay" range:"-10240 ms,10240 ms" doc:"from that instant to the start of that frame"`
	Period    time.Duration `key:"period" default:"10 ms" range:"10 ms,10240 ms" doc:"of the trigger: a whole number of frames"`
	PCI       *int          `key:"pci" range:"0,1007" doc:"of the cell"`
	SSBARFCN  *nr.ARFCN     `key:"ssb_arfcn" range:"0,3279165" doc:"the cell's absoluteFrequencySSB"`
	Frequency nr.Hz         `key:"frequency" doc:"the centre of the downlink that is received; by default f0, plus the duplex spacing in FDD"`
}

func (k *syncKeys) read(b *builder) (Sync, error) {
	s := Sync{Source: k.Source, SFNOffset: k.SFNOffset, Delay: k.Delay}
	const frame = 10 * time.Millisecond
	err := b.unusedIf([]idleKeys{
		{k.Source != CellSync, "it is for `source: cell`; leave it out", "sync.pci sync.ssb_arfcn sync.frequency"},
		{k.Source != TriggerSync, "it is for `source: trigger`; leave it out", "sync.period"},
		{k.Source == CellSync, "the cell tells it; leave it out", "sync.sfn_offset sync.delay"},
	})
	switch {
	case err != nil || k.Source != TriggerSync && k.Source != CellSync:
		return s, err
	case b.Link == nr.Downlink:
		return s, nr.Invalid("sync.source", "a downlink does not follow another cell; only an uplink or a sidelink does")
	case k.Source == TriggerSync && k.Period%frame != 0:
		return s, nr.Invalid("sync.period", "%v is no whole number of frames; use %v", k.Period, k.Period.Truncate(frame))
	case k.Source == TriggerSync:
		s.Period = k.Period
		return s, nil
	case k.PCI == nil || k.SSBARFCN == nil:
		return s, nr.Invalid("sync", "name the cell, as in {source: cell, pci: 1, ssb_arfcn: 368410}")
	}
	ssb := k.SSBARFCN.Frequency()
	s.PCI, s.SSBs = *k.PCI, cell.PlacesAt(b.Band, ssb)
	s.Frequency = cmp.Or(k.Frequency, cell.DownlinkCentre(b.Band, b.Signal.Frequency, ssb))
	if s.SSBs == nil {
		return s, nr.Invalid("sync.ssb_arfcn", "%v is not in FR1, whose cells alone can be followed", ssb)
	}
	return s, nil
}

// reach returns the lowest rate that holds the cell's blocks, with room for the filters.
func (s *Sync) reach() (rate nr.Hz) {
	for _, p := range s.SSBs {
		rate = max(rate, (p.Case.Width()+2*max(p.Frequency-s.Frequency, s.Frequency-p.Frequency))*16/15)
	}
	return rate
}

// build also narrows the rates to those that hold the cell's blocks. A USRP that is not told where to receive
// tunes to the blocks rather than raise its rate for them.
func (k *syncKeys) build(b *builder, driver Driver, rates []nr.Hz) (Sync, []nr.Hz, error) {
	s, err := k.read(b)
	if err != nil {
		return s, rates, err
	}
	if s.Source == TriggerSync && driver != UHD {
		b.warn("sync.source", "only a USRP has a PPS input, so this runs on no other radio")
	}
	if s.reach() > rates[0] && driver != ZMQ && k.Frequency == 0 {
		s.Frequency = s.SSBs[0].Frequency
	}
	wide := slices.DeleteFunc(slices.Clone(rates), func(rate nr.Hz) bool { return rate < s.reach() })
	if len(wide) == 0 {
		return s, rates, nr.Invalid("sync.ssb_arfcn", "receiving it around %v takes a sample rate of %v; raise that, or set sync.frequency", s.Frequency, s.reach())
	}
	return s, wide, nil
}

func (s *Sync) describe() facts.List {
	list := facts.List{facts.Text("source", string(s.Source))}
	if s.Source == CellSync {
		return append(list, facts.Int("pci", s.PCI), facts.Hz("ssb", s.SSBs[0].Frequency), facts.Hz("receives_at", s.Frequency))
	}
	if s.Source == TriggerSync {
		list = append(list, facts.Float("period", s.Period.Seconds()*1e3, "ms"))
	}
	return append(list, facts.Int("sfn_offset", s.SFNOffset), facts.Float("delay", s.Delay.Seconds()*1e6, "µs"))
}
