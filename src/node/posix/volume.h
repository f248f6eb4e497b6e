/* The filesystem that a directory of this host lies on. */
#ifndef EVENFS_NODE_POSIX_VOLUME_H
#define EVENFS_NODE_POSIX_VOLUME_H

#include "node/posix/device.h"

struct volume {
    uint64_t id; /* the same for all that draw on one pool of space */
    struct device device;
    char source[NODE_SOURCE_MAX]; /* empty if it is not known */
};

int volume_identify(struct volume *volume, int directory);

/*
 * Returns a set of enum node_flaw. Holes and modes are tried on `scratch`, an empty private file
 * that is open for writing, and are taken on trust if that is -1.
 */
unsigned volume_find_flaws(int directory, int scratch);

#endif
