// A virtual USRP for UHD's generic layer: a property tree that coerces as the real radios do.
// It answers only to type=virtual.
#include <uhd/device.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

#include "receiver.hpp"
#include "transmitter.hpp"

namespace {

using Names = std::vector<std::string>;
const uhd::fs_path board = "/mboards/0";

class VirtualUSRP : public uhd::device {
public:
    explicit VirtualUSRP(const uhd::device_addr_t& args) : radio_(std::make_shared<Radio>(args)), model_(radio_->model) {
        _tree = uhd::property_tree::make();
        _type = USRP;
        radio_->recorder.line("set", "args", args.to_string());
        constant<std::string>("/name", "Virtual USRP");
        constant<std::string>(board / "name", args.get("product", "generic"));
        add_master_clock();
        add_time();
        if (model_ != Model::generic) add_references();
        for (const std::string side : {"tx", "rx"}) {
            const bool single = model_ == Model::generic;
            constant(board / (side + "_subdev_spec"), uhd::usrp::subdev_spec_t(single ? "A:0" : "A:0 A:1"));
            constant(board / (side + "_codecs/A/gains"), 0);
            for (size_t channel = 0; channel < (single ? 1 : 2); channel++) add_chain(side, channel);
        }
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& asked) override {
        const uhd::stream_args_t args = prepare("tx", asked);
        radio_->recorder.line("set", "tx_centre", centre("tx", args.channels[0]));
        auto stream = std::make_shared<Transmitter>(radio_, rate("tx", args.channels[0]), args);
        transmitter_ = stream;
        return stream;
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& asked) override {
        const uhd::stream_args_t args = prepare("rx", asked);
        auto stream = std::make_shared<Receiver>(radio_, rate("rx", args.channels[0]), centre("rx", args.channels[0]), args);
        receiver_ = stream;
        return stream;
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override {
        const auto stream = transmitter_.lock();
        return stream && stream->recv_async_msg(event, timeout);
    }

private:
    template <typename T>
    void constant(const uhd::fs_path& path, const T& value) {
        _tree->create<T>(path).set(value);
    }

    // Adds a value that the host can set. Each change goes in the recording, as coerced.
    template <typename T, typename Coercer>
    void setting(const uhd::fs_path& path, const std::string& name, const T& initial, Coercer coerce) {
        auto& property = _tree->create<T>(path, uhd::property_tree::MANUAL_COERCE);
        property.set(initial).set_coerced(initial).add_desired_subscriber([this, &property, name, coerce](const T& asked) {
            property.set_coerced(coerce(asked));
            radio_->recorder.line("set", name, property.get());
        });
    }

    void ranged(const uhd::fs_path& path, const std::string& name, const uhd::meta_range_t& range, double initial) {
        constant(path / "range", range);
        setting(path / "value", name, initial, [range](double v) { return range.clip(v, range.step() > 0); });
    }

    void choice(const uhd::fs_path& path, const std::string& name, const Names& options, std::function<void(const std::string&)> check) {
        constant(path / "options", options);
        setting(path / "value", name, options[0], [=](const std::string& v) {
            if (std::find(options.begin(), options.end(), v) == options.end()) throw uhd::value_error("there is no " + name + " " + v);
            if (check && v != options[0]) check(v);
            return v;
        });
    }

    void sensor(const uhd::fs_path& path, std::function<bool()> locked) {
        _tree->create<uhd::sensor_value_t>(path).set_publisher([=] { return uhd::sensor_value_t(path.leaf(), locked(), "locked", "unlocked"); });
    }

    void add_master_clock() {
        const double fallback = model_ == Model::b210 ? 16e6 : model_ == Model::x310 ? 200e6 : 122.88e6;
        clock_ = radio_->args.cast("master_clock_rate", fallback);
        if (model_ == Model::b210) clock_ = std::clamp(clock_, 5e6, 61.44e6);
        if (model_ == Model::x310 && clock_ != 200e6 && clock_ != 184.32e6) throw uhd::runtime_error("invalid master clock rate");
        automatic_clock_ = model_ == Model::b210 && !radio_->args.has_key("master_clock_rate");
        if (model_ == Model::generic) return;
        _tree->create<double>(board / "tick_rate").set_publisher([this] { return clock_; }).add_desired_subscriber([this](double v) {
            if (model_ == Model::b210) automatic_clock_ = false, change_clock(std::clamp(v, 5e6, 61.44e6));
        });
    }

    // A B210 rewrites its time when its clock changes.
    void change_clock(double clock) {
        clock_ = clock;
        radio_->clock.set(radio_->clock.now() + 1'234'567'891);
        radio_->recorder.line("set", "master_clock", clock);
    }

    double coerce_rate(double rate) {
        if (automatic_clock_) {
            if (rate > 61.44e6) throw uhd::value_error("the rate exceeds the highest master clock");
            double clock = rate;
            while (2 * clock <= 61.44e6) clock *= 2;
            change_clock(clock);
        }
        const double exact = std::clamp(clock_ / rate, 1.0, 512.0), step = exact > 256 ? 4 : exact > 128 ? 2 : 1;
        return clock_ / (std::round(exact / step) * step);
    }

    void add_time() {
        static constexpr Rate nano{second};
        auto& now = _tree->create<uhd::time_spec_t>(board / "time/now");
        now.set_publisher([this] {
            const auto receiver = receiver_.lock();
            const nanos t = receiver ? receiver->now() : radio_->clock.now();
            radio_->check_plugged(t);
            return nano.spec(t);
        });
        now.add_desired_subscriber([this](const uhd::time_spec_t& t) {
            radio_->clock.set(nano.of(t));
            radio_->recorder.line("set", "time", t.get_real_secs());
        });
        if (model_ == Model::generic) return;
        auto& pulse = _tree->create<uhd::time_spec_t>(board / "time/pps");
        pulse.set_publisher([this] {
            radio_->clock.skip(100 * millisecond);
            return nano.spec(has_pulse() ? radio_->clock.last_pulse() : 0);
        });
        pulse.add_desired_subscriber([this](const uhd::time_spec_t& t) {
            if (has_pulse()) radio_->clock.set_at_next_pulse(nano.of(t));
            radio_->recorder.line("set", "time_at_pps", t.get_full_secs());
            radio_->recorder.line("set", "utc_at_pps", radio_->clock.world() / second + 1);
        });
    }

    std::string source(const std::string& kind) const { return _tree->access<std::string>(board / (kind + "_source/value")).get(); }
    bool has_pulse() const { return source("time") != "external" || !radio_->args.has_key("no_pps"); }

    // Reports whether a lock that takes `key` seconds of the host's time, or "never", has come.
    bool has_locked(const std::string& key) const {
        const std::chrono::duration<double> open = std::chrono::steady_clock::now() - made_;
        return radio_->args.get(key, "") != "never" && open.count() >= radio_->args.cast(key, 0.0);
    }

    void add_references() {
        Names sources = {"internal", "external"};
        if (radio_->args.has_key("gpsdo")) sources.push_back("gpsdo");
        choice(board / "time_source", "time_source", sources, nullptr);
        choice(board / "clock_source", "clock_source", sources, [this](const std::string& name) {
            if (model_ == Model::x310 && !has_locked("ref_lock")) throw uhd::runtime_error("the reference failed to lock to " + name);
        });
        sensor(board / "sensors/ref_locked", [this, loss = Fault(radio_->args, "ref_loss")] {
            if (source("clock") == "internal") return model_ == Model::x310;
            return has_locked("ref_lock") && !loss.covers(radio_->into_stream(radio_->clock.now()));
        });
        if (!radio_->args.has_key("gpsdo")) return;
        sensor(board / "sensors/gps_locked", [this] { return has_locked("gps_lock"); });
        _tree->create<uhd::sensor_value_t>(board / "sensors/gps_time").set_publisher([this] {
            Clock& clock = radio_->clock; // it waits for the next sentence, which follows its pulse by 0.3 s
            const nanos wait = second - (clock.world() - 300 * millisecond) % second;
            clock.simulated() ? clock.skip(wait) : clock.wait(wait);
            return uhd::sensor_value_t("GPS epoch time", int(clock.world() / second), "seconds");
        });
    }

    static uhd::fs_path dsp(const std::string& side, size_t channel) { return board / (side + "_dsps") / channel; }
    static uhd::fs_path front(const std::string& side, size_t channel) { return board / "dboards/A" / (side + "_frontends") / channel; }

    void add_chain(const std::string& side, size_t channel) {
        const uhd::fs_path digital = dsp(side, channel), analog = front(side, channel);
        const bool b210 = model_ == Model::b210, tx = side == "tx";
        setting(digital / "rate/value", side + "_rate", 1e6, [this](double v) { return coerce_rate(v); });
        setting(digital / "freq/value", side + "_shift", 0.0, [this](double v) { return std::clamp(v, -clock_ / 2, clock_ / 2); });
        _tree->create<uhd::meta_range_t>(digital / "freq/range").set_publisher([this] { return uhd::meta_range_t(-clock_ / 2, clock_ / 2); });

        constant<std::string>(analog / "name", "Virtual front end");
        ranged(analog / "freq", side + "_lo", {b210 ? 50e6 : 10e6, radio_->args.cast("highest", 6e9), b210 ? 2.5 : 12207.03125}, 1e9);
        ranged(analog / "bandwidth", side + "_bandwidth", {b210 ? 200e3 : 160e6, b210 ? 56e6 : 160e6}, b210 ? 56e6 : 160e6);
        if (model_ == Model::generic) return constant(analog / "gains", 0);

        const uhd::meta_range_t gains = !b210 ? uhd::meta_range_t(0, 31.5, 0.5) : tx ? uhd::meta_range_t(0, 89.75, 0.25) : uhd::meta_range_t(0, 76, 1);
        ranged(analog / "gains/PGA", side + "_gain", gains, gains.stop()); // as the last user may have left it
        choice(analog / "antenna", side + "_antenna", tx ? Names{"TX/RX"} : Names{"RX2", "TX/RX"}, nullptr);
        sensor(analog / "sensors/lo_locked", [this] { return has_locked("lo_lock"); });
    }

    double value(const uhd::fs_path& path) const { return _tree->access<double>(path / "value").get(); }
    Rate rate(const std::string& side, size_t channel) const { return {std::llround(value(dsp(side, channel) / "rate"))}; }

    double centre(const std::string& side, size_t channel) const {
        return value(front(side, channel) / "freq") + (side == "tx" ? 1 : -1) * value(dsp(side, channel) / "freq");
    }

    uhd::stream_args_t prepare(const std::string& side, uhd::stream_args_t args) {
        if (args.channels.empty()) args.channels = {0};
        if (args.otw_format.empty()) args.otw_format = "sc16";
        const bool b210 = model_ == Model::b210;
        if (args.cpu_format != "sc16" && args.cpu_format != "fc32") throw uhd::value_error("there is no converter from " + args.cpu_format);
        if (args.otw_format != "sc16" && !(b210 && (args.otw_format == "sc12" || args.otw_format == "sc8")))
            throw uhd::value_error("there is no converter to " + args.otw_format);
        if (b210 && args.channels.size() == 2) {
            if (clock_ > 30.72e6) throw uhd::value_error("the master clock exceeds 30.72 MHz, the most for two channels");
            change_clock(clock_);
        }
        radio_->recorder.line("set", side + "_stream", args.otw_format);
        return args;
    }

    const std::shared_ptr<Radio> radio_;
    const Model model_;
    const std::chrono::steady_clock::time_point made_ = std::chrono::steady_clock::now();
    double clock_ = 0;
    bool automatic_clock_ = false;
    std::weak_ptr<Transmitter> transmitter_;
    std::weak_ptr<Receiver> receiver_;
};

uhd::device_addrs_t find(const uhd::device_addr_t& hint) {
    uhd::device_addrs_t found;
    if (hint.get("type", "") != "virtual") return found;
    for (int n = 0; n < hint.cast("count", 1); n++) {
        uhd::device_addr_t radio("type=virtual");
        radio["serial"] = hint.get("serial", "V") + std::string(n, '+');
        if (model_of(hint) != Model::generic) radio["product"] = model_of(hint) == Model::b210 ? "B210" : "X310";
        found.push_back(radio);
    }
    return found;
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp) {
    uhd::device::register_device(&find, [](const uhd::device_addr_t& args) { return std::make_shared<VirtualUSRP>(args); }, uhd::device::USRP);
}
