package recording

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/recording/internal/sigmf"
)

var fuzzSeeds = []files{
	pair("", ""),
	pair(`, "core:num_channels": 2, "core:offset": 3, "core:dataset": "a.sigmf-data", "nrtx:device_time": {"seconds": 1, "nanoseconds": 2}`,
		`{"core:sample_start": 3, "core:global_index": 1, "core:frequency": 1e9}, {"core:sample_start": 4, "core:global_index": 9}`),
	pair(`, "core:trailing_bytes": 3`, `{"core:sample_start": 1, "core:header_bytes": 4}, {"core:sample_start": 2, "core:header_bytes": 1}`),
}

func section(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// mustBeSound fails if a recording is accepted, and then has a timeline that does not add up.
func mustBeSound(t *testing.T, data *io.SectionReader, open func(*Recording) error) {
	var r Recording
	defer r.Close()
	if err := open(&r); err != nil {
		if text := err.Error(); strings.Contains(text, "cannot read sample") || strings.Contains(text, "there is no sample") {
			t.Fatalf("the layout leaves the file: %v", err)
		}
		return
	}
	kept, end := r.Length, nr.Samples(-1)
	for _, gap := range r.Gaps {
		if gap.First <= end || gap.Length <= 0 || gap.First+gap.Length >= r.Length {
			t.Fatalf("the gaps are %v in %d samples", r.Gaps, r.Length)
		}
		kept, end = kept-gap.Length, gap.First+gap.Length
	}
	if kept < 1 || int64(kept) > data.Size()/2 || r.Length-kept > lostPerKept*kept+lostAnyway || r.Time < 0 {
		t.Fatalf("%d bytes give %+v", data.Size(), r)
	}
}

func FuzzMetadata(f *testing.F) {
	for _, seed := range fuzzSeeds {
		f.Add(seed["a.sigmf-meta"], []byte(seed["a.sigmf-data"]))
	}
	f.Fuzz(func(t *testing.T, text string, data []byte) {
		if meta, err := sigmf.ReadMeta(strings.NewReader(text)); err == nil {
			mustBeSound(t, section(data), func(r *Recording) error { return r.adoptSigMF(meta, section(data), Options{}) })
		}
	})
}

func FuzzArchive(f *testing.F) {
	for _, seed := range fuzzSeeds {
		f.Add([]byte(seed.archive()))
	}
	f.Fuzz(func(t *testing.T, archive []byte) {
		mustBeSound(t, section(archive), func(r *Recording) error { return r.openArchive(section(archive), Options{}) })
	})
}
