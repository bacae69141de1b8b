package service

import (
	"context"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/nr"
)

func (r *run) serveReloads(ctx context.Context, replace reloader) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.Reloads:
		}
		r.manager.reloading()
		first, err := r.reload(ctx, replace)
		switch {
		case err == nil:
			r.reloads.Add(1)
			r.log.Info("reloaded", zap.Int64("subframe", int64(first)), zap.Int("sfn", nr.Slot(first).SFN(0)))
			r.manager.ready(r.status())
		case ctx.Err() == nil:
			r.reloadFailures.Add(1)
			r.log.Error("reload failed, and the old scenario stays on air", zap.Error(err))
			r.manager.ready(r.status() + "; the last reload failed")
		}
	}
}

func (r *run) reload(ctx context.Context, replace reloader) (first nr.Subframe, err error) {
	fresh, err := r.Load()
	if err != nil {
		return 0, err
	}
	r.warn(fresh.Warnings)
	return replace(ctx, fresh)
}
