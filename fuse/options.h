/* The command line, as people and mount(8) write it. */
#ifndef EVENFS_FUSE_OPTIONS_H
#define EVENFS_FUSE_OPTIONS_H

#include "store/store.h"

#define OPTIONS_FLAGS_MAX 128

enum options_action {
    OPTIONS_MOUNT,
    OPTIONS_REMOUNT,
    OPTIONS_HELP,
    OPTIONS_VERSION,
};

struct options {
    enum options_action action;
    bool foreground;
    bool read_only;
    bool degraded;
    seat_set discard;
    uint64_t timeout;     /* in nanoseconds; 0 for the default */
    unsigned flags;       /* for options_format_flags() */
    const char *key_file; /* NULL unless it was given */
    const char *mount_point;
    const char *source; /* the first operand, or NULL if that was 'none' */
    const char *nodes[EVENFS_NODES_MAX];
    unsigned node_count;
};

extern const char options_help[];

/* Fails only for wrong usage. Rewrites the arguments, and leaves `options` pointing into them. */
int options_parse(struct options *options, int argc, char **argv, struct error *error);

/* The options that are the kernel's business, as in "ro,noexec". */
void options_format_flags(const struct options *options, char text[OPTIONS_FLAGS_MAX]);

#endif
