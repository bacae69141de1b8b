// Package sigmf handles recordings in the Signal Metadata Format.
package sigmf

import (
	"encoding/json"
	"io"
	"path/filepath"
	"strings"

	"github.com/nrtx/nrtx/nr"
)

// The endings of a recording's two files.
const (
	DataEnding = ".sigmf-data"
	MetaEnding = ".sigmf-meta"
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
	Channels    int     `json:"core:num_channels,omitempty"`
	Description string  `json:"core:description,omitempty"`
	Recorder    string  `json:"core:recorder,omitempty"`
}

// Version is the version of the format that we write.
const Version = "1.2.0"

// Capture describes the samples from Start to the next capture.
type Capture struct {
	Start     nr.Samples `json:"core:sample_start"`
	Frequency float64    `json:"core:frequency"`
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
