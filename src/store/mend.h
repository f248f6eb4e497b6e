/* Making an extent's copies agree. The caller holds the gate and the extent's exclusive lock. */
#ifndef EVENFS_STORE_MEND_H
#define EVENFS_STORE_MEND_H

#include "store/copies.h"

enum mend_mode {
    MEND_LOOK,   /* only count */
    MEND_REPAIR, /* rewrite the bad blocks, durably */
    MEND_REMAKE, /* and make a missing file even if every block of it is lost, unless an absent
                  * holder may have it: that is -EIO */
};

struct mend_result {
    uint64_t checked_blocks; /* written blocks, once for each copy */
    uint64_t damaged_blocks;
    uint64_t repaired_blocks;
    uint64_t lost_blocks;
    uint32_t written_blocks;   /* of the extent */
    int results[MEMBER_LIMIT]; /* for each holder: why it still differs, or 0 */
};

/*
 * Checks every block of every copy in reach, and logs what it finds. Damage that stays is not a
 * failure; having no up-to-date copy to go by is -EIO. The repairs of a torn extent are not
 * synced, and are left for the caller to book as a write.
 */
int mend_extent(struct store *store, struct copies *copies, enum mend_mode mode,
                struct mend_result *result);

/* Reads a span by ballot, and has the extent repaired if any copy is outvoted. */
int mend_read(struct store *store, struct copies *copies, struct span span, uint8_t *data);

#endif
