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
        constant<std::string>(board / "name", model_.name);
        add_master_clock();
        add_time();
        if (!model_.generic()) add_references();
        for (const std::string side : {"tx", "rx"}) {
            const bool single = model_.generic();
            constant(board / (side + "_subdev_spec"), uhd::usrp::subdev_spec_t(single ? "A:0" : "A:0 A:1"));
            constant(board / (side + "_codecs/A/gains"), 0);
            for (size_t channel = 0; channel < (single ? 1 : 2); channel++) add_chain(side, channel);
        }
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& asked) override {
        const uhd::stream_args_t args = prepare("tx", asked);
        const Chain set = chain("tx", args);
        radio_->recorder.line("set", "tx_centre", set.centre);
        radio_->recorder.line("set", "tx_nominal_rate", set.rate.hz);
        auto stream = std::make_shared<Transmitter>(radio_, set, args);
        transmitter_ = stream, tx_args_ = args;
        return stream;
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& asked) override {
        const uhd::stream_args_t args = prepare("rx", asked);
        std::optional<Duplex> duplex;
        if (transmitter_.lock()) {
            if (model_.b200() && args.channels.size() != tx_args_.channels.size()) throw uhd::runtime_error("2 RX 1 TX and 1 RX 2 TX are not possible");
            // At its highest gain full scale is 15 dBm. At its lowest it takes about 0 dBm to fill the receiver.
            duplex = model_.generic() ? Duplex{0, 0} : Duplex{15 + gain("tx") - (model_.b200() ? 89.75 : 31.5), gain("rx") + (model_.b200() ? -5 : 5)};
        }
        auto stream = std::make_shared<Receiver>(radio_, chain("rx", args), args, duplex);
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
            if (const auto stream = transmitter_.lock(); stream && name.rfind("tx_", 0) == 0) stream->changed(name, chain("tx", tx_args_));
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
        _tree->create<uhd::sensor_value_t>(path).set_publisher([this, path, locked] {
            radio_->round_trip(now());
            return uhd::sensor_value_t(path.leaf(), locked(), "locked", "unlocked");
        });
    }

    void add_master_clock() {
        clock_ = radio_->args.cast("master_clock_rate", model_.clocks[0]);
        if (model_.b200()) clock_ = std::clamp(clock_, 5e6, 61.44e6);
        if (model_.rfnoc() && !std::count(model_.clocks.begin(), model_.clocks.end(), clock_)) throw uhd::runtime_error("invalid master clock rate");
        automatic_clock_ = model_.b200() && !radio_->args.has_key("master_clock_rate");
        if (model_.generic()) return;
        _tree->create<double>(board / "tick_rate").set_publisher([this] { return tick_rate(); }).add_desired_subscriber([this](double v) {
            if (model_.b200()) automatic_clock_ = false, change_clock(std::clamp(v, 5e6, 61.44e6));
        });
    }

    double tick_rate() const {
        return radio_->args.has_key("rate_error") ? clock_ * (1 + radio_->args.cast("rate_error", 0.0)) : model_.true_clock(clock_);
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
        return tick_rate() / (std::round(exact / step) * step);
    }

    // The mixer's phase grows by a whole number of 2^-32 turns in each tick.
    int32_t mixer_word(double shift) const { return std::lround(std::clamp(std::ldexp(shift / tick_rate(), 32), double(INT32_MIN), double(INT32_MAX))); }

    nanos now() const {
        const auto receiver = receiver_.lock();
        return receiver ? receiver->now() : radio_->clock.now();
    }

    void add_time() {
        static constexpr Rate nano{second};
        auto& time = _tree->create<uhd::time_spec_t>(board / "time/now");
        time.set_publisher([this] {
            radio_->round_trip(now());
            return nano.spec(now());
        });
        time.add_desired_subscriber([this](const uhd::time_spec_t& t) {
            radio_->clock.set(nano.of(t));
            time_is_set_ = true;
            radio_->recorder.line("set", "time", t.get_real_secs());
        });
        if (model_.generic()) return;
        auto& pulse = _tree->create<uhd::time_spec_t>(board / "time/pps");
        pulse.set_publisher([this] {
            if (!time_is_set_) radio_->clock.skip(100 * millisecond);
            if (has_pulse() && !Fault(radio_->args, "pps_loss").covers(radio_->into_stream(now()))) {
                const Fault trigger(radio_->args, "trigger", "0:1000"); // its phase and its period
                latched_ = radio_->clock.last_pulse(trigger.length, trigger.start);
            }
            return nano.spec(latched_);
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
            const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(radio_->args.cast("ref_wait", 30.0));
            while (model_.family == Family::x300 && !has_locked("ref_lock")) {
                std::this_thread::sleep_for(std::chrono::milliseconds(10));
                if (std::chrono::steady_clock::now() < deadline) continue;
                radio_->recorder.line("set", "ref_wait", "over");
                throw uhd::runtime_error("the reference failed to lock to " + name);
            }
        });
        sensor(board / "sensors/ref_locked", [this, loss = Fault(radio_->args, "ref_loss")] {
            if (source("clock") == "internal") return model_.rfnoc();
            return has_locked("ref_lock") && !loss.covers(radio_->into_stream(radio_->clock.now()));
        });
        if (!radio_->args.has_key("gpsdo")) return;
        sensor(board / "sensors/gps_locked", [this] { return has_locked("gps_lock"); });
        _tree->create<uhd::sensor_value_t>(board / "sensors/gps_time").set_publisher([this] {
            // It waits for the next sentence, which follows its pulse by 0.3 s. MPM waits for the next pulse.
            Clock& clock = radio_->clock;
            const nanos wait = model_.family == Family::mpm ? second - clock.world() % second + 50 * millisecond
                                                            : second - (clock.world() - 300 * millisecond) % second;
            clock.simulated() ? clock.skip(wait) : clock.wait(wait);
            return uhd::sensor_value_t("GPS epoch time", int(clock.world() / second), "seconds");
        });
    }

    static uhd::fs_path dsp(const std::string& side, size_t channel) { return board / (side + "_dsps") / channel; }
    static uhd::fs_path front(const std::string& side, size_t channel) { return board / "dboards/A" / (side + "_frontends") / channel; }

    void add_chain(const std::string& side, size_t channel) {
        const uhd::fs_path digital = dsp(side, channel), analog = front(side, channel);
        const bool b210 = model_.b200(), tx = side == "tx";
        setting(digital / "rate/value", side + "_rate", 1e6, [this](double v) { return coerce_rate(v); });
        setting(digital / "freq/value", side + "_shift", 0.0, [this](double v) { return std::ldexp(mixer_word(v), -32) * tick_rate(); });
        _tree->create<uhd::meta_range_t>(digital / "freq/range").set_publisher([this] { return uhd::meta_range_t(-clock_ / 2, clock_ / 2); });

        constant<std::string>(analog / "name", "Virtual front end");
        const uhd::meta_range_t band(b210 ? 50e6 : 10e6, radio_->args.cast("highest", 6e9));
        constant(analog / "freq/range", band);
        setting(analog / "freq/value", side + "_lo", 1e9, [this, band](double asked) {
            const double lo = band.clip(asked), step = radio_->args.cast("lo_step", model_.lo_step(lo));
            return std::round(lo / step) * step;
        });
        ranged(analog / "bandwidth", side + "_bandwidth", {b210 ? 200e3 : 160e6, b210 ? 56e6 : 160e6}, b210 ? 56e6 : 160e6);
        if (model_.generic()) return constant(analog / "gains", 0);

        const uhd::meta_range_t gains = !b210 ? uhd::meta_range_t(0, 31.5, 0.5) : tx ? uhd::meta_range_t(0, 89.75, 0.25) : uhd::meta_range_t(0, 76, 1);
        ranged(analog / "gains/PGA", side + "_gain", gains, gains.stop()); // as the last user may have left it
        choice(analog / "antenna", side + "_antenna", tx ? Names{"TX/RX"} : Names{"RX2", "TX/RX"}, nullptr);
        sensor(analog / "sensors/lo_locked", [this] { return has_locked("lo_lock"); });
    }

    double value(const uhd::fs_path& path) const { return _tree->access<double>(path / "value").get(); }

    double gain(const std::string& side) const { return value(front(side, 0) / "gains/PGA"); }

    Chain chain(const std::string& side, const uhd::stream_args_t& args) const {
        const size_t first = args.channels[0];
        const double error = tick_rate() / clock_ - 1, shift = (side == "tx" ? 1 : -1) * value(dsp(side, first) / "freq");
        Chain set{{std::llround(value(dsp(side, first) / "rate") / (1 + error))}, error, tick_rate(), value(front(side, first) / "freq") + shift, {}};
        for (const size_t channel : args.channels) set.mixer_words.push_back(mixer_word(value(dsp(side, channel) / "freq")));
        return set;
    }

    uhd::stream_args_t prepare(const std::string& side, uhd::stream_args_t args) {
        if (args.channels.empty()) args.channels = {0};
        if (args.otw_format.empty()) args.otw_format = "sc16";
        const bool b210 = model_.b200();
        if (args.cpu_format != "sc16" && args.cpu_format != "fc32") throw uhd::value_error("there is no converter from " + args.cpu_format);
        if (args.otw_format != "sc16" && !(b210 && (args.otw_format == "sc12" || args.otw_format == "sc8")))
            throw uhd::value_error("there is no converter to " + args.otw_format);
        if (b210 && args.channels.size() == 2) {
            if (clock_ > 30.72e6) throw uhd::value_error("the master clock exceeds 30.72 MHz, the most for two channels");
            change_clock(clock_);
        }
        radio_->recorder.line("set", side + "_stream", args.otw_format);
        if (args.args.size() > 0) radio_->recorder.line("set", side + "_stream_args", args.args.to_string());
        return args;
    }

    const std::shared_ptr<Radio> radio_;
    const Model model_;
    const std::chrono::steady_clock::time_point made_ = std::chrono::steady_clock::now();
    double clock_ = 0;
    bool automatic_clock_ = false, time_is_set_ = false;
    nanos latched_ = 0; // the time of the last pulse
    std::weak_ptr<Transmitter> transmitter_;
    uhd::stream_args_t tx_args_;
    std::weak_ptr<Receiver> receiver_;
};

uhd::device_addrs_t find(const uhd::device_addr_t& hint) {
    uhd::device_addrs_t found;
    if (hint.get("type", "") != "virtual") return found;
    for (int n = 0; n < hint.cast("count", 1); n++) {
        uhd::device_addr_t radio("type=virtual");
        radio["serial"] = hint.get("serial", "V") + std::string(n, '+');
        if (const Model model = model_of(hint); !model.generic()) radio["product"] = model.name;
        found.push_back(radio);
    }
    return found;
}

} // namespace

UHD_STATIC_BLOCK(register_virtual_usrp) {
    uhd::device::register_device(&find, [](const uhd::device_addr_t& args) { return std::make_shared<VirtualUSRP>(args); }, uhd::device::USRP);
}
