package container

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/nrtx/nrtx/internal/array"
)

var iqTarTypes = map[string]array.Type{
	"int8": {Kind: array.Signed, Size: 1}, "int16": array.Int16, "int32": {Kind: array.Signed, Size: 4},
	"float32": array.Float32, "float64": {Kind: array.Float, Size: 8},
}

// IQTarDescription returns the name of the XML file of an R&S .iq.tar, or "" if there is none.
func (a Archive) IQTarDescription() string {
	for _, name := range slices.Sorted(maps.Keys(a)) {
		if strings.EqualFold(path.Ext(name), ".xml") && strings.Contains(string(headOf(a[name], headBytes)), "<RS_IQ_TAR_FileFormat") {
			return name
		}
	}
	return ""
}

// ReadIQTar reads what R&S analysers export. One volt is 1.0.
func (a Archive) ReadIQTar(description string) (Signal, error) {
	texts, err := elementTexts(a[description])
	if err != nil {
		return Signal{}, fmt.Errorf("%s is no sound XML: %.200s", array.Quote(description), strconv.Quote(err.Error()))
	}
	var errs []error
	number := func(name, fallback string) float64 {
		text := cmp.Or(texts[name], fallback)
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || !(value >= 0 && value < 1<<53) {
			errs = append(errs, fmt.Errorf("its %s is %.24q, and no number of 0 or more", name, text))
			return 0
		}
		return value
	}
	length, channels, volts := int64(number("Samples", "")), int(number("NumberOfChannels", "1")), number("ScalingFactor", "1")
	rate, frequency := number("Clock", "0"), number("CenterFrequency", "0")
	stored, known := iqTarTypes[texts["DataType"]]
	data, form := a[path.Join(path.Dir(description), texts["DataFilename"])], texts["Format"]
	switch {
	case errs != nil:
		return Signal{}, errs[0]
	case !known:
		return Signal{}, fmt.Errorf("its DataType is %.24q; int8, int16, int32, float32 and float64 are read", texts["DataType"])
	case form != "complex" && form != "polar":
		return Signal{}, fmt.Errorf("its Format is %.24q, but a signal is complex or polar", form)
	case data == nil:
		return Signal{}, fmt.Errorf("the archive lacks %.80q, which holds the samples", texts["DataFilename"])
	case length > data.Size()/int64(2*stored.Size*max(channels, 1)):
		return Signal{}, fmt.Errorf("it claims %d samples of %d channels, but has only %d bytes of them", length, channels, data.Size())
	}
	var scale array.Scale
	if volts != 1 && volts != 0 && form == "complex" { // a polar file must have 1
		scale.Full = 1 / volts
	}
	s, err := Interleaved(array.Packed(data, stored, 0), channels, length, scale)
	s.Polar, s.Rate.Value, s.Frequency.Value = form == "polar", rate, frequency
	return s, err
}

// elementTexts returns the first text of each name, however deep it lies: each instrument keeps
// CenterFrequency in a place of its own.
func elementTexts(file *io.SectionReader) (map[string]string, error) {
	const maxBytes = 8 << 20
	decoder := xml.NewDecoder(io.NewSectionReader(file, 0, maxBytes))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // all that we use is ASCII
	texts, name := map[string]string{}, ""
	for {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return texts, nil
		} else if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			name = token.Name.Local
		case xml.EndElement:
			name = ""
		case xml.CharData:
			texts[name] = cmp.Or(texts[name], strings.TrimSpace(string(token)))
		}
	}
}
