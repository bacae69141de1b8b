// Package telemetry serves a run's counters to Prometheus. It reads them when it is scraped, so
// the sample path knows nothing of it.
package telemetry

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/nrtx/nrtx/radio"
	"github.com/nrtx/nrtx/transmitter"
)

// Snapshot is the state of a run at one instant.
type Snapshot struct {
	transmitter.Stats
	Heard          []transmitter.Preamble // the latest
	Reloads        int64
	ReloadFailures int64
}

// metric is one series.
type metric struct {
	desc  *prometheus.Desc
	kind  prometheus.ValueType
	value float64
}

func metricsOf(s Snapshot) []metric {
	series := func(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) metric {
		return metric{prometheus.NewDesc("nrtx_"+name, help, nil, labels), kind, value}
	}
	counter := func(name, help string, n int64) metric {
		return series(prometheus.CounterValue, name+"_total", help, float64(n), nil)
	}
	gauge := func(name, help string, value float64) metric {
		return series(prometheus.GaugeValue, name, help, value, nil)
	}
	flag := func(name, help string, set bool) metric { return gauge(name, help, map[bool]float64{true: 1}[set]) }
	stage := func(name string, seconds float64) metric {
		return series(prometheus.CounterValue, "stage_seconds_total", "Time that each stage spent at work; the radio's includes waiting for room.",
			seconds, prometheus.Labels{"stage": name})
	}
	ring := func(name string, fill float64) metric {
		return series(prometheus.GaugeValue, "ring_fill_ratio", "How full the rings between the stages are; near 1 is healthy.",
			fill, prometheus.Labels{"ring": name})
	}
	return []metric{
		counter("subframes", "Subframes that went out whole.", s.Radio.Subframes),
		counter("underruns", "Times that the radio ran out of samples inside a burst.", s.Radio.Underruns),
		counter("late_bursts", "Bursts that reached the radio after their time.", s.Radio.LateBursts),
		counter("dropped_subframes", "Subframes that were skipped, or lost in whole or in part.", s.Radio.DroppedSubframes),
		counter("clipped_samples", "Samples that were saturated at full scale.", s.Radio.ClippedSamples),
		counter("sequence_errors", "Packets that were lost on the link to the radio.", s.Radio.SequenceErrors),
		counter("reference_losses", "Times that the radio lost its frequency reference.", s.Radio.ReferenceLosses),
		counter("time_corrections", "Samples that were repeated or left out to keep a running burst on time.", s.Radio.TimeCorrections),
		counter("stream_slots", "Slots of streams that their client answered in time.", s.Streams.Answered),
		counter("stream_late_slots", "Slots of streams that were silent because their client was late.", s.Streams.Late),
		counter("stream_absent_slots", "Slots of streams that were silent because they had no client.", s.Streams.Absent),
		counter("stream_refused_grids", "Replies of a stream's client that were no finite grid of the right size.", s.Streams.Refused),
		counter("reloads", "Reloads that put a new scenario on air.", s.Reloads),
		counter("reload_failures", "Reloads that left the old scenario on air.", s.ReloadFailures),
		gauge("peak_level_dbfs", "The highest sample of about the last second; -200 in silence.", float64(s.Radio.PeakLevel)),
		gauge("mean_level_dbfs", "The mean power of the ports over about the last second; -200 in silence.", float64(s.Radio.MeanLevel)),
		gauge("lead_seconds", "How far ahead of the radio's clock the latest subframe was ready.", s.Radio.Lead.Seconds()),
		gauge("lowest_lead_seconds", "The smallest lead since the start.", s.Radio.LowestLead.Seconds()),
		flag("reference_unlocked", "1 while the radio reports that its reference is not locked.", s.Radio.Reference == radio.Unlocked),
		flag("real_time_priority", "1 if the sending thread has real-time priority.", s.Radio.RealTime),
		counter("preambles", "Preambles that were heard.", s.Preambles),
		counter("prach_occasions", "PRACH occasions that were listened to.", s.Occasions),
		counter("skipped_prach_occasions", "PRACH occasions that were skipped, since receiving fell behind.", s.SkippedOccasions),
		counter("skipped_capture_subframes", "Subframes that the capture lacks, since receiving fell behind.", s.SkippedSubframes),
		gauge("preamble_power_dbfs", "The power of the latest preamble.", float64(s.LastPreamble.Level)),
		gauge("preamble_delay_seconds", "Its delay after its occasion.", s.LastPreamble.Delay.Seconds()),
		gauge("preamble_frequency_error_hertz", "Its frequency error.", float64(s.LastPreamble.FrequencyError)),
		flag("sync_locked", "1 while the run is locked to a cell or a trigger.", s.Sync.Lock == radio.Locked),
		counter("sync_losses", "Times that it lost that lock.", s.Sync.Losses),
		gauge("sync_timing_error_seconds", "By how much the latest SSB or pulse came after its forecast.", s.Sync.TimingError.Seconds()),
		gauge("sync_frequency_error_hertz", "The error of the radio's carrier against the cell's, which is made up for.", float64(s.Sync.FrequencyError)),
		stage("scheduler", s.Baseband.Scheduling.Seconds()),
		stage("baseband", s.Baseband.Modulating.Seconds()),
		stage("radio", s.Radio.Sending.Seconds()),
		ring("grids", s.Baseband.GridFill),
		ring("samples", s.Baseband.SampleFill),
	}
}

// collector takes one snapshot for each scrape.
type collector func() Snapshot

// Describe implements prometheus.Collector.
func (c collector) Describe(descs chan<- *prometheus.Desc) { prometheus.DescribeByCollect(c, descs) }

// Collect implements prometheus.Collector.
func (c collector) Collect(out chan<- prometheus.Metric) {
	for _, m := range metricsOf(c()) {
		out <- prometheus.MustNewConstMetric(m.desc, m.kind, m.value)
	}
}
