// The virtual radio's time, in nanoseconds.
#pragma once
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <mutex>
#include <thread>
#include <uhd/types/time_spec.hpp>

using nanos = int64_t;
using samples = int64_t;
constexpr nanos second = 1'000'000'000, millisecond = 1'000'000;

// Converts between the forms of time at one sample rate, exactly at any epoch.
struct Rate {
    int64_t hz = 1'000'000;

    samples at(nanos t) const { return __int128(t) * hz / second; }
    nanos when(samples n) const { return (__int128(n) * second + hz - 1) / hz; }
    samples of(const uhd::time_spec_t& t) const { return t.get_full_secs() * hz + std::llround(t.get_frac_secs() * hz); }
    uhd::time_spec_t spec(samples n) const { return {int64_t(n / hz), double(n % hz) / hz}; }
};

// World time is UTC, with a pulse at each whole second. Device time is that plus an offset.
//
// A simulated clock moves only while the host waits for the radio, so a stalled host loses nothing.
class Clock {
    using Host = std::chrono::steady_clock;

public:
    Clock(bool simulated, nanos world, double drift) : simulated_(simulated), drift_(drift), origin_(world), offset_(-world) {}

    nanos world() const {
        const std::lock_guard<std::mutex> lock(mutex_);
        const nanos real = (Host::now() - made_).count(), left = std::clamp<nanos>((wake_ - Host::now()).count(), 0, waiting_);
        return origin_ + (simulated_ ? waited_ - left : real + nanos(real * drift_));
    }

    nanos now() const {
        const nanos w = world();
        return w + offset_at(w);
    }

    // The PPS input may have pulses of another period, at a phase of world time.
    nanos last_pulse(nanos period = second, nanos phase = 0) const {
        const nanos pulse = (world() - phase) / period * period + phase;
        return pulse <= set_at_ ? latched_.load() : pulse + offset_at(pulse);
    }

    void set(nanos t) {
        latched_ = last_pulse();
        set_at_ = world();
        offset_ = t - set_at_;
        pending_at_ = INT64_MAX;
    }

    void set_at_next_pulse(nanos t) {
        offset_ = offset_at(world());
        const nanos pulse = (world() / second + 1) * second;
        pending_offset_ = t - pulse;
        pending_at_ = pulse;
    }

    // Lets time pass. A simulated clock sleeps too, since the host follows it with its own.
    void wait(nanos span) {
        if (span <= 0) return;
        const auto slack = std::chrono::microseconds(simulated_ ? 300 : 0); // makes up for oversleeping
        std::unique_lock<std::mutex> lock(mutex_);
        const auto wake = wake_ = std::max(wake_, Host::now() - slack) + std::chrono::nanoseconds(span);
        waited_ += span, waiting_ = span;
        lock.unlock();
        std::this_thread::sleep_until(wake);
    }

    // Lets simulated time pass at once, for a host that polls while it sets the radio up.
    void skip(nanos span) { waited_ += span; }

    bool simulated() const { return simulated_; }

private:
    nanos offset_at(nanos world) const { return world >= pending_at_ ? pending_offset_ : offset_; }

    const bool simulated_;
    const double drift_;
    const nanos origin_;
    const Host::time_point made_ = Host::now();
    mutable std::mutex mutex_; // of the wait, during which another thread may read the time
    Host::time_point wake_;
    nanos waiting_ = 0;
    std::atomic<nanos> waited_{0}, offset_, set_at_{0}, latched_{0}, pending_at_{INT64_MAX}, pending_offset_{0};
};
