// What tells the radios apart, from UHD's manual, drivers and FPGA source.
#pragma once
#include <algorithm>
#include <cmath>
#include <uhd/exception.hpp>
#include <uhd/types/device_addr.hpp>
#include <vector>

enum class Family { b200, x300, mpm, generic }; // an N3xx and an X4x0 are run by MPM

struct Model {
    std::string name;
    Family family;
    std::vector<double> clocks; // the default first; a B200 takes any
    int lost_tail;              // the samples that are in the upconverter when a burst ends

    bool b200() const { return family == Family::b200; }
    bool rfnoc() const { return family == Family::x300 || family == Family::mpm; }
    bool generic() const { return family == Family::generic; }

    // The step of the synthesiser, whose VCO covers one octave and is divided down.
    double lo_step(double frequency) const {
        const double lowest_vco = b200() ? 6e9 : 3e9;
        double step = b200() ? 80e6 / 8388593 : 46.08e6 / 4095;
        for (double vco = frequency; vco < lowest_vco; vco *= 2) step /= 2;
        return step;
    }

    // What comes of asking for a master clock. The AD9361 makes it from 40 MHz with a fractional PLL.
    double true_clock(double asked) const {
        if (!b200()) return asked;
        double vco = asked * (asked > 58e6 ? 8 : asked >= 41e6 ? 12 : asked > 20e6 && asked < 23e6 ? 24 : 16) * 2;
        while (vco < 672e6) vco *= 2;
        const double step = 40e6 / 2088960;
        return asked * (std::round(vco / step) * step / vco);
    }
};

inline Model model_of(const uhd::device_addr_t& args) {
    const std::string name = args.get("model", args.get("product", "B210"));
    for (const Model& model : {Model{"B210", Family::b200, {16e6}, 34},
                               Model{"X310", Family::x300, {200e6, 184.32e6}, 20},
                               Model{"n310", Family::mpm, {125e6, 122.88e6, 153.6e6}, 20},
                               Model{"n320", Family::mpm, {250e6, 245.76e6, 200e6}, 20},
                               Model{"x410", Family::mpm, {245.76e6, 250e6}, 20},
                               Model{"generic", Family::generic, {122.88e6}, 20}})
        if (model.name == name) return model;
    throw uhd::value_error("virtual USRP: model=" + name + " is unknown; use B210, X310, n310, n320, x410 or generic");
}
