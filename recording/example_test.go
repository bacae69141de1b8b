package recording_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/nrtx/nrtx/recording"
	"github.com/nrtx/nrtx/scenario"
)

// Render a preset for MATLAB, and read the file again.
func ExampleRender() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	path := filepath.Join(folder, "uplink.mat")

	s, err := scenario.Load("nru-uplink")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := (recording.Render{Signal: s.Signal, Duration: 2 * time.Millisecond}).Save(context.Background(), path); err != nil {
		log.Fatal(err)
	}

	r, err := recording.Open(path, recording.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer r.Close()
	samples := make([]complex64, r.Length)
	err = r.ReadAt(samples, 0)
	fmt.Println(len(samples), r.Rate/1e6, r.Frequency/1e6, err)
	// Output: 46080 23.04 5180.01 <nil>
}
