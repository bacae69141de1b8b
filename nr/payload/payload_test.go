package payload_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
	"github.com/nrtx/nrtx/nr/payload"
	"github.com/nrtx/nrtx/nr/sequence"
)

func TestBlocks(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		size, block := rapid.IntRange(1, 3000).Draw(t, "size"), rapid.IntRange(0, 9).Draw(t, "block")
		given, dst := bittest.Draw(t, rapid.IntRange(1, 5000).Draw(t, "given")), bittest.Draw(t, size)

		pn23 := packed.Make(size * (block + 1))
		sequence.PN23(pn23, 0)
		payload.Payload{}.Fill(dst, block)
		bittest.Equal(t, dst, pn23.Unpack()[size*block:])

		want := make([]byte, size)
		for i := range want {
			want[i] = byte(given.At((size*block + i) % given.Len()))
		}
		payload.Stream(given).Fill(dst, block)
		bittest.Equal(t, dst, want)

		clear(want)
		copy(want, given.Unpack())
		payload.Fixed(given).Fill(dst, block)
		bittest.Equal(t, dst, want)
	})
}
