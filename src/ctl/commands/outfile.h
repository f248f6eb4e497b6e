/* Where an export goes: a file, a device or a pipe, written from start to end. */
#ifndef EVENFS_CTL_COMMANDS_OUTFILE_H
#define EVENFS_CTL_COMMANDS_OUTFILE_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include "util/error.h"

struct outfile {
    const char *path; /* NULL for standard output */
    const char *name; /* for messages */
    int descriptor;
    bool created;
    bool sparse; /* what is skipped reads as zeros, so it need not be written */
};

bool outfile_is_stdout(const char *path);

/* Without `force` it overwrites nothing, and spares a terminal. */
int outfile_open(struct outfile *outfile, const char *path, mode_t mode, bool force,
                 struct error *error);
int outfile_write(struct outfile *outfile, const void *buffer, size_t length, struct error *error);
/* Passes over zeros, leaving a hole if it can. */
int outfile_skip(struct outfile *outfile, uint64_t length, struct error *error);
/* Makes all of it durable, a new file's name too. */
int outfile_finish(struct outfile *outfile, struct error *error);
void outfile_close(struct outfile *outfile);

#endif
