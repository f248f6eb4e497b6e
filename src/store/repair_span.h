/*
 * Repairing one span of an extent, for repair.c: holding the ballot, rewriting the copies that
 * differ from it, and recording the result. The caller holds the gate and the extent's exclusive
 * lock, but not `mutex`.
 */
#ifndef EVENFS_STORE_REPAIR_SPAN_H
#define EVENFS_STORE_REPAIR_SPAN_H

#include "store/damage.h"
#include "store/jobs.h"

/* One copy's part in a repair. */
struct repair_target {
    struct damage damage;
    bool flagged; /* the repair has lowered its standing */
    int failure;

    /* For the span in hand. */
    bool writable;    /* it is present, and may be written */
    bool wrong;       /* some block is to be rewritten */
    bool unproven;    /* some block is right, but does not count yet */
    uint64_t counted; /* bad blocks */
    uint64_t ticket;  /* of its blocks, if another node has sent them */
    struct request *request;
    bool rewritten;
    bool durable; /* or will be at the next sync */
};

/* The repair of one extent. `targets` has one entry for each paper of the ballot. */
struct repair {
    struct ballot ballot;
    struct store *store;
    struct copies *copies;
    unsigned flags;
    struct repair_result *result;
    struct repair_target *targets;
    bool torn;    /* some block of the span in hand is, and has a winner */
    bool doubted; /* a torn block was settled without some holder */
    unsigned unverified;
    unsigned spans;
};

static inline struct repair_target *repair_target_of(const struct repair *repair,
                                                     const struct paper *paper)
{
    return &repair->targets[paper - repair->ballot.papers];
}

/* Keeps the first error for the result. A `code` of 0 is ignored. */
static inline void repair_fail(struct repair *repair, unsigned member, int code)
{
    if (code < 0 && repair->result->failure == 0) {
        repair->result->failure = code;
        repair->result->failed_member = member;
    }
}

/* A rewritten block is durable on return, unless the flags have REPAIR_SYNC_LATER. */
void repair_span(struct repair *repair, struct span span);

#endif
