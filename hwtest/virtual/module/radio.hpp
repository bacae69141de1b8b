// What the parts of one virtual radio share: its model, arguments, clock and recording.
#pragma once
#include <uhd/types/device_addr.hpp>
#include <uhd/types/ranges.hpp>

#include "model.hpp"
#include "recording.hpp"

// How the channels of a stream are set.
struct Chain {
    Rate rate;                        // as it was asked for
    double rate_error, tick_rate;     // the true rate is 1 + rate_error times that
    double centre;                    // of the first channel
    std::vector<int32_t> mixer_words; // what each channel's phase grows by in a tick, of 2^32
};

// A fault, written START or START:LENGTH in milliseconds from the start of the stream.
struct Fault {
    nanos start = INT64_MAX, length = 0;

    Fault(const uhd::device_addr_t& args, const std::string& key, const std::string& fallback = "never") {
        const std::string text = args.get(key, fallback);
        if (text == "never") return;
        double from = 0, span = 1;
        if (std::sscanf(text.c_str(), "%lf:%lf", &from, &span) < 1)
            throw uhd::value_error("virtual USRP: " + key + " takes START, START:LENGTH or never, in ms");
        start = from * millisecond, length = span * millisecond;
    }

    bool covers(nanos t) const { return t >= start && t - start < length; }

    // Returns true once, for the first time at or after the start.
    bool fires(nanos t) { return t >= start && (start = INT64_MAX); }
};

struct Radio {
    explicit Radio(const uhd::device_addr_t& a)
        : args(a), model(model_of(a)), clock(a.get("clock", "real") == "simulated", first_second(a), a.cast("ppm", 0.0) * 1e-6),
          recorder(a.get("record", ""), a.has_key("checksums") ? 0 : a.cast<samples>("heads", INT64_MAX)), unplug(a, "unplug"),
          control_loss_(a, "control_loss", "5:10"), round_trip_(a.cast("round_trip", 0.2) * millisecond) {}

    const uhd::device_addr_t args;
    const Model model;
    Clock clock;
    Recorder recorder;
    const Fault unplug;
    std::atomic<nanos> stream_start{INT64_MAX}; // the time of the first sample, sent or received
    std::atomic<std::thread::id> sender{};

    nanos into_stream(nanos t) const { return stream_start == INT64_MAX ? -1 : t - stream_start; }

    void check_plugged(nanos t) const {
        if (into_stream(t) >= unplug.start) throw uhd::io_error("virtual USRP: the device was unplugged");
    }

    // A control call waits for the radio's answer, in the host's time. One of them gets none.
    void round_trip(nanos t) {
        check_plugged(t);
        if (sender == std::this_thread::get_id()) recorder.line("set", "round_trip", "on the sending thread");
        const bool lost = control_loss_.fires(into_stream(t));
        std::this_thread::sleep_for(std::chrono::nanoseconds(lost ? control_loss_.length : round_trip_));
        if (lost) recorder.line("set", "control", "lost"), throw uhd::io_error("virtual USRP: a control packet got no answer");
    }

private:
    Fault control_loss_;
    const nanos round_trip_;

    static nanos first_second(const uhd::device_addr_t& args) {
        if (args.has_key("utc")) return args.cast<int64_t>("utc", 0) * second;
        return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
    }
};

// Rounds and saturates. Adding 3·2^22 to a float leaves no fraction.
inline int16_t quantise(float x) { return (std::clamp(x, -32768.0f, 32767.0f) + float(3 << 22)) - float(3 << 22); }
