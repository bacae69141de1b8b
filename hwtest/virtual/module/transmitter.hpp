// The transmit path: UHD's packetiser, the link, the buffers, and the FPGA's burst logic.
#pragma once
#include <deque>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include "radio.hpp"

class Transmitter : public uhd::tx_streamer {
    using Event = uhd::async_metadata_t;

public:
    Transmitter(std::shared_ptr<Radio> radio, Rate rate, const uhd::stream_args_t& args)
        : radio_(radio), rate_(rate), floats_(args.cpu_format == "fc32"), converted_(args.channels.size()),
          mask_(args.otw_format == "sc8" ? ~0xff : args.otw_format == "sc12" ? ~0xf : ~0),
          packet_size_(radio->model == Model::x310 ? 1996 : 2040), depth_(depth()), underflow_(radio->args, "underflow"),
          late_(radio->args, "late"), freeze_(radio->args, "freeze"), stuck_(radio->args, "stuck"), sequence_(radio->args, "sequence") {}

    size_t get_num_channels() const override { return converted_.size(); }
    size_t get_max_num_samps() const override { return packet_size_; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& md, double timeout) override {
        radio_->check_plugged(radio_->clock.now());
        if (count == 0 && !md.end_of_burst) return 0;
        if (radio_->model == Model::x310) timeout = std::floor(timeout * 1e3 + 1e-9) / 1e3;
        const samples total = std::max<samples>(count, 1); // an empty end of burst is one zero
        const samples first = md.has_time_spec ? rate_.of(md.time_spec) : std::max(now(), busy_until_);
        if (radio_->stream_start == INT64_MAX) radio_->stream_start = rate_.when(first);
        const Channels channels = convert(buffers, count);

        samples sent = 0;
        while (sent < total) {
            const Packet packet{first + sent, std::min(total - sent, packet_size_), md.has_time_spec,
                                md.end_of_burst && total - sent <= packet_size_};
            if (!wait_for_room(packet, timeout * second)) break;
            const samples start = deliver(packet);
            if (start < 0 || start != run_.start + run_.count) flush(channels);
            if (start >= 0) {
                if (run_.count == 0) run_ = {start, sent, 0, false};
                run_.count += packet.count, run_.ends = packet.ends;
            }
            sent += packet.count;
        }
        flush(channels);
        return std::min<size_t>(sent, count);
    }

    bool recv_async_msg(Event& event, double timeout) override {
        Clock& clock = radio_->clock;
        radio_->check_plugged(clock.now());
        const nanos deadline = clock.now() + std::llround(timeout * second);
        for (;;) {
            const nanos t = clock.now();
            check_dry(rate_.at(t));
            nanos next = running_ ? rate_.when(busy_until_ + 1) : INT64_MAX;
            if (!events_.empty()) next = rate_.when(rate_.of(events_.front().time_spec));
            if (next <= t) break;
            if (t >= deadline) return false;
            clock.wait(std::min(next, deadline) - t);
        }
        event = events_.front();
        events_.pop_front();
        return true;
    }

#if UHD_VERSION >= 4080000
    void post_output_action(const std::shared_ptr<uhd::rfnoc::action_info>&, const size_t) override {}
#endif

private:
    struct Packet {
        samples time, count;
        bool timed, ends;
    };

    // Packets of one send that go out back to back, and are recorded as one.
    struct Run {
        samples start = 0, offset = 0, count = 0;
        bool ends = false;
    };

    samples now() const { return rate_.at(radio_->clock.now()); }

    samples depth() const {
        const samples frames = radio_->args.cast<samples>("num_send_frames", 16);
        const samples b210 = (20480 + frames * packet_size_) / samples(converted_.size());
        return std::max(packet_size_, radio_->args.cast<samples>("buffer", radio_->model == Model::b210 ? b210 : 131072));
    }

    // Returns the samples as they are on the wire.
    Channels convert(const buffs_type& buffers, size_t count) {
        Channels channels;
        for (size_t c = 0; c < converted_.size(); c++) {
            if (!floats_ && mask_ == ~0 && count > 0) {
                channels.push_back(static_cast<const Sample*>(buffers[c]));
                continue;
            }
            converted_[c].assign(count + 1, {});
            for (size_t n = 0; n < count; n++) {
                const float* f = floats_ ? static_cast<const float*>(buffers[c]) + 2 * n : nullptr;
                const Sample s = f ? Sample{saturate(f[0]), saturate(f[1])} : static_cast<const Sample*>(buffers[c])[n];
                converted_[c][n] = {int16_t(s.i & mask_), int16_t(s.q & mask_)};
            }
            channels.push_back(converted_[c].data());
        }
        return channels;
    }

