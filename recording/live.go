package recording

import (
	"context"
	"io"

	"github.com/nrtx/nrtx/baseband"
	"github.com/nrtx/nrtx/internal/live"
	"github.com/nrtx/nrtx/scheduler"
)

// connect returns the signal with its streams being asked for, and a writer that fails once one of
// them has. Closing it ends the connections.
func (r Render) connect(ctx context.Context, w io.Writer) (baseband.Signal, liveWriter) {
	pool := live.NewPool(ctx, nil, r.Notify)
	lease := pool.Lease()
	return r.Signal.WithLive(func(l scheduler.Live) scheduler.Live { return lease.Connect(l) }), liveWriter{w, pool}
}

type liveWriter struct {
	out io.Writer
	*live.Pool
}

func (w liveWriter) Write(samples []byte) (int, error) {
	if err := w.Err(); err != nil {
		return 0, err
	}
	return w.out.Write(samples)
}
