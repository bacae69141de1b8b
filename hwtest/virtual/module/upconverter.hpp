// The digital upconverter, and the recording of what leaves it. The recording is at baseband around
// LO + shift, and leaves out the upconverter's fixed delay.
#pragma once
#include <optional>

#include "radio.hpp"

class Upconverter {
public:
    Upconverter(std::shared_ptr<Radio> radio, const Chain& chain)
        : radio_(radio), chain_(chain), ideal_(radio->args.has_key("ideal")), lost_(ideal_ ? 0 : radio->model.lost_tail),
          warm_up_(radio->args.cast<samples>("warm_up", 0)), held_(chain.mixer_words.size()), phasors_(held_.size(), 1) {}

    // The mixer starts from zero, while the LO runs on: against the carrier, that loses all the phase
    // which the mixer would have gathered since the first burst.
    void restart_mixer(const uhd::time_spec_t& time) {
        const int64_t tick = time.to_ticks(chain_.tick_rate);
        if (const auto words = std::atomic_exchange(&retuned_, {})) words_ = *words, first_tick_.reset();
        first_tick_ = first_tick_.value_or(tick);
        for (size_t c = 0; c < phasors_.size() && !ideal_; c++) {
            const uint32_t gathered = uint32_t(words_[c]) * uint32_t(tick - *first_tick_);
            phasors_[c] = std::polar(1.0f, float(-2 * M_PI * std::ldexp(gathered, -32)));
        }
    }

    // A retune leaves the carrier at a new phase, which the next burst defines. Any thread may call it.
    void retune(const std::vector<int32_t>& words) { std::atomic_store(&retuned_, std::make_shared<std::vector<int32_t>>(words)); }

    // Begins a burst. What a B200 kept of the one before goes out first.
    void start(samples time) {
        if (!stale_.empty()) {
            const samples count = stale_[0].size();
            radio_->recorder.line("event", "stale", time - count);
            radio_->recorder.packet(time - count, std::exchange(stale_, {}), count, false);
        }
        start_ = time, fed_ = 0;
    }

    void feed(const Channels& channels) {
        for (size_t c = 0; c < held_.size(); c++) {
            const size_t first = held_[c].size();
            held_[c].insert(held_[c].end(), channels[c].begin(), channels[c].end());
            std::fill_n(held_[c].begin() + first, std::clamp<samples>(warm_up_ - fed_, 0, channels[c].size()), Sample{});
            if (phasors_[c] == 1.0f) continue;
            const float cos = phasors_[c].real(), sin = phasors_[c].imag();
            for (auto s = held_[c].begin() + first; s != held_[c].end(); s++) *s = {quantise(s->i * cos - s->q * sin), quantise(s->i * sin + s->q * cos)};
        }
        fed_ += channels[0].size();
    }

    // The time after the last sample that was fed. A running burst follows the true rate.
    samples end() const { return time_of(fed_); }

    // Records what is sure to go out. One more sample stays, to carry the end of the burst.
    void flush() { record(held() - lost_ - 1, false); }

    // The DAC is muted as the last sample enters, whether the burst ends or runs dry.
    void stop(bool ends) {
        record(held() - lost_, ends);
        const auto signal = [](const std::vector<Sample>& c) { return std::any_of(c.begin(), c.end(), [](Sample s) { return s.i || s.q; }); };
        if (radio_->model.b200() && std::any_of(held_.begin(), held_.end(), signal)) stale_ = held_;
        for (auto& channel : held_) channel.clear();
    }

private:
    samples held() const { return held_[0].size(); }
    samples time_of(samples n) const { return start_ + n - std::llround(n * chain_.rate_error); }

    void record(samples count, bool ends) {
        if (count <= 0) return;
        radio_->recorder.packet(time_of(fed_ - held()), held_, count, ends);
        for (auto& channel : held_) channel.erase(channel.begin(), channel.begin() + count);
    }

    const std::shared_ptr<Radio> radio_;
    const Chain chain_;
    const bool ideal_;
    const samples lost_, warm_up_; // at the end of a burst, and at its start

    Channels held_, stale_;
    std::vector<std::complex<float>> phasors_;
    std::vector<int32_t> words_ = chain_.mixer_words;
    std::shared_ptr<std::vector<int32_t>> retuned_;
    std::optional<int64_t> first_tick_;
    samples start_ = 0, fed_ = 0;
};
