// The receive path. By itself it hears another virtual radio by following its recording, shares that
// radio's time, and runs as fast or as slowly as the samples come. Beside a transmitter it keeps to
// its radio's clock, and hears that transmitter too.
#pragma once
#include <optional>
#include <random>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include "path.hpp"

// The gains of a radio that sends and receives, in dB from dBFS to dBm and back.
struct Duplex {
    double tx, rx;
};

class Receiver : public uhd::rx_streamer {
    using Metadata = uhd::rx_metadata_t;

public:
    Receiver(std::shared_ptr<Radio> radio, const Chain& chain, const uhd::stream_args_t& stream, std::optional<Duplex> duplex)
        : radio_(radio), chain_(chain), rate_(chain.rate), duplex_(duplex), floats_(stream.cpu_format == "fc32"), channels_(stream.channels.size()),
          random_(radio->args.cast("seed", 1u)), overflow_(radio->args, "overflow"), fade_(radio->args, "fade") {
        const uhd::device_addr_t& args = radio->args;
        if (args.has_key("noise") || duplex) make_noise(args.cast("noise", duplex ? std::max(noise_dbm + duplex->rx, converter_noise) : 0));
        if (duplex && args.has_key("record")) {
            const double loss = std::min(args.cast("loop", isolation), isolation);
            own_.emplace(args["record"], false, Path::Channel{args.cast("loop_delay", 0.0), ratio(duplex->tx - loss + duplex->rx)});
        }
        if (!args.has_key("hear")) return;
        const double echo = args.has_key("echo") ? ratio(args.cast("echo_gain", -6.0)) : 0;
        other_.emplace(args["hear"], true,
                       Path::Channel{args.cast("delay", 0.0), ratio(args.cast("path_gain", 0.0)), args.cast("cfo", 0.0),
                                     duplex ? args.cast("ppm", 0.0) * 1e-6 : 0, args.cast("echo", 0.0), echo});
        const Playback& air = other_->air();
        if (!other_->read_until(1, 60 * second)) throw uhd::io_error("virtual USRP: nothing was sent to " + args["hear"]);
        if (air.end > 0 && std::llround(air.rate) != rate_.hz) throw uhd::value_error("virtual USRP: both ends need the same rate");
        next_ = air.start;
    }

    size_t get_num_channels() const override { return channels_; }
    size_t get_max_num_samps() const override { return 2040; }

    // By itself it starts at the other radio's first sample, and moves as samples are read.
    nanos now() const { return duplex_ ? radio_->clock.now() : rate_.when(next_); }

    void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
        using Command = uhd::stream_cmd_t;
        left_ = command.stream_mode == Command::STREAM_MODE_START_CONTINUOUS ? INT64_MAX : command.num_samps;
        if (command.stream_mode == Command::STREAM_MODE_STOP_CONTINUOUS) left_ = 0;
        if (left_ == 0) return;
        const samples start = command.stream_now ? rate_.at(now()) : rate_.of(command.time_spec);
        late_ = start < rate_.at(now());
        if (late_) return;
        if (other_) other_->tie(duplex_ ? other_->air().start : start, start);
        if (other_ && duplex_) radio_->recorder.line("set", "heard_from", other_->air().start, start);
        if (own_) own_->tie(start, start);
        first_ = next_ = start;
        if (!duplex_) radio_->stream_start = rate_.when(start);
    }

    size_t recv(const buffs_type& buffers, size_t wanted, Metadata& md, double timeout, bool one_packet) override {
        radio_->check_plugged(now());
        md.reset();
        if (std::exchange(late_, false)) return left_ = 0, md.error_code = Metadata::ERROR_CODE_LATE_COMMAND, 0;
        if (const samples lost = left_ > 0 ? overflow() : 0) {
            next_ += lost;
            return md.error_code = Metadata::ERROR_CODE_OVERFLOW, 0;
        }
        samples count = std::min<samples>(one_packet ? std::min(wanted, get_max_num_samps()) : wanted, left_);
        if (overflow_.start != INT64_MAX) count = std::min(count, std::max<samples>(first_ + rate_.at(overflow_.start) - next_, 1));
        if (count == 0 || !await(count, timeout * second)) return md.error_code = Metadata::ERROR_CODE_TIMEOUT, 0;

        for (size_t c = 0; c < channels_; c++) store(buffers[c], c, count);
        md.has_time_spec = true, md.time_spec = rate_.spec(next_) - (next_ - first_) * chain_.rate_error / rate_.hz;
        next_ += count, left_ -= count;
        md.end_of_burst = left_ == 0;
        return count;
    }

#if UHD_VERSION >= 4080000
    void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>&, const size_t) override {}
#endif

private:
    // Typical figures: the loss from a radio's transmitter to its own receiver with no cable, the noise
    // at the input in 10 MHz, and that of the converter in dBFS.
    static constexpr double isolation = 70, noise_dbm = -96, converter_noise = -72;
    static constexpr nanos buffer = 100 * millisecond;
    static constexpr size_t noise_samples = 1 << 18, noise_piece = 256;

    static double ratio(double db) { return std::pow(10, db / 20); }

    // Noise is drawn once, and then taken in short pieces from anywhere in it.
    void make_noise(double dbfs) {
        std::normal_distribution<float> normal(0, ratio(dbfs) / std::sqrt(2));
        while (noise_.size() < noise_samples + noise_piece) noise_.push_back({normal(random_), normal(random_)});
    }

    // Returns how many samples are lost now: to the fault, or because the host has not taken them.
    samples overflow() {
        if (overflow_.fires(rate_.when(next_ + 1 - first_) - 1)) return rate_.at(overflow_.length);
        const samples behind = rate_.at(now()) - next_;
        return !radio_->clock.simulated() && behind > rate_.at(buffer) ? behind : 0;
    }

    // The time of the next sample. A running stream follows the true rate.
    samples time() const { return duplex_ ? next_ - std::llround((next_ - first_) * chain_.rate_error) : next_.load(); }

    bool await(samples count, nanos timeout) {
        for (; duplex_ && rate_.at(now()) < time() + count; timeout -= millisecond) {
            if (timeout < 0) return false;
            std::this_thread::sleep_for(std::chrono::milliseconds(1));
        }
        return (!own_ || own_->prepare(time(), count, 0)) && (!other_ || other_->prepare(time(), count, timeout));
    }

    void store(void* buffer, size_t c, samples count) {
        heard_.assign(count, 0);
        for (samples n = 0; n < count && !noise_.empty(); n += noise_piece)
            std::copy_n(&noise_[random_() % noise_samples], std::min<samples>(noise_piece, count - n), &heard_[n]);
        if (own_) own_->add(heard_, c, time(), chain_);
        if (other_ && !fade_.covers(rate_.when(next_ - first_))) other_->add(heard_, c, time(), chain_);
        if (floats_) {
            std::copy(heard_.begin(), heard_.end(), static_cast<std::complex<float>*>(buffer));
            return;
        }
        std::transform(heard_.begin(), heard_.end(), static_cast<Sample*>(buffer),
                       [](std::complex<float> x) { return Sample{quantise(32767 * x.real()), quantise(32767 * x.imag())}; });
    }

    const std::shared_ptr<Radio> radio_;
    const Chain chain_;
    const Rate rate_;
    const std::optional<Duplex> duplex_;
    const bool floats_;
    const size_t channels_;

    std::optional<Path> own_, other_;
    std::mt19937_64 random_;
    Signal noise_, heard_;
    Fault overflow_;
    const Fault fade_;

    std::atomic<samples> next_{0};
    samples first_ = 0, left_ = 0;
    bool late_ = false;
};
