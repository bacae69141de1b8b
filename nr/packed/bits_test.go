package packed_test

import (
	"bytes"
	"testing"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr/internal/bittest"
	"github.com/nrtx/nrtx/nr/packed"
)

func TestBitOrder(t *testing.T) {
	data := []byte{0x80, 0x35, 0, 0, 0, 0, 0, 0, 0xc1}
	b := packed.FromBytes(data)
	if got := b.Resize(16).String(); got != "1000000000110101" {
		t.Errorf("the bits are %s", got)
	}
	if b.Field(8, 8) != 0x35 || b.Word(8, 8) != 0xac || b.Field(60, 12) != 0xc1 {
		t.Errorf("got %#x, %#x and %#x", b.Field(8, 8), b.Word(8, 8), b.Field(60, 12))
	}
	if !bytes.Equal(b.Bytes(), data) || !bytes.Equal(b.Resize(12).Bytes(), []byte{0x80, 0x30}) {
		t.Errorf("the bytes are %x", b.Bytes())
	}
}

func TestAppendField(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		var b packed.Bits
		var want []byte
		for _, n := range rapid.SliceOf(rapid.IntRange(0, 64)).Draw(t, "widths") {
			v := rapid.Uint64().Draw(t, "value")
			b = b.AppendField(n, v)
			for i := range n {
				want = append(want, byte(v>>(n-1-i)&1))
			}
			if got := b.Field(b.Len()-n, n); got != v&(1<<n-1) {
				t.Fatalf("read %#x", got)
			}
		}
		bittest.Equal(t, b, want)
	})
	bittest.NoAllocs(t, func() {
		var words [2]uint64
		packed.Over(words[:], 0).AppendField(60, 1).AppendField(60, 2)
	})
}

func TestRangesLeaveTheRestAlone(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		n := rapid.IntRange(0, 3000).Draw(t, "n")
		margin := rapid.IntRange(0, 130)
		at, from := margin.Draw(t, "at"), margin.Draw(t, "from")
		dst, src := bittest.Draw(t, at+n+margin.Draw(t, "after")), bittest.Draw(t, from+n)
		want := dst.Unpack()

		dst.Copy(at, src, from, n)
		copy(want[at:], src.Unpack()[from:])
		bittest.Equal(t, dst, want)

		dst.Clear(at, n)
		clear(want[at : at+n])
		bittest.Equal(t, dst, want)

		pattern := bittest.Draw(t, margin.Draw(t, "period")+1)
		dst.Resize(n).Repeat(pattern, int64(from-3*pattern.Len()))
		for i := range n {
			want[i] = byte(pattern.At((from + i) % pattern.Len()))
		}
		bittest.Equal(t, dst, want)

		dst.Repeat(packed.Bits{}, 0)
		bittest.Equal(t, dst, make([]byte, dst.Len()))
	})
}

func TestSetWordLeavesTheRestAlone(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		b, at, n, v := bittest.Draw(t, 200), rapid.IntRange(0, 136).Draw(t, "at"), rapid.IntRange(0, 64).Draw(t, "n"), rapid.Uint64().Draw(t, "v")
		want := b.Unpack()
		for i := range n {
			want[at+i] = byte(packed.Bit(v>>i&1 == 1))
		}
		b.SetWord(at, n, v)
		bittest.Equal(t, b, want)
	})
}

func TestEqual(t *testing.T) {
	a := bittest.Random(1, 70)
	b := packed.Pack(a.Unpack())
	if !a.Equal(b) || a.Equal(b.Resize(69)) {
		t.Error("only the length and the bits within it should count")
	}
	if b.Set(69, ^b.At(69)); a.Equal(b) {
		t.Error("the last bit should count")
	}
}
