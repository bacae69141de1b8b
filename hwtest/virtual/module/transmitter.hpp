// The transmit path: UHD's packetiser, the link, the buffers, and the FPGA's burst logic.
#pragma once
#include <deque>
#include <uhd/stream.hpp>
#include <uhd/version.hpp>

#include "upconverter.hpp"
#include "wire.hpp"

class Transmitter : public uhd::tx_streamer {
    using Event = uhd::async_metadata_t;

public:
    Transmitter(std::shared_ptr<Radio> radio, const Chain& chain, const uhd::stream_args_t& args)
        : radio_(radio), model_(radio->model), rate_(chain.rate), channels_(args.channels.size()), wire_(args), upconverter_(radio, chain),
          packet_size_(model_.rfnoc() ? 1996 : 2040), depth_(depth(args)),
          discards_burst_(model_.b200() && args.args.get("underflow_policy", "") == "next_burst"), underflow_(radio->args, "underflow"),
          late_(radio->args, "late"), freeze_(radio->args, "freeze"), stuck_(radio->args, "stuck"), sequence_(radio->args, "sequence") {}

    ~Transmitter() override { upconverter_.stop(false); }

    // Follows a setting that is made while the stream is open, and records when that was.
    void changed(const std::string& name, const Chain& chain) {
        radio_->recorder.line("set", name + "_at", now());
        if (name != "tx_shift") return;
        radio_->recorder.line("set", "tx_centre", chain.centre);
        upconverter_.retune(chain.mixer_words);
    }

    size_t get_num_channels() const override { return channels_; }
    size_t get_max_num_samps() const override { return packet_size_; }

