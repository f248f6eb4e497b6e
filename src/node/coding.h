/* A node's two parts in an exchange: making a packet of its own copies, and getting its share of
 * one. */
#ifndef EVENFS_NODE_CODING_H
#define EVENFS_NODE_CODING_H

#include "node/site.h"

int coding_serve_encode(struct site *site, struct request *request);

int coding_serve_decode(struct site *site, struct request *request);

#endif
