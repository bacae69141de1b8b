package scenario

import (
	"cmp"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/document"
	"github.com/nrtx/nrtx/internal/units"
	"github.com/nrtx/nrtx/nr"
)

// formatVersion is the newest format that this release reads.
const formatVersion = 1

const maxTransmissions = 1000

// keys is the top of a scenario file.
type keys struct {
	Version int      `key:"version" default:"1" doc:"of the scenario format"`
	Link    *nr.Link `key:"link" enum:"downlink|dl,uplink|ul,sidelink|sl" doc:"the direction; by default what the transmissions need, or downlink"`
	frequencyKeys
	Band          *nr.Band        `key:"band" doc:"the operating band, such as n78: gives defaults and checks"`
	SampleRate    *nr.Hz          `key:"sample_rate" unit:"MHz" doc:"it holds the carriers, and is 128·2^a or 384·2^a times each SCS; by default the lowest that suits the radio too"`
	Level         nr.DB           `key:"level" default:"-15 dBFS" range:"-120,20" doc:"the RMS of a fully loaded symbol of the first carrier"`
	Ports         *int            `key:"ports" range:"1,4" doc:"antenna ports; by default those that the transmissions use"`
	Carriers      []carrierKeys   `key:"carriers" required:"true" unless:"signals" doc:"a list such as [{scs: 30 kHz, bandwidth: 20 MHz}], with one entry for each SCS"`
	TimingAdvance advanceKeys     `key:"timing_advance" doc:"moves an uplink or a sidelink earlier"`
	Transmissions []entry         `key:"transmissions" required:"true" unless:"signals" doc:"what is sent, such as [{type: qam}]"`
	Shaping       shapingKeys     `key:"shaping" doc:"windowing, filtering and peak reduction; by default off"`
	Channel       channelKeys     `key:"channel" doc:"fading, a frequency shift and noise, for testing a receiver; by default none"`
	Signals       []document.Part `key:"signals" doc:"in place of carriers and transmissions: up to 16 whole scenarios, summed at the top level's frequency and sample_rate"`
	Name          string          `key:"name" doc:"what check and analyze call it; by default its file, or its place among signals"`
	Sync          syncKeys        `key:"sync" doc:"where frames start on a radio; render takes no notice of it"`
	Radio         radioKeys       `key:"radio" doc:"the radio and its settings"`
}

// build goes as far as it can after an error, so that the user sees all errors at once.
func (k *keys) build(b *builder) {
	if !b.doc.Failed("version") && (k.Version < 1 || k.Version > formatVersion) {
		b.doc.Report("", nr.Invalid("version", "this release reads version %d, not %d; upgrade nrtx", formatVersion, k.Version))
	}
	b.Name, b.Link, b.Signal.Level = cmp.Or(units.Printable(k.Name), b.Name), k.link(), k.Level
	if b.parent != nil {
		k.inherit(b)
	}
	b.step(k.tune, "frequency", "arfcn", "point_a", "band")
	if b.given("signals") {
		k.buildSignals(b)
		return
	}
	b.step(k.placeCarriers, "carriers")
	b.step(k.TimingAdvance.build, "timing_advance", "link")
	if b.Signal.Carriers != nil && !b.doc.Failed("link") {
		b.step(k.centre)
		k.buildTransmissions(b)
		b.step(k.Shaping.build, "shaping")
		b.step(k.Channel.build, "channel")
		b.step(k.chooseRate, "sample_rate", "shaping", "channel", "ports")
	}
}

func (k *keys) link() nr.Link {
	if k.Link != nil {
		return *k.Link
	}
	for _, e := range k.Transmissions {
		if e.kind != nil && len(e.kind.links) > 0 {
			return e.kind.links[0]
		}
	}
	return nr.Downlink
}

func (k *keys) buildTransmissions(b *builder) {
	b.Signal.Ports = 1
	if n := len(k.Transmissions); n > maxTransmissions || n == 0 && !b.doc.Failed("transmissions") {
		b.doc.Report("", nr.Invalid("transmissions", "there are %d; give 1 to %d", n, maxTransmissions))
		return
	}
	for i := range k.Transmissions {
		e := &k.Transmissions[i]
		e.path = document.Index("transmissions", i)
		if !b.doc.Failed(e.path) {
			b.doc.Report(e.path, b.add(e, i))
		}
	}
	b.finish()
	k.widen(b)
}

// widen adds the silent ports that the user asks for.
func (k *keys) widen(b *builder) {
	if k.Ports != nil && !b.doc.Failed("ports") {
		b.doc.Report("", nr.InRange("ports", *k.Ports, b.Signal.Ports, nr.MaxPorts))
		b.Signal.Ports = *k.Ports
	}
}

// chooseRate settles the sample rate and the radio, which limit each other.
func (k *keys) chooseRate(b *builder) error {
	var carriers []nr.Placement
	for _, each := range b.Signal.Components() {
		carriers = append(carriers, each.Carriers...)
	}
	rates := baseband.SampleRates(carriers)
	if k.SampleRate != nil {
		rates = []nr.Hz{*k.SampleRate}
	}
	var valid []nr.Hz
	var first error
	for _, b.Signal.SampleRate = range rates {
		if err := b.Signal.Validate(); err == nil {
			valid = append(valid, b.Signal.SampleRate)
		} else {
			first = cmp.Or(first, err)
		}
	}
	if valid == nil {
		return cmp.Or(first, b.Signal.Validate())
	}
	if b.parent != nil || b.doc.Failed("radio", "sync") || b.untuned() {
		return nil
	}
	return k.Radio.build(b, &k.Sync, valid)
}