    bool wait_for_room(const Packet& packet, nanos timeout) {
        Clock& clock = radio_->clock;
        const nanos position = radio_->into_stream(rate_.when(packet.time));
        if (freeze_.fires(position)) clock.wait(freeze_.length);
        if (stuck_.fires(position)) stuck_until_ = clock.now() + stuck_.length;

        while (!queue_.empty() && queue_.front().time + queue_.front().count <= now()) {
            queued_ -= queue_.front().count;
            queue_.pop_front();
        }
        nanos room = stuck_until_;
        samples excess = queued_ + packet.count - depth_;
        for (auto p = queue_.begin(); excess > 0; excess -= p++->count) room = std::max(room, rate_.when(p->time + p->count));
        const nanos needed = room - clock.now();
        // A real link frees room in batches, and a sleep for each packet would take most of a core.
        const nanos batch = clock.simulated() || needed <= 0 ? 0 : rate_.when(depth_ / 32);
        clock.wait(std::min(std::max(needed, batch), timeout));
        return needed <= timeout;
    }

    // Returns when a packet goes out, or -1 if it is discarded.
    samples deliver(Packet packet) {
        const nanos position = radio_->into_stream(rate_.when(packet.time));
        Fault& hiccup = in_burst_ ? underflow_ : late_;
        if (hiccup.fires(position)) link_stalls_until_ = packet.time + rate_.at(hiccup.length);
        const samples arrival = std::max(now(), link_stalls_until_);
        check_dry(arrival);

        // An X310's upconverter keeps the first time of a burst, and counts on from there.
        if (radio_->model == Model::x310 && in_burst_) packet.time = counted_.time + counted_.count, packet.timed &= counted_.timed;
        counted_ = packet, in_burst_ = !packet.ends;

        const samples idle = std::max(arrival, busy_until_);
        if (sequence_.fires(position)) {
            running_ = false;
            return report(Event::EVENT_CODE_SEQ_ERROR_IN_BURST, "sequence", arrival);
        }
        if (std::exchange(discard_next_, false)) return -1;
        if (!running_ && packet.timed && packet.time < idle) return report(Event::EVENT_CODE_TIME_ERROR, "late", idle);

        // Only an idle radio looks at the time.
        packet.time = running_ ? busy_until_ : packet.timed ? packet.time : idle;
        busy_until_ = packet.time + packet.count, running_ = !packet.ends;
        queue_.push_back(packet), queued_ += packet.count;
        if (packet.ends) report(Event::EVENT_CODE_BURST_ACK, "ack", busy_until_);
        return packet.time;
    }

    void check_dry(samples t) {
        if (!running_ || t <= busy_until_) return;
        running_ = false, discard_next_ = true;
        report(Event::EVENT_CODE_UNDERFLOW, "underflow", busy_until_);
    }

    // Every channel reports each event. Returns -1.
    samples report(Event::event_code_t code, const char* name, samples time) {
        radio_->recorder.line("event", name, time);
        for (size_t channel = 0; channel < converted_.size(); channel++) {
            if (events_.size() == 1000) events_.pop_front();
            events_.push_back({channel, true, rate_.spec(time), code, {}});
        }
        return -1;
    }

    void flush(Channels channels) {
        for (const Sample*& channel : channels) channel += run_.offset;
        if (run_.count > 0) radio_->recorder.packet(run_.start, channels, run_.count, run_.ends);
        run_ = {};
    }

    const std::shared_ptr<Radio> radio_;
    const Rate rate_;
    const bool floats_;
    std::vector<std::vector<Sample>> converted_;
    const int mask_;
    const samples packet_size_, depth_;
    Fault underflow_, late_, freeze_, stuck_, sequence_;

    nanos stuck_until_ = 0;
    samples link_stalls_until_ = 0, busy_until_ = 0, queued_ = 0;
    bool in_burst_ = false; // as the host sees it
    bool running_ = false;  // as the radio does
    bool discard_next_ = false;
    Packet counted_{};
    Run run_;
    std::deque<Packet> queue_;
    std::deque<Event> events_;
};
