/* The manifest: the part of the state that says who is who, as text for people to read. */
#ifndef EVENFS_FORMAT_MANIFEST_H
#define EVENFS_FORMAT_MANIFEST_H

#include "format/state.h"
#include "util/error.h"

#define MANIFEST_SIZE_MAX ((size_t)1 << 20)

struct manifest {
    uuid_t node_id;
    unsigned format;
    uint64_t base;        /* of the save that wrote it */
    struct roster roster; /* only the store's id and shape, and its members' ids and paths */
};

/* Returns the text of the member's manifest, for the caller to release. */
struct buffer *manifest_encode(const struct roster *roster, unsigned member, uint64_t base);

/*
 * Fills a zeroed manifest from untrusted bytes; the caller frees it with roster_clear(). Fails
 * with -EPROTONOSUPPORT for another format version and -EBADMSG for damage.
 */
int manifest_decode(struct manifest *manifest, const char *bytes, size_t length,
                    struct error *error);

#endif
