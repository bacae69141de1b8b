// Package sigmf handles recordings in the Signal Metadata Format.
package sigmf

import (
	"encoding/json"
	"io"
	"path/filepath"
	"strings"

	"github.com/nrtx/nrtx/nr"
)

// The endings of a recording's two files, and of an archive that holds both.
const (
	DataEnding    = ".sigmf-data"
	MetaEnding    = ".sigmf-meta"
	ArchiveEnding = ".sigmf"
)

// Paths returns both files of the recording that either names.
func Paths(path string) (data, meta string, isSigMF bool) {
	ending := filepath.Ext(path)
	base := strings.TrimSuffix(path, ending)
	return base + DataEnding, base + MetaEnding, strings.EqualFold(ending, DataEnding) || strings.EqualFold(ending, MetaEnding)
}

// Meta is the contents of a .sigmf-meta file.
type Meta struct {
	Global      Global       `json:"global"`
	Captures    []Capture    `json:"captures"`
	Annotations []Annotation `json:"annotations"`
}

// Global describes the whole recording.
type Global struct {
	Datatype    string  `json:"core:datatype"`
	Version     string  `json:"core:version"`
	SampleRate  float64 `json:"core:sample_rate"`
	Channels    Count   `json:"core:num_channels,omitempty"`
	Description string  `json:"core:description,omitempty"`
	Recorder    string  `json:"core:recorder,omitempty"`
	Hardware    string  `json:"core:hw,omitempty"`

	Offset        Count  `json:"core:offset,omitempty"`  // the index of the data file's first sample
	Dataset       string `json:"core:dataset,omitempty"` // the data file, if it has another name
	TrailingBytes Count  `json:"core:trailing_bytes,omitempty"`
	MetadataOnly  bool   `json:"core:metadata_only,omitempty"`

	Extensions []Extension `json:"core:extensions,omitempty"`
	DeviceTime *DeviceTime `json:"nrtx:device_time,omitempty"` // needs OurExtension
}

// Extension declares a namespace other than core.
type Extension struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Optional bool   `json:"optional"`
}

// OurExtension declares the nrtx namespace.
var OurExtension = Extension{Name: "nrtx", Version: "1.0.0", Optional: true}

// DeviceTime is the radio's time at the first sample. It has two parts because a GPS time in
// nanoseconds does not survive a reader whose numbers are float64.
type DeviceTime struct {
	Seconds     Count  `json:"seconds"`
	Nanoseconds Count  `json:"nanoseconds"`
	Source      string `json:"source"` // internal, external or gpsdo
}

// Version is the version of the format that we write.
const Version = "1.2.0"

// Capture describes the samples from Start to the next capture.
type Capture struct {
	Start       Count   `json:"core:sample_start"`
	Frequency   float64 `json:"core:frequency"`
	GlobalIndex *Count  `json:"core:global_index,omitempty"` // Start, had no sample been lost
	HeaderBytes Count   `json:"core:header_bytes,omitempty"` // to skip before Start
	Datetime    string  `json:"core:datetime,omitempty"`
}

// Annotation marks a rectangle of time and frequency.
type Annotation struct {
	Start nr.Samples `json:"core:sample_start"`
	Count nr.Samples `json:"core:sample_count"`
	Low   float64    `json:"core:freq_lower_edge"`
	High  float64    `json:"core:freq_upper_edge"`
	Label string     `json:"core:label"`
}

// Write writes the metadata.
func (m Meta) Write(w io.Writer) error {
	if m.Annotations == nil {
		m.Annotations = []Annotation{} // the schema wants a list, even an empty one
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(m)
}
