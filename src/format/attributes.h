/* What stat(2) says of the file, apart from its size. */
#ifndef EVENFS_FORMAT_ATTRIBUTES_H
#define EVENFS_FORMAT_ATTRIBUTES_H

#include <stdint.h>
#include <time.h>

struct store_attributes {
    uint32_t mode; /* permission bits */
    uint32_t uid;
    uint32_t gid;
    struct timespec atime;
    struct timespec mtime;
    struct timespec ctime;
};

#endif
