// The way from the host's format to the wire's and on to the FPGA's, by libuhd's own converters.
#pragma once
#include <uhd/convert.hpp>
#include <uhd/stream.hpp>

#include "recording.hpp"

class Wire {
public:
    explicit Wire(const uhd::stream_args_t& args)
        : host_bytes_(uhd::convert::get_bytes_per_item(args.cpu_format)), wire_bytes_(uhd::convert::get_bytes_per_item(args.otw_format)) {
        const double full_scale = args.otw_format == "sc8" ? 32767. / 256 : args.otw_format == "sc12" ? 32767. / 16 : 32767.;
        pack_ = converter(args.cpu_format, args.otw_format + "_item32_le", full_scale);
        unpack_ = converter(args.otw_format + "_item32_le", "sc16", 1 / full_scale);
    }

    // The size of a packet, with its header and its time.
    size_t bytes(samples count) const { return 16 + (count * wire_bytes_ + 3) / 4 * 4; }

    // Returns count samples of a buffer, from an offset on, as the FPGA gets them.
    std::vector<Sample> carry(const void* buffer, samples offset, samples count) {
        constexpr samples slack = 16; // converters work on groups of samples
        words_.resize(count + slack);
        std::vector<Sample> carried(count + slack);
        pack_->conv(static_cast<const char*>(buffer) + offset * host_bytes_, words_.data(), count);
        unpack_->conv(words_.data(), carried.data(), count);
        carried.resize(count);
        return carried;
    }

private:
    static uhd::convert::converter::sptr converter(const std::string& from, const std::string& to, double scalar) {
        uhd::convert::id_type id;
        id.input_format = from, id.output_format = to, id.num_inputs = id.num_outputs = 1;
        const auto made = uhd::convert::get_converter(id)();
        made->set_scalar(scalar);
        return made;
    }

    const size_t host_bytes_, wire_bytes_;
    uhd::convert::converter::sptr pack_, unpack_;
    std::vector<uint32_t> words_;
};
