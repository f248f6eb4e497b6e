/* Choosing the holders that a plain read can go to. Calls are made without `mutex`. */
#ifndef EVENFS_STORE_SOURCES_H
#define EVENFS_STORE_SOURCES_H

#include "store/copies.h"

/* The current holders of a span, best first. There are none if the span needs a ballot. */
struct sources {
    bool allocated;
    bool others; /* there are holders that a ballot could turn to */
    bool recent; /* some blocks are not synced, and must have these marks */
    uint64_t marks[SPAN_BLOCKS_MAX];
    unsigned count;
    struct source {
        unsigned member;
        struct node *node;
        struct request *request;
    } each[SEAT_MAX];
};

/* The caller releases them, with any requests that it has added. */
void sources_find(struct store *store, uint32_t extent, struct span span, struct sources *sources);
void sources_release(struct sources *sources);

#endif
