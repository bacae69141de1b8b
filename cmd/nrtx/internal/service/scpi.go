package service

import (
	"context"
	"encoding/json"
	"fmt"
	"net"

	"go.uber.org/zap"

	"github.com/nrtx/nrtx/cmd/nrtx/internal/scpi"
	"github.com/nrtx/nrtx/nr"
	"github.com/nrtx/nrtx/scenario"
)

// listenForSCPI takes the port before the radio is opened, so that a second run fails early. Clients
// wait there until the signal is on air.
func (r *run) listenForSCPI() (release func(), err error) {
	if r.SCPI == "" {
		return func() {}, nil
	}
	if r.scpi, err = net.Listen("tcp", r.SCPI); err != nil {
		return nil, fmt.Errorf("--scpi: %w", err)
	}
	r.log.Info("serving SCPI", zap.Stringer("address", r.scpi.Addr()))
	if !r.scpi.Addr().(*net.TCPAddr).IP.IsLoopback() {
		r.log.Warn("SCPI has no password, so whoever reaches this port controls the signal; set --max-gain, and keep the network closed")
	}
	return func() { r.scpi.Close() }, nil
}

// reloader puts the operator's scenario on air.
type reloader func(context.Context, *scenario.Scenario) (nr.Subframe, error)

// serveChanges serves SCPI and reloads, once the signal is on air.
func (r *run) serveChanges(ctx context.Context) {
	select {
	case <-ctx.Done():
		return
	case <-r.ready: // the end of an earlier reload would tell systemd that the start is over
	}
	tx := r.tx.Load()
	if r.scpi == nil {
		r.serveReloads(ctx, tx.Reload)
		return
	}
	instrument := scpi.New(scpi.Config{
		Transmitter: tx, Scenario: r.Scenario, Notify: r.notify,
		Counters: func() json.Marshaler { return r.Summary(r.Snapshot()) },
	})
	served := make(chan struct{})
	go func() {
		defer close(served)
		instrument.Serve(ctx, r.scpi)
	}()
	r.serveReloads(ctx, instrument.Reload)
	<-served
}
