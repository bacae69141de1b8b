package payload_test

import (
	"strings"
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

func TestUninvertedPN23BeginsWithOnes(t *testing.T) {
	dst := packed.Make(45)
	payload.Payload{}.Uninverted().FillFrom(dst, 1)
	if want := strings.Repeat("1", 22) + strings.Repeat("0", 18) + "11111"; dst.String() != want {
		t.Errorf("got %v", dst)
	}
}

func TestAPayloadKeepsACopy(t *testing.T) {
	for _, size := range []int{1, 5000} {
		given, dst := packed.Make(size), packed.Make(1)
		stream, fixed := payload.Stream(given), payload.Fixed(given)
		given.Set(0, 1)
		for needs, p := range map[int]payload.Payload{0: stream, size: fixed} {
			p.Uninverted().Fill(dst, 0)
			if dst.At(0) != 0 || p.Needs() != needs {
				t.Errorf("%d bits: it sends %v, and needs %d", size, dst, p.Needs())
			}
		}
	}
	dst := bittest.Random(1, 9)
	payload.Stream(packed.Bits{}).Fill(dst, 1)
	bittest.Equal(t, dst, make([]byte, 9))
}
