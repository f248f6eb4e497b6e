/* What the disks really hold of each of the model's blocks, whatever the store believes. */
#ifndef EVENFS_SIM_EVIDENCE_H
#define EVENFS_SIM_EVIDENCE_H

#include "machine.h"
#include "model.h"

/* A stray may lie beside a copy. */
#define EVIDENCE_FILES_MAX (2 * BAY_COUNT)

/* The files of each of the model's extents. It lasts until a disk changes. */
struct inventory {
    const struct geometry *geometry;
    struct shelf {
        bay_set bays;
        unsigned count;
        struct exhibit {
            unsigned bay;
            const struct file *file;
            bool named_durably;
        } files[EVIDENCE_FILES_MAX];
    } shelves[MODEL_EXTENTS];
};

/* The bays that have each half of a block's proof, such that no power cut can take it away. */
struct evidence {
    bay_set bytes; /* a hole needs none, and has them wherever it has its entry */
    bay_set entry;
};

void inventory_take(struct inventory *inventory, const struct machine *machine,
                    const struct geometry *geometry);

/* The bays that have a file of the block's extent. */
static inline bay_set inventory_holders(const struct inventory *inventory, unsigned block)
{
    return inventory->shelves[block / EXTENT_BLOCKS].bays;
}

/*
 * Looks for these bytes, and for their checksum, in the block's place. Past `size`, the end of the
 * file, a copy may still have whatever was cut off.
 */
struct evidence inventory_find(const struct inventory *inventory, unsigned block,
                               const uint8_t *bytes, uint64_t size);

/* Whether some entry on the first bays says hole, or matches bytes on the second, synced or not. */
bool inventory_verifies(const struct inventory *inventory, unsigned block, bay_set entries,
                        bay_set bytes);

bool evidence_is_zeros(const uint8_t *bytes);

#endif
