//go:build cgo && unix

#define _GNU_SOURCE
#include "shim.h"

#include <dlfcn.h>
#include <stdio.h>

#define FUNCTION(name, parameters, arguments) \
    static uhd_error(*loaded_##name) parameters; \
    uhd_error dl_##name parameters { return loaded_##name arguments; }
#include "functions.h"
#undef FUNCTION

bool shim_load(const char *name, char *text, size_t size) {
    void *library = dlopen(name, RTLD_NOW);
    bool loaded = library != NULL;
#define FUNCTION(name, parameters, arguments) loaded = loaded && (loaded_##name = dlsym(library, "uhd_" #name));
#include "functions.h"
#undef FUNCTION
    Dl_info info;
    if (!loaded) {
        snprintf(text, size, "%s", dlerror());
    } else {
        snprintf(text, size, "%s", dladdr(loaded_usrp_make, &info) ? info.dli_fname : name);
    }
    return loaded;
}

shim_result shim_now(uhd_usrp_handle h) {
    shim_result r = {0};
    r.error = dl_usrp_get_time_now(h, 0, &r.secs, &r.frac);
    return r;
}

shim_result shim_event(uhd_tx_streamer_handle h, uhd_async_metadata_handle md, double timeout) {
    shim_result r = {0};
    bool valid = false;
    r.error = dl_tx_streamer_recv_async_msg(h, &md, timeout, &valid);
    if (!r.error && valid) {
        uhd_async_metadata_event_code_t code;
        dl_async_metadata_event_code(md, &code);
        dl_async_metadata_has_time_spec(md, &r.timed);
        dl_async_metadata_time_spec(md, &r.secs, &r.frac);
        r.code = code;
    }
    return r;
}

shim_result shim_send(uhd_tx_streamer_handle h, void *b0, void *b1, void *b2, void *b3, size_t n,
                      int64_t secs, double frac, bool start, bool end, double timeout) {
    shim_result r = {0};
    const void *buffers[] = {b0, b1, b2, b3};
    uhd_tx_metadata_handle md; // it has no setters, so each send makes its own
    r.error = dl_tx_metadata_make(&md, true, secs, frac, start, end);
    if (!r.error) {
        r.error = dl_tx_streamer_send(h, buffers, n, &md, timeout, &r.count);
        dl_tx_metadata_free(&md);
    }
    return r;
}

shim_result shim_receive(uhd_rx_streamer_handle h, uhd_rx_metadata_handle md, void *b0, void *b1,
                         void *b2, void *b3, size_t n, double timeout) {
    shim_result r = {0};
    void *buffers[] = {b0, b1, b2, b3};
    r.error = dl_rx_streamer_recv(h, buffers, n, &md, timeout, false, &r.count);
    if (!r.error) {
        uhd_rx_metadata_error_code_t code;
        dl_rx_metadata_error_code(md, &code);
        dl_rx_metadata_has_time_spec(md, &r.timed);
        dl_rx_metadata_time_spec(md, &r.secs, &r.frac);
        r.code = code;
    }
    return r;
}
