package scenario

import (
	"strings"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/radio/usrp"
)

// Receiver reads the settings of a USRP that is to receive, from overrides of the keys below
// "radio". It takes no file, because the radio of a scenario is its transmitter.
func Receiver(overrides ...Override) (usrp.Settings, error) {
	doc, err := readDocument("the receiver", strings.NewReader("radio: {}"), overrides)
	if err != nil {
		return usrp.Settings{}, err
	}
	var k struct {
		Radio radioKeys `key:"radio"`
	}
	doc.Decode(&k)
	driver, args := k.Radio.device()
	if driver != UHD {
		doc.Report("", nr.Invalid("radio.device", "only a USRP, such as uhd:type=b200, receives alone; any other radio needs `nrtx run --capture`"))
	}
	return k.Radio.settings(args), doc.Err()
}
