// Prints the layout of what we declare. It is compiled with our types and with UHD's own; with
// UHD's, a function that we declare differently is a compile error.
#include <stddef.h>
#include <stdio.h>

#ifdef REAL
#include <uhd.h>
#include <uhd/version.h>
#else
#include "../types.h"
#endif

// Taking the address fails if UHD has no such function.
#ifdef REAL
#define FUNCTION(name, parameters, arguments) \
    _Static_assert(_Generic(&uhd_##name, uhd_error(*) parameters: 1, default: 0), "uhd_" #name " differs");
#include "../functions.h"
#include "constants.h" // the test writes it from the Go constants
#endif

#define SHOW(x) printf(#x " = %ld\n", (long)(x))
#define FIELD(type, field) SHOW(offsetof(type, field)), SHOW(sizeof(((type *)0)->field))

int main(void) {
    SHOW(sizeof(uhd_error)), SHOW(UHD_ERROR_NONE);
    SHOW(sizeof(uhd_async_metadata_event_code_t)), SHOW(sizeof(uhd_rx_metadata_error_code_t));
    SHOW(UHD_TUNE_REQUEST_POLICY_AUTO), SHOW(UHD_TUNE_REQUEST_POLICY_MANUAL);
    SHOW(UHD_STREAM_MODE_START_CONTINUOUS), SHOW(UHD_STREAM_MODE_STOP_CONTINUOUS);
    SHOW(sizeof(uhd_tune_result_t));

    SHOW(sizeof(uhd_tune_request_t));
    FIELD(uhd_tune_request_t, target_freq), FIELD(uhd_tune_request_t, args);
    FIELD(uhd_tune_request_t, rf_freq_policy), FIELD(uhd_tune_request_t, rf_freq);
    FIELD(uhd_tune_request_t, dsp_freq_policy), FIELD(uhd_tune_request_t, dsp_freq);

    SHOW(sizeof(uhd_stream_args_t));
    FIELD(uhd_stream_args_t, cpu_format), FIELD(uhd_stream_args_t, otw_format), FIELD(uhd_stream_args_t, args);
    FIELD(uhd_stream_args_t, channel_list), FIELD(uhd_stream_args_t, n_channels);

    SHOW(sizeof(uhd_stream_cmd_t));
    FIELD(uhd_stream_cmd_t, stream_mode), FIELD(uhd_stream_cmd_t, num_samps), FIELD(uhd_stream_cmd_t, stream_now);
    FIELD(uhd_stream_cmd_t, time_spec_full_secs), FIELD(uhd_stream_cmd_t, time_spec_frac_secs);
    return 0;
}
