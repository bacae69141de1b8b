package transmitter_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nrtx/nrtx/scenario"
	"github.com/nrtx/nrtx/transmitter"
)

// This does what `nrtx run cell-n3 --duration 20ms` does.
func Example() {
	s, err := scenario.Load("cell-n3")
	if err != nil {
		log.Fatal(err)
	}
	tx, err := transmitter.Open(context.Background(), s, transmitter.Options{Subframes: 20})
	if err != nil {
		log.Fatal(err)
	}
	defer tx.Close()
	err = tx.Run(context.Background())
	counted := tx.Stats().Radio
	fmt.Println(counted.Subframes+counted.DroppedSubframes, "subframes at", tx.Format().Rate, err)
	// Output: 20 subframes at 11.52 MHz <nil>
}
