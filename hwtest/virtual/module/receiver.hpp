// The receive path. It hears another virtual radio by following its recording, so it shares that
// radio's time and runs as fast or as slowly as the samples come.
#pragma once
#include <random>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include "radio.hpp"

class Receiver : public uhd::rx_streamer {
    using Metadata = uhd::rx_metadata_t;

public:
    Receiver(std::shared_ptr<Radio> radio, const Chain& chain, const uhd::stream_args_t& args)
        : radio_(radio), rate_(chain.rate), rate_error_(chain.rate_error), floats_(args.cpu_format == "fc32"), channels_(args.channels.size()),
          air_(radio->args.get("hear", "")), delay_(radio->args.cast<samples>("delay", 0)), offset_(radio->args.cast("cfo", 0.0)),
          gain_(std::pow(10, radio->args.cast("path_gain", 0.0) / 20) / 32767),
          noise_(radio->args.has_key("noise") ? std::pow(10, radio->args.cast("noise", 0.0) / 20) / std::sqrt(2) : 0),
          random_(radio->args.cast("seed", 1u)), overflow_(radio->args, "overflow") {
        air_.closed = !radio->args.has_key("hear");
        if (air_.closed) return;
        if (!hear_until(1, 60 * second)) throw uhd::io_error("virtual USRP: nothing was sent to " + radio->args["hear"]);
        if (air_.end > 0 && std::llround(air_.rate) != rate_.hz) throw uhd::value_error("virtual USRP: both ends need the same rate");
        if (air_.end > 0) offset_ += air_.frequency - chain.centre;
        next_ = air_.start;
    }

    size_t get_num_channels() const override { return channels_; }
    size_t get_max_num_samps() const override { return 2040; }

    // Starts at the other radio's first sample, and moves as samples are read.
    nanos now() const { return rate_.when(next_); }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
        using Command = uhd::stream_cmd_t;
        left_ = command.stream_mode == Command::STREAM_MODE_START_CONTINUOUS ? INT64_MAX : command.num_samps;
        if (command.stream_mode == Command::STREAM_MODE_STOP_CONTINUOUS) left_ = 0;
        if (left_ == 0) return;
        const samples start = command.stream_now ? next_.load() : rate_.of(command.time_spec);
        if ((late_ = start < next_)) return;
        first_ = next_ = start;
        radio_->stream_start = rate_.when(start);
    }

    size_t recv(const buffs_type& buffers, size_t wanted, Metadata& md, double timeout, bool one_packet) override {
        radio_->check_plugged(now());
        md.reset();
        if (std::exchange(late_, false)) return left_ = 0, md.error_code = Metadata::ERROR_CODE_LATE_COMMAND, 0;
        if (left_ > 0 && overflow_.fires(radio_->into_stream(now()) + rate_.when(1) - 1)) {
            next_ += rate_.at(overflow_.length);
            return md.error_code = Metadata::ERROR_CODE_OVERFLOW, 0;
        }
        samples count = std::min<samples>(one_packet ? std::min(wanted, get_max_num_samps()) : wanted, left_);
        if (overflow_.start != INT64_MAX) count = std::min(count, std::max<samples>(first_ + rate_.at(overflow_.start) - next_, 1));

        samples n = 0;
        for (; n < count && hear_until(next_ + n - delay_ + 1, timeout * second); n++) store(buffers, n);
        if (n == 0) return md.error_code = Metadata::ERROR_CODE_TIMEOUT, 0;
        md.has_time_spec = true, md.time_spec = rate_.spec(next_) - (next_ - first_) * rate_error_ / rate_.hz;
        next_ += n, left_ -= n;
        md.end_of_burst = left_ == 0;
        return n;
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, const size_t) override {}
#endif

private:
    // Reads on until it is known what was on the air before a time.
    bool hear_until(samples end, nanos timeout) {
        while (!air_.closed && air_.end < end) {
            if (air_.next()) continue;
            if ((timeout -= millisecond) < 0) return false;
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        return true;
    }

    // Channel c hears the transmitter's channel c.
    void store(const buffs_type& buffers, samples n) {
        const samples sent = next_ + n - delay_;
        const std::complex<double> path = std::polar(gain_, 2 * M_PI * offset_ * double(next_ + n - first_) / rate_.hz);
        for (size_t c = 0; c < channels_; c++) {
            std::complex<double> value;
            if (air_.start <= sent && sent < air_.end && c < air_.channels) {
                const Sample s = air_.data[c * (air_.end - air_.start) + sent - air_.start];
                value = path * std::complex<double>(s.i, s.q);
            }
            if (noise_ > 0) value += std::complex<double>{noise_ * normal_(random_), noise_ * normal_(random_)};
            if (floats_) {
                static_cast<std::complex<float>*>(buffers[c])[n] = std::complex<float>(value);
            } else {
                static_cast<Sample*>(buffers[c])[n] = {saturate(value.real()), saturate(value.imag())};
            }
        }
    }

    const std::shared_ptr<Radio> radio_;
    const Rate rate_;
    const double rate_error_;
    const bool floats_;
    const size_t channels_;

    Playback air_;
    const samples delay_;
    double offset_;
    const double gain_, noise_;
    std::mt19937_64 random_;
    std::normal_distribution<double> normal_;
    Fault overflow_;

    std::atomic<samples> next_{0};
    samples first_ = 0, left_ = 0;
    bool late_ = false;
};
