package telemetry

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

// Run is what the server reports on.
type Run interface {
	Snapshot() Snapshot
	// Health returns why the signal is not on air as it should be, or nil.
	Health() error
}

// Server serves /metrics and /healthz.
type Server struct {
	http     http.Server
	listener net.Listener
	served   chan error
}

// Serve listens on an address, and serves until it is closed.
func Serve(address string, run Run) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics: %w; use another port or address", err)
	}
	return serve(listener, run), nil
}

func serve(listener net.Listener, run Run) *Server {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(run.Snapshot), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4, DisableCompression: true}))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if err := run.Health(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	s := &Server{listener: listener, served: make(chan error, 1), http: http.Server{
		Handler: routes, MaxHeaderBytes: 16 << 10,
		ReadHeaderTimeout: 5 * time.Second, ReadTimeout: 5 * time.Second, WriteTimeout: 10 * time.Second, IdleTimeout: time.Minute,
	}}
	go func() { s.served <- s.http.Serve(listener) }()
	return s
}

// URL returns where the metrics are.
func (s *Server) URL() string { return "http://" + s.listener.Addr().String() + "/metrics" }

// Close stops the server, and returns any error that stopped it earlier.
func (s *Server) Close() error {
	closing := s.http.Close()
	if err := <-s.served; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving metrics: %w", err)
	}
	return closing
}
