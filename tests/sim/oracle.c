/* The oracle's checks. */
#include <inttypes.h>

#include "hang.h"
#include "proof.h"

/* Whether rot has hit a block that has no durable copy yet, with nothing sound to fall back on. */
static bool is_rotten_in_transit(const struct world *world, unsigned block)
{
    return proof_is_at_risk(world) && model_has_tag(world->model, block, TAG_ROTTEN) &&
           model_is_unsynced(world->model, block) &&
           (!model_has_tag(world->model, block, TAG_REPLACED) ||
            bay_count(world->ailing) >= world->replicas);
}

/*
 * Fails unless some node has the block's bytes and some node has its checksum. Suspected nodes
 * count, since the store may know that they missed nothing. Blocks of zeros are passed over, since
 * a hole needs no file. Only a read can show that too little was kept in those two cases.
 */
static void require_extant(const struct world *world, const struct inventory *inventory,
                           unsigned block, const char *deed)
{
    uint8_t bytes[BLOCK_BYTES];

    if (!model_synced_block(world->model, block, bytes) || evidence_is_zeros(bytes))
        return;
    const struct evidence evidence =
        inventory_find(inventory, block, bytes, model_least_size(world->model));
    const bay_set bays = world->members | world->order.joiners;
    if (!(evidence.bytes & bays) || !(evidence.entry & bays))
        world_fail_at(
            world, block,
            "has no proof left after %s: of bays %#x, %#x have its bytes and %#x its checksum",
            deed, bays, evidence.bytes, evidence.entry);
}

/* A block may be called lost once every holder is there, and none that works can prove it. */
static void note_condemnable(struct world *world, const struct inventory *inventory, unsigned block)
{
    const bay_set holders = inventory_holders(inventory, block);
    const bay_set erring = holders & proof_find_erring(world, block, true);
    const bool hopeless = model_has_tag(world->model, block, TAG_LOST) ||
                          (erring && !proof_lies_with(world, inventory, block, ~erring));

    if (hopeless &&
        (world->oracle.accepts_loss || !(holders & world->members & world_next_members(world) &
                                         (~world_present(world) | hang_find_hung(world->machine)))))
        model_tag(world->model, block, TAG_CONDEMNABLE);
}

static void check_block(struct world *world, const struct inventory *inventory, unsigned block,
                        const char *deed)
{
    require_extant(world, inventory, block, deed);
    if (model_has_tag(world->model, block, TAG_LOST) &&
        proof_lies_with(world, inventory, block, ~world->oracle.out))
        model_untag(world->model, block, TAG_LOST);
    if (!proof_is_at_risk(world) && !model_has_tag(world->model, block, TAG_LOST))
        return;
    if (is_rotten_in_transit(world, block) ||
        (world->oracle.accepts_loss && inventory_holders(inventory, block) & world->oracle.out &&
         proof_is_at_risk(world) && !proof_lies_with(world, inventory, block, ~world->oracle.out)))
        proof_give_up(world, block);
    note_condemnable(world, inventory, block);
}

static void check_blocks(struct world *world, const char *deed)
{
    struct inventory inventory;

    proof_take_inventory(world, &inventory);
    BLOCK_FOREACH (block)
        check_block(world, &inventory, block, deed);
}

/* While every block has an unharmed copy this is skipped, since reads and audits cover that. */
void oracle_check(struct world *world, const char *deed)
{
    if (proof_is_at_risk(world) || model_any_has_tag(world->model, TAG_LOST))
        check_blocks(world, deed);
}

void oracle_check_sync(struct world *world, bool succeeded)
{
    if (!succeeded) {
        proof_forfeit_unsynced(world);
        return;
    }
    if (world->oracle.owes_error)
        trial_fail(world->trial, "a sync succeeds, though a write was lost");
    model_sync(world->model);
    if (world->impaired || world->cramped)
        check_blocks(world, "a sync that succeeded");
}

static uint64_t count_condemnable_bytes(const struct world *world)
{
    uint64_t bytes = 0;

    BLOCK_FOREACH (block)
        bytes += model_has_tag(world->model, block, TAG_CONDEMNABLE) ? BLOCK_BYTES : 0;
    return world->oracle.blind_loss || (bytes && world->extent_size > EXTENT_BYTES) ? UINT64_MAX
                                                                                    : bytes;
}

