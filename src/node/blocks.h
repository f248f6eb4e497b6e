/*
 * The requests that read, check, write and sync the blocks of copies. Each is served as
 * serve_request() describes.
 */
#ifndef EVENFS_NODE_BLOCKS_H
#define EVENFS_NODE_BLOCKS_H

#include "node/copy.h"

int blocks_serve_read(struct site *site, struct request *request);
int blocks_serve_measure(struct site *site, struct request *request);
int blocks_serve_verify(struct site *site, struct request *request);
int blocks_serve_write(struct site *site, struct request *request);
int blocks_serve_sync(struct site *site, struct request *request);

/* Opens a copy to be changed, as the request's flags say, and notes that in its answer. */
int blocks_open_for_writing(struct copy *copy, struct site *site, uint32_t extent,
                            struct request *request);

#endif
