/* The command line of evenfs-node. */
#ifndef EVENFS_SERVER_OPTIONS_H
#define EVENFS_SERVER_OPTIONS_H

#include "format/address.h"
#include "util/error.h"

enum options_action {
    OPTIONS_SERVE,
    OPTIONS_HELP,
    OPTIONS_VERSION,
};

struct options {
    enum options_action action;
    bool foreground;
    struct address listen; /* its host is empty for every interface */
    const char *key_file;  /* NULL unless it was given */
    char *const *directories;
    unsigned directory_count;
};

extern const char options_help[];

/* Fails only for wrong usage. Leaves `options` pointing into the arguments. */
int options_parse(struct options *options, int argc, char **argv, struct error *error);

#endif