bay_set oracle_check_status(struct world *world, const struct evenfs_status *status)
{
    struct evenfs_node node;
    bay_set current = 0;

    oracle_check(world, "a look at the status");
    if (status->lost_bytes > count_condemnable_bytes(world) && world_is_running(world))
        trial_fail(world->trial,
                   "status calls bytes lost that exist, or have a holder away: %" PRIu64
                   " rather than %" PRIu64,
                   status->lost_bytes, count_condemnable_bytes(world));
    for (unsigned i = 0; i < status->node_count; i++) {
        const unsigned bay = world_node(world, i, &node);

        if (node.state == EVENFS_NODE_OK && bay_is_sound(&world->machine->bays[bay]))
            current |= bay_bit(bay);
    }
    if (!world_is_running(world) || status->flags & EVENFS_STORE_READ_ONLY)
        return 0;
    world->oracle.out &= ~current;
    /* A node is not called stale for blocks that could not be read when last tried. */
    return status->health == EVENFS_HEALTH_LOST ? 0 : current;
}

bool oracle_observe(struct world *world, unsigned block, const uint8_t *bytes, bool hole,
                    bay_set current)
{
    bool allowed = model_observe_block(world->model, block, bytes, hole);

    /* Every holder may have lost the write. That is allowed, if the next sync says so. */
    if (!allowed && proof_is_at_risk(world) && model_is_unsynced(world->model, block)) {
        world->oracle.owes_error |= !model_has_tag(world->model, block, TAG_FORFEIT);
        model_tag(world->model, block, TAG_FORFEIT);
        if (model_has_tag(world->model, block, TAG_ROTTEN) &&
            bay_count(world->ailing) >= world->replicas)
            model_tag(world->model, block, TAG_WILD);
        allowed = model_observe_block(world->model, block, bytes, hole);
    }
    /* What is left of a lost write is settled only once its holders are back. */
    if (!(world->oracle.out & (world->members | world->order.joiners)))
        model_untag(world->model, block, TAG_FORFEIT);
    if (!model_has_tag(world->model, block, TAG_DIRTY) && !model_is_unsynced(world->model, block))
        world->oracle.suspects[block] &= ~current;
    return allowed;
}

/* Recovery waits for a holder that is out, unless a copy that has a vote verifies. */
static bool awaits_recovery(const struct world *world, const struct inventory *inventory,
                            unsigned block)
{
    const bay_set reach = proof_find_in_reach(world, block);

    if (!model_has_tag(world->model, block, TAG_CRASHED) ||
        !(inventory_holders(inventory, block) & ~reach))
        return false;
    /* Staged and surplus copies have no vote. */
    if ((proof_is_at_risk(world) || model_is_unsynced(world->model, block)) &&
        bay_count(inventory_holders(inventory, block)) > world->replicas)
        return true;
    return model_is_unsynced(world->model, block) &&
           !inventory_verifies(inventory, block, reach & ~world->oracle.suspects[block], reach);
}

/* A read also waits after a write has failed on the last seated holder, whatever is staged. */
static bool awaits_last_holder(const struct world *world, const struct inventory *inventory,
                               unsigned block)
{
    return world->order.kind != EVENFS_JOB_NONE && proof_is_at_risk(world) &&
           model_has_tag(world->model, block, TAG_DIRTY) &&
           inventory_holders(inventory, block) & ~proof_find_in_reach(world, block);
}

/* With nodes on other hosts, reads need leases from half of the members. */
static bool may_lack_leases(const struct world *world)
{
    const bay_set next = world_next_members(world);

    return world->machine->remote &&
           (2 * bay_count(world->oracle.out & world->members) > bay_count(world->members) ||
            2 * bay_count(world->oracle.out & next) > bay_count(next));
}

bool oracle_excuses_eio(const struct world *world, unsigned block)
{
    struct inventory inventory;

    if (model_has_tag(world->model, block, TAG_LOST) || may_lack_leases(world))
        return true;
    proof_take_inventory(world, &inventory);
    if (world->reachable_extents >> block / EXTENT_BLOCKS & 1)
        return model_is_unsynced(world->model, block) && awaits_recovery(world, &inventory, block);
    return awaits_recovery(world, &inventory, block) ||
           awaits_last_holder(world, &inventory, block) ||
           (proof_is_at_risk(world) &&
            !proof_lies_with(world, &inventory, block, proof_find_in_reach(world, block)));
}
