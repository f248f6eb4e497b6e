/* The oracle's notes of what has befallen the store, and so of what it cannot be blamed for. */
#include <sys/param.h>

#include "proof.h"

#define REGION_BYTES (UINT64_C(64) << 20) /* under one in-flight bit */
#define SPAN_BYTES (UINT64_C(1) << 20)    /* under one digest, at most */

static void suspect_unsynced(struct world *world)
{
    BLOCK_FOREACH (block) {
        if (model_has_tag(world->model, block, TAG_DIRTY) || model_is_unsynced(world->model, block))
            world->oracle.suspects[block] |= world->oracle.out;
    }
}

static bool meets(uint64_t offset, uint64_t unit, uint64_t start, uint64_t end)
{
    return offset / unit >= start / unit && offset / unit <= (end - 1) / unit;
}

void oracle_note_change(struct world *world, uint64_t start, uint64_t end)
{
    struct inventory inventory;

    proof_take_inventory(world, &inventory);
    BLOCK_FOREACH (block) {
        const uint64_t offset = model_offset(block);
        /* The first write to an extent writes all its entries. */
        const bool allocated =
            inventory_holders(&inventory, block) & ~world->oracle.out & world->members;

        if (meets(offset, REGION_BYTES, start, end))
            model_tag(world->model, block, TAG_IN_FLIGHT);
        if (meets(offset, allocated ? BLOCK_BYTES : world->extent_size, start, end)) {
            model_tag(world->model, block, TAG_DIRTY);
            world->oracle.suspects[block] |= world->oracle.out;
        }
    }
}

/* A block that no seated holder can write stays as the failure left it, until one can. */
void oracle_note_refusal(struct world *world)
{
    struct inventory inventory;

    proof_take_inventory(world, &inventory);
    BLOCK_FOREACH (block) {
        const bay_set holders = inventory_holders(&inventory, block) & world->members;

        if (holders && !(holders & ~world->oracle.out) && model_is_uncertain(world->model, block))
            model_tag(world->model, block, TAG_FORFEIT);
    }
}

void oracle_note_outage(struct world *world, unsigned bay)
{
    world->oracle.out |= bay_bit(bay);
    suspect_unsynced(world);
}

void oracle_note_harm(struct world *world, uint64_t start, uint64_t end)
{
    struct inventory inventory;

    proof_take_inventory(world, &inventory);
    world->rotten = true;
    BLOCK_FOREACH (block) {
        if (model_offset(block) < start || model_offset(block) >= end)
            continue;
        model_tag(world->model, block, TAG_ROTTEN);
        if (proof_is_at_risk(world) && !proof_lies_with(world, &inventory, block, ~0U))
            proof_give_up(world, block);
    }
}

void oracle_note_job(struct world *world)
{
    struct inventory inventory;

    proof_take_inventory(world, &inventory);
    for (unsigned i = 0; i < MODEL_EXTENTS; i++)
        world->oracle.holders_before_job[i] = inventory_holders(&inventory, i * EXTENT_BLOCKS);
}

/* A crash may come before a staged copy is on record, or keep a write from reaching it. */
static void suspect_staged(struct world *world)
{
    BLOCK_FOREACH (block)
        world->oracle.suspects[block] |= ~world->oracle.holders_before_job[block / EXTENT_BLOCKS];
}

void oracle_note_crash(struct world *world)
{
    if (world->order.kind != EVENFS_JOB_NONE)
        suspect_staged(world);
    proof_forfeit_unsynced(world);
    model_crash(world->model);
    world->oracle.out_at_crash |= world->oracle.out;
    BLOCK_FOREACH (block) {
        if (model_has_tag(world->model, block, TAG_IN_FLIGHT))
            model_tag(world->model, block, TAG_CRASHED);
    }
}

/*
 * A node that was out of sight at a crash vouches for a span only as a whole, and only once
 * recovery has had a copy from a node that was not.
 */
static void suspect_spans(struct world *world, const struct inventory *inventory)
{
    const uint64_t span = MIN(SPAN_BYTES, world->extent_size);
    struct oracle *oracle = &world->oracle;

    for (unsigned first = 0, end = 0; first < MODEL_BLOCKS; first = end) {
        bay_set differing = 0;

        for (; end < MODEL_BLOCKS && model_offset(end) / span == model_offset(first) / span; end++)
            differing |= oracle->suspects[end];
        for (unsigned block = first; block < end && model_has_tag(world->model, first, TAG_CRASHED);
             block++) {
            oracle->suspects[block] |= differing & (oracle->out | oracle->out_at_crash);
            if (proof_is_at_risk(world) &&
                !proof_lies_with(world, inventory, block, ~oracle->out & ~oracle->out_at_crash))
                oracle->suspects[block] |= oracle->out_at_crash;
        }
    }
}

/* Recovery waits only for the holders that were there at the crash, and if degraded for none. */
void oracle_note_mount(struct world *world, bool degraded)
{
    const struct oracle *oracle = &world->oracle;
    const bay_set excluded = oracle->out & (degraded ? ~0U : oracle->out_at_crash);
    struct inventory inventory;

    if (!world->impaired && !world->rotten)
        return;
    proof_take_inventory(world, &inventory);
    suspect_spans(world, &inventory);
    BLOCK_FOREACH (block) {
        if (!model_has_tag(world->model, block, TAG_CRASHED) ||
            !model_has_tag(world->model, block, TAG_ROTTEN | TAG_LOST))
            continue;
        if (proof_is_at_risk(world) && !proof_lies_with(world, &inventory, block, ~0U))
            proof_give_up(world, block);
        if (!proof_lies_with(world, &inventory, block, ~excluded))
            model_tag(world->model, block, TAG_WILD);
    }
}

void oracle_note_whole(struct world *world)
{
    struct oracle *oracle = &world->oracle;

    oracle->out = oracle->out_at_crash = 0;
    BLOCK_FOREACH (block) {
        model_untag(world->model, block, TAG_CHANGED | TAG_CRASHED);
        if (model_has_tag(world->model, block, TAG_LOST))
            continue;
        model_untag(world->model, block, TAG_ROTTEN | TAG_CONDEMNABLE);
        oracle->suspects[block] = 0;
    }
}
