/* The manifest: the part of the state that says who is who, as text for people to read. */
#ifndef EVENFS_NODE_MANIFEST_H
#define EVENFS_NODE_MANIFEST_H

#include "node/state.h"
#include "util/error.h"

#define MANIFEST_SIZE_MAX ((size_t)1 << 20)

struct manifest {
    uuid_t node_id;
    uint64_t generation; /* at which members last came or went */
    struct state state;  /* only the store's id and shape, and its members' ids and paths */
};

/* Returns the text, which the caller frees. */
char *manifest_encode(const struct state *state, unsigned member, uint64_t generation);

/*
 * Fills a zeroed manifest from untrusted bytes; the caller frees it with state_clear(). Fails
 * with -EPROTONOSUPPORT for another format version and -EBADMSG for damage.
 */
int manifest_decode(struct manifest *manifest, const char *bytes, size_t length,
                    struct error *error);

#endif
