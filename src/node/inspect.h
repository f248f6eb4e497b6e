/* The requests that look at a directory which may become a node. */
#ifndef EVENFS_NODE_INSPECT_H
#define EVENFS_NODE_INSPECT_H

#include "node/site.h"

int inspect_serve_contents(struct site *site, struct request *request);
int inspect_serve_hardware(struct site *site, struct request *request);

#endif
