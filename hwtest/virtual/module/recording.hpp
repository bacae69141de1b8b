// The recording: a text log in PATH, and the samples of its "packet" lines in PATH.sc16, one
// channel after the other. Times are in samples.
//
//   set NAME VALUE
//   packet TIME COUNT CHANNELS ENDS_BURST CHECKSUM SAMPLES_KEPT
//   event NAME TIME
//   close
#pragma once
#include <complex>
#include <cstring>
#include <fstream>
#include <iomanip>
#include <mutex>
#include <sstream>
#include <uhd/exception.hpp>
#include <utility>
#include <vector>

#include "clock.hpp"

struct Sample {
    int16_t i, q;
};
using Channels = std::vector<std::vector<Sample>>;

class Recorder {
public:
    // Of each packet it keeps the first samples, up to a number.
    Recorder(const std::string& path, samples keep) : keep_(keep) {
        if (path.empty()) return;
        if (keep > 0) data_.open(path + ".sc16", std::ios::binary);
        log_.open(path);
        if (!log_) throw uhd::io_error("virtual USRP: cannot write " + path);
        log_ << std::setprecision(15);
    }

    ~Recorder() { line("close"); }

    template <typename... Fields>
    void line(const char* kind, const Fields&... fields) {
        if (!log_.is_open()) return;
        const std::lock_guard<std::mutex> lock(mutex_);
        log_ << kind;
        ((log_ << ' ' << fields), ...);
        log_ << std::endl;
    }

    // The samples go first, so that whoever reads the line finds them.
    void packet(samples time, const Channels& channels, samples count, bool ends) {
        if (!log_.is_open()) return;
        uint64_t sum = 0, checksum = 0;
        const samples kept = std::min(count, keep_);
        for (const auto& channel : channels) {
            for (samples n = 0; n < count; n++) {
                uint32_t word;
                std::memcpy(&word, &channel[n], sizeof word);
                checksum += sum += word;
            }
            if (data_.is_open()) data_.write(reinterpret_cast<const char*>(channel.data()), kept * sizeof(Sample)).flush();
        }
        line("packet", time, count, channels.size(), ends, checksum, kept);
    }

private:
    const samples keep_;
    std::mutex mutex_;
    std::ofstream log_, data_;
};

// Follows a recording that may still be growing, or may not exist yet.
class Playback {
public:
    explicit Playback(std::string path) : path_(std::move(path)) {}

    samples start = 0, end = 0; // of the current packet
    std::vector<Sample> data;
    size_t channels = 0;
    double rate = 0, frequency = 0;
    bool closed = false;

    // Moves to the next packet, or to the close. Returns false if that is not written yet.
    bool next() {
        if (!log_.is_open()) log_.open(path_);
        for (std::string text; log_.clear(), std::getline(log_, text);) {
            partial_ += text;
            if (log_.eof()) break;
            std::istringstream line(std::exchange(partial_, ""));
            std::string kind, name;
            line >> kind;
            if (kind == "close") return closed = true;
            if (kind == "packet") return load(line), true;
            line >> name;
            if (name == "tx_nominal_rate") line >> rate;
            if (name == "tx_centre") line >> frequency;
        }
        return false;
    }

private:
    void load(std::istream& line) {
        samples count;
        line >> start >> count >> channels;
        end = start + count;
        data.resize(count * channels);
        if (!data_.is_open()) data_.open(path_ + ".sc16", std::ios::binary);
        if (!data_.read(reinterpret_cast<char*>(data.data()), data.size() * sizeof(Sample)))
            throw uhd::io_error("virtual USRP: " + path_ + " has no samples");
    }

    const std::string path_;
    std::ifstream log_, data_;
    std::string partial_;
};
