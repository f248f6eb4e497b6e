/*
 * Making an extent's copies agree with a ballot. Scrubs, recovery, catching up and reads that meet
 * damage all come here. A block is rewritten only with bytes that have won and were just verified;
 * one with no winner is left as it is on every copy.
 *
 * The caller holds the gate and the extent's exclusive lock. Each call keeps `copies` up to date.
 */
#ifndef EVENFS_STORE_REPAIR_H
#define EVENFS_STORE_REPAIR_H

#include "store/copies.h"

enum repair_flags {
    REPAIR_LOOK_ONLY = 1,
    REPAIR_FROM_DISK = 2,   /* believe nothing that is cached, and leave nothing cached */
    REPAIR_SUSPECTS = 4,    /* look only at the spans that the books have doubts about */
    REPAIR_SYNC_LATER = 8,  /* what is rewritten counts after the next sync */
    REPAIR_SAVE_LATER = 16, /* nobody reads the file before the caller has saved the state */
    REPAIR_SECOND_LOOK = 32 /* errors that are met again count towards giving a block up */
};

struct repair_result {
    uint64_t checked_blocks; /* written blocks, once for each copy */
    uint64_t damaged_blocks;
    uint64_t repaired_blocks;
    uint64_t sent_blocks;       /* of data, once for each copy that was given them */
    uint64_t broadcast_blocks;  /* the same, but once however many were */
    uint64_t unreadable_blocks; /* with no winner */
    uint32_t written_blocks;    /* of the spans that were looked at */
    int hindrance;              /* an error of this host's that kept some copy from being read */
    int failure;                /* why some copy could not be checked or given its due, or 0 */
    unsigned failed_member;     /* whose that was; MEMBER_LIMIT if it was no one's */
};

void repair_extent(struct store *store, struct copies *copies, unsigned flags,
                   struct repair_result *result);

/*
 * Reads a span by ballot, and has the extent repaired if that shows new damage. A block with no
 * winner is -EIO, unless an error of this host's is to blame: then it is that error.
 */
int repair_read(struct store *store, struct copies *copies, struct span span, uint8_t *data);

#endif
