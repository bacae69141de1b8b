// The types of UHD's C API that we use. They are the same from UHD 3.15 on.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef enum { UHD_ERROR_NONE = 0 } uhd_error;

typedef struct uhd_usrp *uhd_usrp_handle;
typedef struct uhd_tx_streamer *uhd_tx_streamer_handle;
typedef struct uhd_rx_streamer *uhd_rx_streamer_handle;
typedef struct uhd_tx_metadata_t *uhd_tx_metadata_handle;
typedef struct uhd_rx_metadata_t *uhd_rx_metadata_handle;
typedef struct uhd_async_metadata_t *uhd_async_metadata_handle;
typedef struct uhd_sensor_value_t *uhd_sensor_value_handle;
typedef struct uhd_meta_range_t *uhd_meta_range_handle;
typedef struct uhd_string_vector_t *uhd_string_vector_handle;

// The values of these two are Go constants.
typedef enum { UHD_ASYNC_METADATA_EVENT_CODE_BURST_ACK = 1 } uhd_async_metadata_event_code_t;
typedef enum { UHD_RX_METADATA_ERROR_CODE_NONE = 0 } uhd_rx_metadata_error_code_t;

typedef enum { UHD_TUNE_REQUEST_POLICY_AUTO = 65, UHD_TUNE_REQUEST_POLICY_MANUAL = 77 } uhd_tune_request_policy_t;
typedef enum { UHD_STREAM_MODE_START_CONTINUOUS = 97, UHD_STREAM_MODE_STOP_CONTINUOUS = 111 } uhd_stream_mode_t;

typedef struct {
    double target_freq;
    uhd_tune_request_policy_t rf_freq_policy;
    double rf_freq;
    uhd_tune_request_policy_t dsp_freq_policy;
    double dsp_freq;
    char *args;
} uhd_tune_request_t;

typedef struct {
    double clipped_rf_freq, target_rf_freq, actual_rf_freq, target_dsp_freq, actual_dsp_freq;
} uhd_tune_result_t;

typedef struct {
    char *cpu_format, *otw_format, *args;
    size_t *channel_list;
    int n_channels;
} uhd_stream_args_t;

typedef struct {
    uhd_stream_mode_t stream_mode;
    size_t num_samps;
    bool stream_now;
    int64_t time_spec_full_secs;
    double time_spec_frac_secs;
} uhd_stream_cmd_t;
