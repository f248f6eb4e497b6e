/*
 * A node's two tasks in an exchange: encoding a packet from its own copies, and decoding and
 * storing its part of one. What it stores is durable after the next SYNC.
 */
#ifndef EVENFS_NODE_CODING_H
#define EVENFS_NODE_CODING_H

#include "node/site.h"

int coding_serve_encode(struct site *site, struct request *request);

int coding_serve_decode(struct site *site, struct request *request);

#endif
