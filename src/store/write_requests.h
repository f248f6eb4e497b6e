/*
 * Sending one write to an extent's holders and collecting their answers, for replicate.c. The
 * caller holds the gate and the extent's exclusive lock, but not `mutex`.
 */
#ifndef EVENFS_STORE_WRITE_REQUESTS_H
#define EVENFS_STORE_WRITE_REQUESTS_H

#include "store/outcome.h"

/* A write of one span. It owns its data and its requests. */
struct write {
    struct store *store;
    struct copies *copies;
    struct span span;
    struct buffer *data;
    bool zeroing;
    bool allocates;
    uint64_t marks[SPAN_BLOCKS_MAX];
    uint64_t old_marks[SPAN_BLOCKS_MAX];
    struct outcome outcome;
    struct request *requests[MEMBER_LIMIT + 1]; /* for each holder, or NULL */
};

typedef bool attempt_fn(const struct attempt *attempt);

/* Makes one request for each written holder whose last attempt is `chosen`, but sends none. */
void write_requests_make(struct write *write, attempt_fn *chosen, unsigned flags, struct span span);
/*
 * Sends those that are not sent yet, waits for all, puts the results in `outcome`, and frees them.
 */
void write_requests_finish(struct write *write);
/* Does both. */
void write_requests_send(struct write *write, attempt_fn *chosen, unsigned flags, struct span span);

/* Adds to `old_marks`. One copy may have gone back to a hole, so any word of data outweighs it. */
void write_requests_learn_old_marks(struct write *write, const uint64_t *marks);

#endif
