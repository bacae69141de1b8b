package history

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/nrtx/nrtx/internal/test/property"
	"github.com/nrtx/nrtx/nr"
)

func TestItHoldsTheLatestUnbrokenStretch(t *testing.T) {
	property.Check(t, func(t *rapid.T) {
		const length, first = 10, -7
		b, held := New[nr.Samples](2, length, first), map[nr.Samples]nr.Samples{}
		end := nr.Samples(first)
		for range 20 {
			at, n := end+nr.Samples(rapid.SampledFrom([]int{0, 0, 0, -2, 3}).Draw(t, "jump")), rapid.IntRange(1, 25).Draw(t, "n")
			silent, ports := rapid.Bool().Draw(t, "silent"), [][]nr.Samples{make([]nr.Samples, n), make([]nr.Samples, n)}
			for i := range ports[1] {
				ports[1][i] = 1000 + at + nr.Samples(i)
			}
			if silent {
				b.Silence(at + nr.Samples(n))
			} else if b.Write(at, ports); at > end {
				end, held = at, map[nr.Samples]nr.Samples{}
			}
			for ; end < at+nr.Samples(n); end++ {
				held[end] = map[bool]nr.Samples{false: 1000 + end}[silent]
			}
			from := end - nr.Samples(rapid.IntRange(1, 12).Draw(t, "back"))
			got := [][]nr.Samples{make([]nr.Samples, end-from), make([]nr.Samples, end-from)}
			_, there := held[from]
			if err := b.Read(context.Background(), got, from); errors.Is(err, ErrGone) == (there && end-from <= length) {
				t.Fatalf("from %d to %d: %v", from, end, err)
			} else if err != nil {
				continue
			}
			for i, v := range got[1] {
				if v != held[from+nr.Samples(i)] {
					t.Fatalf("from %d: got %v of %v", from, got[1], held)
				}
			}
		}
	})
}

func TestWhatEndsAWait(t *testing.T) {
	for want, act := range map[error]func(*Buffer[int], context.CancelFunc){
		nil:              func(b *Buffer[int], _ context.CancelFunc) { b.Silence(3) },
		ErrGone:          func(b *Buffer[int], _ context.CancelFunc) { b.Write(1, [][]int{{1}}) },
		io.EOF:           func(b *Buffer[int], _ context.CancelFunc) { b.Silence(2); b.Close() },
		context.Canceled: func(_ *Buffer[int], cancel context.CancelFunc) { cancel() },
	} {
		synctest.Test(t, func(t *testing.T) {
			b, got := New[int](1, 8, 0), make(chan error)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			go func() { got <- b.Read(ctx, [][]int{make([]int, 3)}, 0) }()
			synctest.Wait()
			act(b, cancel)
			if err := <-got; !errors.Is(err, want) {
				t.Errorf("got %v, want %v", err, want)
			}
		})
	}
}