    size_t send(const buffs_type& buffers, size_t count, const uhd::tx_metadata_t& md, double timeout) override {
        radio_->check_plugged(radio_->clock.now());
        radio_->sender = std::this_thread::get_id();
        if (count == 0 && !md.end_of_burst) return 0;
        if (model_.rfnoc()) timeout = std::floor(timeout * 1e3 + 1e-9) / 1e3;
        const samples total = std::max<samples>(count, 1); // an empty end of burst is one zero
        const uhd::time_spec_t stamp = md.has_time_spec ? md.time_spec : rate_.spec(std::max(now(), busy_until_));
        const samples first = rate_.of(stamp);
        if (radio_->stream_start == INT64_MAX) radio_->stream_start = rate_.when(first);

        samples sent = 0;
        while (sent < total) {
            Packet packet{{first + sent, std::min(total - sent, packet_size_)}, stamp + rate_.spec(sent), md.has_time_spec,
                          md.end_of_burst && total - sent <= packet_size_, {}};
            if (!wait_for_room(packet, timeout * second)) break;
            for (size_t c = 0; c < channels_; c++) packet.data.push_back(count ? wire_.carry(buffers[c], sent, packet.count) : std::vector<Sample>(1));
            sent += packet.count;
            transfer(std::move(packet));
        }
        upconverter_.flush();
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
    struct Span {
        samples time, count;
    };

    struct Packet : Span {
        uhd::time_spec_t stamp; // its time, to the tick
        bool timed, ends;
        Channels data;
    };

    samples now() const { return rate_.at(radio_->clock.now()); }

    samples depth(const uhd::stream_args_t& args) const {
        const samples frames = radio_->args.cast<samples>("num_send_frames", 16);
        const samples usb = (20480 + frames * packet_size_) / samples(channels_);
        const samples fpga = args.args.get("streamer", "") == "replay_buffered" ? 1 << 27 : 131072;
        return std::max(packet_size_, radio_->args.cast<samples>("buffer", model_.b200() ? usb : fpga));
    }

    bool wait_for_room(const Span& packet, nanos timeout) {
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
        const nanos batch = clock.simulated() || needed <= 0 ? 0 : std::min(rate_.when(depth_ / 32), millisecond);
        clock.wait(std::min(std::max(needed, batch), timeout));
        return needed <= timeout;
    }

    // A USB transfer that fills its last USB packet has no end, and waits for the next one.
    void transfer(Packet packet) {
        if (waiting_) deliver(*std::exchange(waiting_, std::nullopt));
        if (model_.b200() && wire_.bytes(packet.count) % 512 == 0) {
            waiting_ = std::move(packet);
        } else {
            deliver(std::move(packet));
        }
    }

    void deliver(Packet packet) {
        const nanos position = radio_->into_stream(rate_.when(packet.time));
        Fault& hiccup = in_burst_ ? underflow_ : late_;
        if (hiccup.fires(position)) link_stalls_until_ = packet.time + rate_.at(hiccup.length);
        const samples arrival = std::max(now(), link_stalls_until_);
        check_dry(arrival);

        // An RFNoC upconverter comes before the burst logic: it keeps the first time of a burst, and
        // counts on from there. A B200's comes after it.
        if (model_.rfnoc() && in_burst_) packet.time = counted_until_, packet.timed &= counting_;
        if (model_.rfnoc() && !in_burst_) upconverter_.restart_mixer(packet.stamp);
        counted_until_ = packet.time + packet.count, counting_ = packet.timed, in_burst_ = !packet.ends;

        const samples idle = std::max(arrival, busy_until_);
        if (sequence_.fires(position)) {
            fail(Event::EVENT_CODE_SEQ_ERROR_IN_BURST, "sequence", arrival);
        } else if (!discarding_ && !running_ && packet.timed && packet.time < idle) {
            fail(Event::EVENT_CODE_TIME_ERROR, "late", idle);
        }
        if (discarding_) { // it takes up room until its turn comes
            queue_.push_back({idle - packet.count, packet.count}), queued_ += packet.count;
            discarding_ = discards_burst_ && !packet.ends;
            return;
        }

        if (!running_) { // only an idle radio looks at the time
            if (!model_.rfnoc()) upconverter_.restart_mixer(packet.stamp);
            upconverter_.start(packet.timed ? packet.time : idle);
        }
        queue_.push_back({upconverter_.end(), packet.count}), queued_ += packet.count;
        upconverter_.feed(packet.data);
        busy_until_ = upconverter_.end(), running_ = !packet.ends;
        if (packet.ends) upconverter_.stop(true), report(Event::EVENT_CODE_BURST_ACK, "ack", busy_until_);
    }

    void check_dry(samples t) {
        if (running_ && t > busy_until_) fail(Event::EVENT_CODE_UNDERFLOW, "underflow", busy_until_);
    }

    // After a fault the radio discards a packet, or with next_burst the rest of the burst.
    void fail(Event::event_code_t code, const char* name, samples time) {
        upconverter_.stop(false);
        running_ = false, discarding_ = true;
        report(code, name, time);
    }

    // Every channel reports each event.
    void report(Event::event_code_t code, const char* name, samples time) {
        radio_->recorder.line("event", name, time);
        for (size_t channel = 0; channel < channels_; channel++) {
            if (events_.size() == 1000) events_.pop_front();
            events_.push_back({channel, true, rate_.spec(time), code, {}});
        }
    }

    const std::shared_ptr<Radio> radio_;
    const Model model_;
    const Rate rate_;
    const size_t channels_;
    Wire wire_;
    Upconverter upconverter_;
    const samples packet_size_, depth_;
    const bool discards_burst_;
    Fault underflow_, late_, freeze_, stuck_, sequence_;

    nanos stuck_until_ = 0;
    samples link_stalls_until_ = 0, busy_until_ = 0, queued_ = 0, counted_until_ = 0;
    bool in_burst_ = false; // as the host sees it
    bool running_ = false;  // as the radio does
    bool counting_ = false, discarding_ = false;
    std::optional<Packet> waiting_;
    std::deque<Span> queue_;
    std::deque<Event> events_;
};
