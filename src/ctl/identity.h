/* What directories say that they are, each by itself. Asking takes no lock and no lease. */
#ifndef EVENFS_CTL_IDENTITY_H
#define EVENFS_CTL_IDENTITY_H

#include <uuid/uuid.h>

#include "node/node.h"

struct identity {
    int code; /* if it is negative, only the error is set */
    struct error error;
    uuid_t store_id;
    uuid_t node_id;
    unsigned seat; /* as it last recorded */
    char source[NODE_SOURCE_MAX];
};

/* Returns one for each path or address, for free(). All are asked at once. */
struct identity *identity_ask(const char *key_file, const char *const *paths, unsigned count);

#endif
