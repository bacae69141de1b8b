package scenario

import (
	"errors"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/nr/coding"
	"github.com/nrtx/nrtx/nr/dmrs"
)

// The keys that the shared channels have in common.

type pciKeys struct {
	PCI int `key:"pci" default:"1" range:"0,1007" doc:"the PCI, and each scrambling identity's default"`
}

// valueOr returns the value of an optional key, or a fallback.
func valueOr[T any](given *T, fallback T) T {
	if given == nil {
		return fallback
	}
	return *given
}

type mcsKeys struct {
	MCS      int             `key:"mcs" default:"0" range:"0,31" doc:"the MCS index"`
	MCSTable coding.MCSTable `key:"mcs_table" default:"qam64" enum:"qam64|64qam,qam256|256qam,qam64_low_se,qam1024|1024qam" doc:"mcs-Table"`
	RV       []int           `key:"rv" default:"0" range:"0,3" doc:"an RV, or a list such as [0, 2, 3, 1], which each transport block goes through on consecutive occasions"`
}

// describeTransport gives the size and the coding of transport blocks that get g coded bits.
func describeTransport(t coding.Transport, g int) facts.List {
	blocks, _ := t.CodeBlocks()
	return facts.List{
		facts.Text("modulation", t.MCS.Scheme.String()), facts.Int("layers", t.Layers), facts.Int("tbs", t.Size),
		facts.Float("code_rate", t.MCS.Rate.Float(), ""), facts.Int("coded_bits", g),
		facts.Float("effective_code_rate", float64(t.Size)/float64(g), ""),
		facts.Int("base_graph", t.BaseGraph()), facts.Int("code_blocks", blocks),
	}
}

// dmrsKeys stands under the key dmrs.
type dmrsKeys struct {
	Type          dmrs.Type `key:"type" default:"1" enum:"1|type1,2|type2" doc:"dmrs-Type"`
	TypeAPosition int       `key:"type_a_position" default:"2" enum:",,2|pos2,3|pos3" doc:"dmrs-TypeA-Position"`
	Additional    *int      `key:"additional_position" enum:"0|pos0,1|pos1,2|pos2,3|pos3" doc:"dmrs-AdditionalPosition; by default 2, or 1 with double symbols"`
	Length        int       `key:"length" default:"1" enum:",1|len1|single,2|len2|double" doc:"single or double symbols"`
	Groups        *int      `key:"cdm_groups_without_data" range:"1,3" doc:"by default 2, or 3 if the ports need it"`
	Ports         []int     `key:"ports" range:"0,1011" doc:"one for each layer, from 0 or from 1000; by default the first ones"`
	ID            *int      `key:"scrambling_id" range:"0,65535" doc:"scramblingID0 or 1; by default the PCI"`
	NSCID         int       `key:"n_scid" default:"0" range:"0,1" doc:"n_SCID"`
	PowerOffset   nr.DB     `key:"power_offset" default:"0 dB" range:"-40,40" doc:"a departure from TS 38.214, which puts it 0, 3 or 4.77 dB above the data for 1, 2 or 3 CDM groups"`
}

// config returns the DM-RS of a channel that has the key layers. Without that key, the ports count.
func (k *dmrsKeys) config(b *builder, layers, pci int) (dmrs.Config, error) {
	c := dmrs.Config{Type: k.Type, TypeAPosition: k.TypeAPosition, Length: k.Length, ID: valueOr(k.ID, pci), NSCID: k.NSCID, PowerOffset: k.PowerOffset}
	for _, port := range k.Ports {
		c.Ports = append(c.Ports, port%1000)
	}
	switch {
	case len(k.Ports) == 0:
		for port := range layers {
			c.Ports = append(c.Ports, port)
		}
	case b.given("layers") && len(k.Ports) != layers:
		return c, nr.Invalid("dmrs.ports", "there are %d for %d layers; give one for each", len(k.Ports), layers)
	}
	c = c.WithDefaults()
	c.Additional, c.Groups = valueOr(k.Additional, c.Additional), valueOr(k.Groups, c.Groups)
	return c, c.Validate()
}

// describeDMRS gives what a receiver must know of a DM-RS.
func describeDMRS(c dmrs.Config, symbols []dmrs.Symbol) facts.Fact {
	var indices []int
	for _, s := range symbols {
		indices = append(indices, s.Index)
	}
	return facts.Group("dmrs", facts.List{
		facts.Int("type", c.Type+1), facts.Ints("symbols", indices), facts.Ints("ports", c.Ports),
		facts.Int("cdm_groups_without_data", c.Groups), facts.Int("scrambling_id", c.ID), facts.Float("power", float64(c.Power()), "dB"),
	})
}

// ptrsKeys stands under the key ptrs.
type ptrsKeys struct {
	TimeDensity      int   `key:"time_density" default:"1" enum:",1,2,,4" doc:"L_PT-RS, in symbols"`
	FrequencyDensity int   `key:"frequency_density" default:"2" enum:",,2,,4" doc:"K_PT-RS, in RBs"`
	Offset           int   `key:"re_offset" default:"offset00" enum:"offset00|00|0,offset01|01|1,offset10|10|2,offset11|11|3" doc:"resourceElementOffset"`
	Ports            []int `key:"dmrs_ports" range:"0,1011" doc:"the DM-RS port whose layer carries it, or on an uplink one or two; by default the lowest"`
	Power            int   `key:"power" default:"0" enum:"0|p00,1|p01" doc:"epre-Ratio or ptrs-Power: the row of TS 38.214 Table 4.1-2 or 6.2.3.1-3"`
}

func (k *ptrsKeys) config() *dmrs.PTRS {
	if k == nil {
		return nil
	}
	p := &dmrs.PTRS{TimeDensity: k.TimeDensity, FrequencyDensity: k.FrequencyDensity, Offset: k.Offset, Power: k.Power}
	for _, port := range k.Ports {
		p.Ports = append(p.Ports, port%1000)
	}
	return p
}

// bitmapKeys is an allocation of type 0.
type bitmapKeys struct {
	Bitmap  *bitString `key:"rbg_bitmap" doc:"allocation type 0, in place of rb and rbs: a bit for each RBG, lowest first"`
	RBGSize int        `key:"rbg_size" default:"config1" enum:",config1,config2,config3" doc:"rbg-Size, which with the size of the carrier gives the RBs of a group"`
}

// allocation returns the RBs of the bitmap, if there is one.
func (k *bitmapKeys) allocation(b *builder, c nr.Carrier) ([]int, error) {
	if k.Bitmap == nil {
		return nil, b.unused("it needs rbg_bitmap; add that, or leave it out", "rbg_size")
	}
	rbs, err := c.BitmapRBs(k.Bitmap.Unpack(), k.RBGSize)
	return rbs, errors.Join(err, b.unused("rbg_bitmap replaces it; keep one of them", "rb", "rbs"))
}
