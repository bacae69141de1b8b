// What Go calls: dl_NAME for each uhd_NAME, and one call for each step of the sample path.
#pragma once
#include <stdlib.h>

#include "types.h"

#define FUNCTION(name, parameters, arguments) uhd_error dl_##name parameters;
#include "functions.h"
#undef FUNCTION

// shim_load opens a library. It returns false with the reason in text, or true with the path.
bool shim_load(const char *name, char *text, size_t size);

// A result comes back by value, so that nothing of Go's has to escape to the heap.
typedef struct {
    uhd_error error;
    int code;
    size_t count;
    bool timed;
    int64_t secs;
    double frac;
} shim_result;

shim_result shim_now(uhd_usrp_handle h);
shim_result shim_event(uhd_tx_streamer_handle h, uhd_async_metadata_handle md, double timeout);

// The channels come one by one, since cgo forbids an array of Go pointers.
shim_result shim_send(uhd_tx_streamer_handle h, void *b0, void *b1, void *b2, void *b3, size_t n,
                      int64_t secs, double frac, bool start, bool end, double timeout);
shim_result shim_receive(uhd_rx_streamer_handle h, uhd_rx_metadata_handle md, void *b0, void *b1,
                         void *b2, void *b3, size_t n, double timeout);
