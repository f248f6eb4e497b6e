/* What the directed tests of several faults at once share. */
#ifndef EVENFS_SIM_COMPOUND_H
#define EVENFS_SIM_COMPOUND_H

#include "world.h"

#define EXPECT(world, condition)                                                                   \
    ((condition) ? (void)0 : trial_fail((world)->trial, "not %s (line %d)", #condition, __LINE__))

/* It is played on a mounted store with synced data, 64 KiB extents and nothing in flight. */
struct story {
    const char *name;
    unsigned nodes;
    unsigned replicas;
    void (*play)(struct world *world);
};

int compound_main(int argc, char **argv, const struct story *stories, size_t count);
/* For trial_run(): `argument` points to a story. */
void compound_tell(struct trial *trial, const void *argument);

/* Extents are counted as in the model. */
static inline uint64_t compound_offset(unsigned extent)
{
    return model_offset(extent * EXTENT_BLOCKS);
}

static inline unsigned compound_first(bay_set bays)
{
    return (unsigned)__builtin_ctz(bays);
}

/* The bays that have a file of the extent, staged or not. */
bay_set compound_holders(const struct world *world, unsigned extent);
struct file *compound_copy(struct world *world, unsigned bay, unsigned extent);
void compound_delete_copy(struct world *world, unsigned bay, unsigned extent);
void compound_pull(struct world *world, bay_set bays);
/* Has one kind of call fail for every copy on every disk. */
void compound_fail_copies(struct world *world, enum fault_kind kind, int error);

struct evenfs_status compound_status(const struct world *world);
/* Reads the extent's first block, without asking the model. */
ssize_t compound_read(struct world *world, unsigned extent);
/* Starts a scrub, and steps until there is nothing more to do. */
void compound_scrub(struct world *world);
/* Starts a job, and takes it as far as it can go without committing. */
void compound_stage(struct world *world, enum evenfs_job_kind kind, bay_set joiners,
                    bay_set leavers);

#endif
