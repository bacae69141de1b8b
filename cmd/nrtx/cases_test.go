package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/nrtx/nrtx/internal/test/reference"
)

// nrtx runs a command in this process.
func nrtx(args ...string) (stdout, stderr string, status int) {
	var out, errs bytes.Buffer
	status = execute(context.Background(), args, &out, &errs)
	return out.String(), errs.String(), status
}

// succeed runs a command that must work, and returns its standard output.
func succeed(t testing.TB, args ...string) string {
	t.Helper()
	stdout, stderr, status := nrtx(args...)
	if status != statusDone {
		t.Fatalf("nrtx %v: status %d\n%s", args, status, stderr)
	}
	return stdout
}

func samplesOf[T any](t testing.TB, data []byte) []T {
	t.Helper()
	var sample T
	samples := make([]T, len(data)/binary.Size(sample))
	if n, err := binary.Decode(data, binary.LittleEndian, samples); err != nil || n != len(data) {
		t.Fatalf("%d bytes are no whole number of samples: %v", len(data), err)
	}
	return samples
}

func TestReferenceCases(t *testing.T) {
	type keys struct {
		Duration       float64 `json:"duration_ms"`
		Ports, Samples int
	}
	reference.Each(t, "cases", func(t *testing.T, c reference.Case, k keys) {
		rendered := succeed(t, "render", reference.Path(t, "cases", c.Name, "scenario.yaml"), "--duration", fmt.Sprint(k.Duration, "ms"), "-o", "-")
		got := samplesOf[complex64](t, []byte(rendered))
		if len(got) != k.Ports*k.Samples {
			t.Fatalf("got %d samples, want %d on %d ports", len(got), k.Samples, k.Ports)
		}
		reference.Match(t, got, samplesOf[complex64](t, reference.File(t, "cases", c.Name, "expected.cf32.gz")), 1e-4)
	})
}
