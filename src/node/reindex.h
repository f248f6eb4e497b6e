/* The requests that list, rename and delete many copies. They take the name locks themselves. */
#ifndef EVENFS_NODE_REINDEX_H
#define EVENFS_NODE_REINDEX_H

#include "node/site.h"

int reindex_serve_list(struct site *site, struct request *request);
int reindex_serve_rename(struct site *site, struct request *request);
int reindex_serve_remove(struct site *site, struct request *request);

/* Deletes every file that is named like a copy. */
int reindex_remove_all(struct site *site, struct request *request);

#endif
