/*
 * What sysfs says of the block devices under a filesystem. Nothing here does I/O to them.
 */
#ifndef EVENFS_NODE_POSIX_DEVICE_H
#define EVENFS_NODE_POSIX_DEVICE_H

#include "node/ops.h"

struct device {
    char path[80]; /* in sysfs; empty if nothing is known */
    bool is_pool;  /* the path lists several devices */
};

struct device device_by_number(dev_t number);
struct device device_of_btrfs(const uint8_t id[16]);

/* Whether every disk under it has gone or is offline. With any left, the layers above may cope. */
bool device_has_failed(const struct device *device);

/* The whole disks under it, through partitions, mappings and arrays. Returns how many. */
unsigned device_list_disks(const struct device *device, uint64_t disks[NODE_DISKS_MAX]);

#endif
