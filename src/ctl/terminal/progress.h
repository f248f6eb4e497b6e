/* Progress on standard error: a bar on a terminal, and elsewhere a plain line now and then. */
#ifndef EVENFS_CTL_TERMINAL_PROGRESS_H
#define EVENFS_CTL_TERMINAL_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

struct progress {
    const char *verb;
    const char *note; /* the last one shown */
    uint64_t started_at;
    uint64_t show_at;
    uint64_t sampled_at;
    uint64_t sampled_bytes;
    double recent_bytes; /* both fade as they age; their quotient is the rate */
    double recent_milliseconds;
};

/* `verb` is like "removing". `done` bytes were done before. */
void progress_start(struct progress *progress, const char *verb, uint64_t done);
/* Call it as often as is convenient. A `note`, such as "paused", stands in for rate and time. */
void progress_update(struct progress *progress, uint64_t done, uint64_t total, const char *note);
/* The milliseconds since the start. */
uint64_t progress_elapsed(const struct progress *progress);

#endif
