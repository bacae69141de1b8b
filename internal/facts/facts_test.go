package facts_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/nrtx/nrtx/internal/facts"
	"github.com/nrtx/nrtx/nr"
)

func TestTextAndJSON(t *testing.T) {
	list := facts.List{
		facts.Hz("sample_rate", 23040*nr.KHz), facts.Float("t_ext", 4.57291, "µs"), facts.Ints("slots", []int{0, 1, 2, 5, 6}),
		facts.Table("rows", []facts.List{{facts.Int("rb", 1), facts.Bool("sent", true)}}),
		facts.Sections("parts", []facts.List{{facts.Text("name", "first"), facts.Float("evm", math.NaN(), "%")}}),
		facts.Lines("warnings", nil),
	}
	const text = "sample rate  23.04 MHz\nT_ext        4.5729 µs\nslots        0-2, 5, 6\n\nrows\n  RB  sent\n  1   yes\n\nfirst\n  EVM  NaN %\n"
	if got := list.String(); got != text {
		t.Errorf("got\n%s\nwant\n%s", got, text)
	}
	const object = `{"sample_rate_hz":23040000,"t_ext_us":4.57291,"slots":[0,1,2,5,6],"rows":[{"rb":1,"sent":true}],` +
		`"parts":[{"name":"first","evm_percent":null}],"warnings":[]}`
	if got, err := json.Marshal(list); string(got) != object || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}
