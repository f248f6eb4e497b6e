/* Where an export goes: a file, a device or a pipe, written from start to end. */
#ifndef EVENFS_CTL_SINK_H
#define EVENFS_CTL_SINK_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "util/error.h"

struct sink {
    const char *path; /* NULL for standard output */
    const char *name; /* for messages */
    int descriptor;
    bool created;
    bool sparse; /* what is skipped reads as zeros, so it need not be written */
};

bool sink_is_stdout(const char *path);

/* Without `force` it overwrites nothing, and spares a terminal. */
int sink_open(struct sink *sink, const char *path, mode_t mode, bool force, struct error *error);
int sink_write(struct sink *sink, const void *buffer, size_t length, struct error *error);
/* Passes over zeros, leaving a hole if it can. */
int sink_skip(struct sink *sink, uint64_t length, struct error *error);
/* Makes all of it durable, a new file's name too. */
int sink_finish(struct sink *sink, struct error *error);
void sink_close(struct sink *sink);

#endif
