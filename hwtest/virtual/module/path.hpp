// One way by which a signal reaches the receiver: from a recording, through a delay, an echo, a gain,
// and the difference between two radios' clocks.
#pragma once
#include <array>
#include <deque>

#include "radio.hpp"

using Signal = std::vector<std::complex<float>>;

class Path {
public:
    struct Channel {
        double delay, gain;           // in samples, and as a ratio
        double cfo = 0;               // in Hz, beside the difference in tuning
        double clock_error = 0;       // of the receiver, as a ratio
        double echo_delay = 0, echo = 0;
    };

    // A path from another radio waits for its recording. The radio's own is written ahead of its time.
    Path(const std::string& recording, bool waits, const Channel& channel) : air_(recording), waits_(waits), channel_(channel) {}

    const Playback& air() const { return air_; }

    // Says that the recording's time `sent` is the receiver's time `heard`, but for the delay.
    void tie(samples sent, samples heard) { sent_ = sent, heard_ = heard; }

    // Reads on until it is known what was on the air before a time of the recording.
    bool read_until(samples end, nanos timeout) {
        while (!air_.closed && air_.end < end) {
            if (air_.next()) {
                if (!air_.closed) packets_.push_back({air_.start, air_.end, std::move(air_.data)});
                while (packets_.size() > 1 && packets_.front().end < forgotten_) packets_.pop_front();
            } else if (!waits_) {
                break;
            } else if ((timeout -= millisecond) < 0) {
                return false;
            } else {
                std::this_thread::sleep_for(std::chrono::milliseconds(1));
            }
        }
        return true;
    }

    // Makes ready for add. Returns false if the recording has not come that far in time.
    bool prepare(samples first, samples count, nanos timeout) {
        forgotten_ = sent_ + samples(position(first) - channel_.echo_delay) - 2 * taps;
        while (!packets_.empty() && packets_.front().end < forgotten_) packets_.pop_front();
        return read_until(sent_ + samples(position(first + count)) + (is_whole() ? 0 : taps), timeout);
    }

    // Adds what channel c hears of the transmitter's channel c, from a time on.
    void add(Signal& heard, size_t c, samples first, const Chain& rx) const {
        const double offset = air_.frequency + channel_.cfo - rx.centre * (1 + channel_.clock_error);
        if (c >= air_.channels || std::abs(offset) > rx.rate.hz / 2) return; // the filters keep another band out
        const double turn = 2 * M_PI * offset / rx.rate.hz / (1 + channel_.clock_error);
        for (samples n = 0; n < samples(heard.size()); n += piece) {
            const samples count = std::min<samples>(piece, heard.size() - n);
            const std::complex<double> gain = std::polar(channel_.gain / 32767, turn * double(first + n - heard_));
            add_ray(&heard[n], count, c, position(first + n), gain, turn);
            if (channel_.echo > 0) add_ray(&heard[n], count, c, position(first + n) - channel_.echo_delay, gain * std::polar(channel_.echo, 2.0), turn);
        }
    }

private:
    // The clocks move apart by a thousandth of a sample in a piece, at 2 ppm.
    static constexpr samples piece = 512, taps = 16;

    struct Packet {
        samples start, end;
        std::vector<Sample> data;
    };

    double position(samples heard) const { return double(heard - heard_) / (1 + channel_.clock_error) - channel_.delay; }
    bool is_whole() const { return channel_.clock_error == 0 && channel_.delay == std::floor(channel_.delay); }

    void add_ray(std::complex<float>* heard, samples count, size_t c, double position, std::complex<double> gain, double turn) const {
        const double fraction = position - std::floor(position);
        const samples first = sent_ + samples(std::floor(position)) - taps / 2 + 1;
        std::array<float, piece + taps> i{}, q{};
        bool silent = true;
        for (const Packet& p : packets_) {
            for (samples t = std::max(p.start, first); t < std::min(p.end, first + count + taps); t++) {
                const Sample s = p.data[c * (p.end - p.start) + t - p.start];
                i[t - first] = s.i, q[t - first] = s.q, silent &= s.i == 0 && s.q == 0;
            }
        }
        if (silent) return;
        std::array<float, piece> re{}, im{};
        for (samples k = 0; k < taps; k++) { // a sinc in a Hann window
            const double x = double(k - taps / 2 + 1) - fraction;
            if (fraction == 0 && x != 0) continue;
            const float weight = x == 0 ? 1 : std::sin(M_PI * x) / (M_PI * x) * (0.5 + 0.5 * std::cos(2 * M_PI * x / taps));
            for (samples n = 0; n < piece; n++) re[n] += weight * i[n + k], im[n] += weight * q[n + k];
        }
        const std::complex<double> step = std::polar(1.0, turn);
        for (samples n = 0; n < count; n++, gain *= step) heard[n] += std::complex<float>(gain * std::complex<double>(re[n], im[n]));
    }

    Playback air_;
    const bool waits_;
    const Channel channel_;
    std::deque<Packet> packets_;
    samples sent_ = 0, heard_ = 0, forgotten_ = 0;
};
