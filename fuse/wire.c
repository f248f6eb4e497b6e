/* This file alone has the system's own time_t, as libfuse does. */
#ifdef TIME_BITS_RAISED
#undef _TIME_BITS
#endif

#include "wire.h"

/* These two go round fuse_reply_attr() and fuse_reply_entry(), which could cut the times short. */

void wire_reply_attributes(fuse_req_t request, const struct fuse_attr *attributes,
                           unsigned cache_seconds)
{
    const struct fuse_attr_out reply = {.attr_valid = cache_seconds, .attr = *attributes};

    fuse_reply_buf(request, (const char *)&reply, sizeof reply);
}

void wire_reply_entry(fuse_req_t request, const struct fuse_attr *attributes,
                      unsigned cache_seconds)
{
    const struct fuse_entry_out reply = {
        .nodeid = attributes->ino,
        .entry_valid = cache_seconds,
        .attr_valid = cache_seconds,
        .attr = *attributes,
    };

    fuse_reply_buf(request, (const char *)&reply, sizeof reply);
}

size_t wire_add_name(fuse_req_t request, char *listing, size_t room, const char *name,
                     const struct fuse_attr *attributes, off_t next)
{
    const struct stat stat = {.st_ino = attributes->ino, .st_mode = attributes->mode};

    return fuse_add_direntry(request, listing, room, name, &stat, next);
}

/* If libfuse has kept only 32 bits, reads them as 1962 to 2096, rather than 1902 to 2037. */
static uint64_t widen(time_t seconds)
{
    const time_t earliest = -(1 << 28);

    if (sizeof seconds < sizeof(uint64_t) && seconds < earliest)
        return (uint32_t)seconds;
    return (uint64_t)seconds;
}

struct fuse_attr wire_read_attributes(const void *libfuse_stat)
{
    const struct stat *stat = libfuse_stat;

    return (struct fuse_attr){
        .size = (uint64_t)stat->st_size,
        .atime = widen(stat->st_atim.tv_sec),
        .mtime = widen(stat->st_mtim.tv_sec),
        .atimensec = (uint32_t)stat->st_atim.tv_nsec,
        .mtimensec = (uint32_t)stat->st_mtim.tv_nsec,
        .mode = stat->st_mode,
        .uid = stat->st_uid,
        .gid = stat->st_gid,
    };
}
