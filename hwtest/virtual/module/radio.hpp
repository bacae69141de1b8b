// What the parts of one virtual radio share: its model, arguments, clock and recording.
#pragma once
#include <uhd/types/device_addr.hpp>
#include <uhd/types/ranges.hpp>

#include "recording.hpp"

enum class Model { b210, x310, generic };

inline Model model_of(const uhd::device_addr_t& args) {
    const std::string name = args.get("model", args.get("product", "B210"));
    if (name == "B210") return Model::b210;
    if (name == "X310") return Model::x310;
    if (name == "generic") return Model::generic;
    throw uhd::value_error("virtual USRP: model=" + name + " is unknown; use B210, X310 or generic");
}

// A fault, written START or START:LENGTH in milliseconds from the start of the stream.
struct Fault {
    nanos start = INT64_MAX, length = 0;

    Fault(const uhd::device_addr_t& args, const std::string& key) {
        if (!args.has_key(key)) return;
        double from = 0, span = 1;
        if (std::sscanf(args[key].c_str(), "%lf:%lf", &from, &span) < 1)
            throw uhd::value_error("virtual USRP: " + key + " takes START or START:LENGTH, in ms");
        start = from * millisecond, length = span * millisecond;
    }

    bool covers(nanos t) const { return t >= start && t - start < length; }

    // Returns true once, for the first time at or after the start.
    bool fires(nanos t) { return t >= start && (start = INT64_MAX); }
};

struct Radio {
    explicit Radio(const uhd::device_addr_t& a)
        : args(a), model(model_of(a)), clock(a.get("clock", "real") == "simulated", first_second(a), a.cast("ppm", 0.0) * 1e-6),
          recorder(a.get("record", ""), !a.has_key("checksums")), unplug(a, "unplug") {}

    const uhd::device_addr_t args;
    const Model model;
    Clock clock;
    Recorder recorder;
    const Fault unplug;
    std::atomic<nanos> stream_start{INT64_MAX}; // the time of the first sample, sent or received

    nanos into_stream(nanos t) const { return stream_start == INT64_MAX ? -1 : t - stream_start; }

    void check_plugged(nanos t) const {
        if (into_stream(t) >= unplug.start) throw uhd::io_error("virtual USRP: the device was unplugged");
    }

private:
    static nanos first_second(const uhd::device_addr_t& args) {
        if (args.has_key("utc")) return args.cast<int64_t>("utc", 0) * second;
        return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
    }
};

inline int16_t saturate(double value) { return std::lround(std::clamp(value * 32767, -32768.0, 32767.0)); }
