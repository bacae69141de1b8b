//go:build unix

package fft

import (
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/nrtx/nrtx/baseband/iq"
)

const fenceBytes = 1 << 16 // a whole number of pages everywhere

// fenced returns memory with the given protection, between two pages that fault when touched.
func fenced[T any](t *testing.T, protection int) []T {
	page := os.Getpagesize()
	memory, err := unix.Mmap(-1, 0, fenceBytes+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(memory) })
	if err := unix.Mprotect(memory[page:][:fenceBytes], protection); err != nil {
		t.Fatal(err)
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[page])), fenceBytes/unsafe.Sizeof(*new(T)))
}

// against returns n values that touch the lower fence (side 0) or the upper (side 1).
func against[T any](memory []T, side, n int) []T { return memory[side*(len(memory)-n):][:n] }

// A stray access, or any write to a source, ends this test with a fault.
func TestNothingOutOfBoundsIsTouched(t *testing.T) {
	const writable = unix.PROT_READ | unix.PROT_WRITE
	src, dst, sc16 := fenced[complex64](t, unix.PROT_READ), fenced[complex64](t, writable), fenced[iq.SC16](t, writable)
	scratch, planes, responses := fenced[float32](t, writable), fenced[float32](t, writable), fenced[float32](t, unix.PROT_READ)
	eachKernel(t, func(t *testing.T) {
		for side := range 2 {
			for n := range 70 {
				AddWindowed(against(dst, side, n), against(src, side, n+WindowReach), [3]float32{})
				src, dst := against(src, side, n), against(dst, side, n)
				Add(dst, src)
				SumToSC16(against(sc16, side, n), dst, src)
				Multiply(dst, src, src)
				MultiplyAdd(dst, src, src)
				AddScaled(dst, src, 1)
				Reverse(dst, src, 1)
				new(Mixer).Rotate(dst, src, 0, 0.1)
				new(Gaussian).Fill(dst, rand.PCG{})
				Power(against(sc16, side, n))
				if ToSC16(against(sc16, side, n), src) != 0 || FirstAbove(src, 0) != n {
					t.Errorf("%d zeros were not read as zeros", n)
				}
			}
			for _, size := range sizesUpTo(4096) {
				p := newPlan(t, size)
				p.tiles = against(scratch, side, len(p.tiles))
				for _, bins := range []int{0, 1, 13, size / 2, size - 1, size} {
					for _, first := range []int{0, 1, -1, -bins, -bins / 2} {
						p.Inverse(against(dst, side, size), against(src, side, bins), first, 1)
						response := []Spectrum{against(responses, side, len(p.NewSpectrum()))}
						p.Forward(against(planes, side, len(response[0])), against(src, side, bins), first, 1)
						p.Crossfade([][]complex64{against(dst, side, size)}, response, response, against(src, side, bins), first, Ramp{}, true)
						if p.InverseSC16(against(sc16, side, size), against(src, side, bins), first, 1) > 0 {
							t.Errorf("%d zeros saturated", bins)
						}
					}
				}
			}
		}
	})
}

func TestAlignmentChangesNothing(t *testing.T) {
	const size, bins, room = 384, 301, 32
	eachKernel(t, func(t *testing.T) {
		p, src := newPlan(t, size), noise(1, bins, 0.01)
		want, wantSC16 := make([]complex64, size), make([]iq.SC16, size)
		p.Inverse(want, src, -150, 1)
		ToSC16(wantSC16, want)
		for skip := range room {
			moved := noise(2, bins+room, 1)[skip:][:bins]
			copy(moved, src)
			got, gotSC16 := make([]complex64, size+room), make([]iq.SC16, size+room)
			p.Inverse(got[skip:], moved, -150, 1)
			p.InverseSC16(gotSC16[skip:][:p.Size()], moved, -150, 1)
			if !slices.Equal(got, padded(want, skip, room-skip)) || !slices.Equal(gotSC16, padded(wantSC16, skip, room-skip)) {
				t.Fatalf("the samples, or those around them, differ at offset %d", skip)
			}
		}
	})
}

func padded[T any](s []T, before, after int) []T {
	return slices.Concat(make([]T, before), s, make([]T, after))
}
