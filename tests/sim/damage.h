/* Harm done to the disks behind the store's back, and noted in the world. */
#ifndef EVENFS_SIM_DAMAGE_H
#define EVENFS_SIM_DAMAGE_H

#include "world.h"

enum damage {
    DAMAGE_DATA,  /* a bit of one block */
    DAMAGE_ENTRY, /* a bit of its checksum */
    DAMAGE_ALL_DATA,
    DAMAGE_TRAILER,
    DAMAGE_CUT,
    DAMAGE_ZEROS,
    DAMAGE_DELETION,
    DAMAGE_KINDS,
};

/* Harms the bay's copy of one of the model's blocks, if it has one. */
void damage_block(struct world *world, unsigned bay, unsigned block, enum damage damage);
/* Flips, cuts short, zeroes or deletes one of the bay's copies, or swaps two. */
void damage_copy(struct world *world, unsigned bay);
/* Spoils the bay's manifest or its state, but never leaves it without both. */
void damage_record(struct world *world, unsigned bay);
/* Flips a bit in one of the two slots of its state. */
void damage_slot(struct world *world, unsigned bay, unsigned slot);
/* Garbles every copy of one synced block, or deletes every copy of its extent. */
void damage_beyond_repair(struct world *world);

/* Inverts one bit of a file, durably. */
void damage_flip(struct file *file, uint64_t offset);

#endif
