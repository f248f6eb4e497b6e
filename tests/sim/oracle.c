#include "oracle.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>

#include "evidence.h"
#include "world.h"

#define REGION_BYTES (UINT64_C(64) << 20) /* under one in-flight bit */
#define SPAN_BYTES (UINT64_C(1) << 20)    /* under one digest, at most */

/* With fewer than r nodes impaired, every block has a copy that nothing has happened to. */
static bool is_at_risk(const struct world *world)
{
    return bay_count(world->impaired) >= world->replicas;
}

static bool has_tag(const struct world *world, unsigned block, unsigned tags)
{
    return model_has_tag(world->model, block, tags);
}

/* Whether the block is synced, and these bays alone prove it. */
static bool is_proven(const struct world *world, const struct inventory *inventory, unsigned block,
                      bay_set bays)
{
    uint8_t bytes[BLOCK_BYTES];

    if (!model_settled_block(world->model, block, bytes))
        return false;
    const struct evidence evidence =
        inventory_find(inventory, block, bytes, model_size(world->model));
    bays &= world->members | world->request.joiners;
    return evidence.bytes & bays && evidence.entry & bays & ~world->oracle.suspects[block];
}

static void take_inventory(const struct world *world, struct inventory *inventory)
{
    inventory_take(inventory, world->machine, &world->oracle.geometry);
}

/* The bays on which reading the block's extent may fail: with `for_good`, time after time. */
static bay_set find_erring(const struct world *world, unsigned block, bool for_good)
{
    bay_set erring = 0;

    BAY_FOREACH (bay, world->ailing) {
        const struct fault *faults = world->machine->bays[bay].faults;

        for (const struct fault *fault = faults; fault < faults + BAY_FAULTS_MAX; fault++) {
            if (fault_hinders_reading(fault, world_extent_of(world, block)) &&
                (!for_good || (fault->times == 0 && fault->error == 0)))
                erring |= bay_bit(bay);
        }
    }
    return erring;
}

/* A node that has merely turned read-only can still be read. */
static bay_set find_in_reach(const struct world *world, unsigned block)
{
    bay_set out = world->oracle.out & ~world->read_only;

    return world->members & world_present(world) & ~out & ~find_erring(world, block, false);
}

static void suspect_unsynced(struct world *world)
{
    BLOCK_FOREACH (block) {
        if (has_tag(world, block, TAG_DIRTY) || model_is_unsynced(world->model, block))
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

    take_inventory(world, &inventory);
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

/* A block that no holder can write stays as the failure left it, until one can. */
void oracle_note_refusal(struct world *world)
{
    struct inventory inventory;

    take_inventory(world, &inventory);
    BLOCK_FOREACH (block) {
        const bay_set holders = inventory_holders(&inventory, block);

        if (holders && !(holders & ~world->oracle.out) && model_is_uncertain(world->model, block))
            model_tag(world->model, block, TAG_FORFEIT);
    }
}

void oracle_note_outage(struct world *world, unsigned bay)
{
    world->oracle.out |= bay_bit(bay);
    suspect_unsynced(world);
}

/* The promise's first risk: under an in-flight bit, rot in every copy passes for a torn write. */
static void give_up(struct world *world, unsigned block)
{
    model_tag(world->model, block, TAG_LOST);
    world->oracle.blind_loss |= world->extent_size > EXTENT_BYTES;
    if (has_tag(world, block, TAG_CRASHED))
        model_tag(world->model, block, TAG_WILD);
}

void oracle_note_harm(struct world *world, uint64_t start, uint64_t end)
{
    struct inventory inventory;

    take_inventory(world, &inventory);
    world->rotten = true;
    BLOCK_FOREACH (block) {
        if (model_offset(block) < start || model_offset(block) >= end)
            continue;
        model_tag(world->model, block, TAG_ROTTEN);
        if (is_at_risk(world) && !is_proven(world, &inventory, block, ~0U))
            give_up(world, block);
    }
}

static void forfeit_unsynced(struct world *world)
{
    BLOCK_FOREACH (block) {
        if (is_at_risk(world) && model_is_unsynced(world->model, block))
            model_tag(world->model, block, TAG_FORFEIT);
    }
    world->oracle.owes_error = false;
}

void oracle_note_job(struct world *world)
{
    struct inventory inventory;

    take_inventory(world, &inventory);
    for (unsigned i = 0; i < MODEL_EXTENTS; i++)
        world->oracle.holders_before_job[i] = inventory_holders(&inventory, i * EXTENT_BLOCKS);
}

/* A crash may come before a staged copy is on record, or between a write to it and to its source.
 */
static void suspect_staged(struct world *world)
{
    BLOCK_FOREACH (block)
        world->oracle.suspects[block] |= ~world->oracle.holders_before_job[block / EXTENT_BLOCKS];
}

void oracle_note_crash(struct world *world)
{
    if (world->request.kind != EVENFS_JOB_NONE)
        suspect_staged(world);
    forfeit_unsynced(world);
    model_crash(world->model);
    world->oracle.out_at_crash |= world->oracle.out;
    BLOCK_FOREACH (block) {
        if (has_tag(world, block, TAG_IN_FLIGHT))
            model_tag(world->model, block, TAG_CRASHED);
    }
}

/*
 * The second risk: a node that was out of sight at a crash vouches for a span only as a whole, and
 * only once recovery has had a copy from a node that was not.
 */
static void suspect_spans(struct world *world, const struct inventory *inventory)
{
    const uint64_t span = MIN(SPAN_BYTES, world->extent_size);
    struct oracle *oracle = &world->oracle;

    for (unsigned first = 0, end = 0; first < MODEL_BLOCKS; first = end) {
        bay_set differing = 0;

        for (; end < MODEL_BLOCKS && model_offset(end) / span == model_offset(first) / span; end++)
            differing |= oracle->suspects[end];
        for (unsigned block = first; block < end && has_tag(world, first, TAG_CRASHED); block++) {
            oracle->suspects[block] |= differing & (oracle->out | oracle->out_at_crash);
            if (is_at_risk(world) &&
                !is_proven(world, inventory, block, ~oracle->out & ~oracle->out_at_crash))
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
    take_inventory(world, &inventory);
    suspect_spans(world, &inventory);
    BLOCK_FOREACH (block) {
        if (!has_tag(world, block, TAG_CRASHED) || !has_tag(world, block, TAG_ROTTEN | TAG_LOST))
            continue;
        if (is_at_risk(world) && !is_proven(world, &inventory, block, ~0U))
            give_up(world, block);
        if (!is_proven(world, &inventory, block, ~excluded))
            model_tag(world->model, block, TAG_WILD);
    }
}

/* Whether rot has hit a block that has no durable copy yet, with nothing sound to fall back on. */
static bool is_rotten_in_transit(const struct world *world, unsigned block)
{
    return is_at_risk(world) && has_tag(world, block, TAG_ROTTEN) &&
           model_is_unsynced(world->model, block) &&
           (!has_tag(world, block, TAG_REPLACED) || bay_count(world->ailing) >= world->replicas);
}

/*
 * Suspects count here, since the store may know better than to suspect them. A hole needs no file
 * at all. So only a read shows that enough was kept of these two kinds.
 */
static void require_extant(const struct world *world, const struct inventory *inventory,
                           unsigned block, const char *deed)
{
    uint8_t bytes[BLOCK_BYTES];

    if (!model_synced_block(world->model, block, bytes) || evidence_is_zeros(bytes))
        return;
    const struct evidence evidence =
        inventory_find(inventory, block, bytes, model_size(world->model));
    const bay_set bays = world->members | world->request.joiners;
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
    const bay_set erring = holders & find_erring(world, block, true);
    const bool hopeless =
        has_tag(world, block, TAG_LOST) || (erring && !is_proven(world, inventory, block, ~erring));

    if (hopeless &&
        (world->oracle.accepts_loss ||
         !(holders & world->members & world_next_members(world) & ~world_present(world))))
        model_tag(world->model, block, TAG_CONDEMNABLE);
}

static void check_block(struct world *world, const struct inventory *inventory, unsigned block,
                        const char *deed)
{
    require_extant(world, inventory, block, deed);
    if (has_tag(world, block, TAG_LOST) && is_proven(world, inventory, block, ~0U))
        model_untag(world->model, block, TAG_LOST);
    if (!is_at_risk(world) && !has_tag(world, block, TAG_LOST))
        return;
    if (is_rotten_in_transit(world, block) ||
        (world->oracle.accepts_loss && inventory_holders(inventory, block) & world->oracle.out &&
         is_at_risk(world) && !is_proven(world, inventory, block, ~world->oracle.out)))
        give_up(world, block);
    note_condemnable(world, inventory, block);
}

static void check_blocks(struct world *world, const char *deed)
{
    struct inventory inventory;

    take_inventory(world, &inventory);
    BLOCK_FOREACH (block)
        check_block(world, &inventory, block, deed);
}

/* With a copy to spare, reads and audits are check enough. */
void oracle_check(struct world *world, const char *deed)
{
    if (is_at_risk(world) || model_any_has_tag(world->model, TAG_LOST))
        check_blocks(world, deed);
}

void oracle_note_sync(struct world *world, bool succeeded)
{
    if (!succeeded) {
        forfeit_unsynced(world);
        return;
    }
    if (world->oracle.owes_error)
        trial_fail(world->trial, "a sync succeeds, though a write was lost");
    model_sync(world->model);
    if (world->impaired || world->cramped)
        check_blocks(world, "a sync that succeeded");
}

void oracle_note_whole(struct world *world)
{
    struct oracle *oracle = &world->oracle;

    oracle->out = oracle->out_at_crash = 0;
    BLOCK_FOREACH (block) {
        model_untag(world->model, block, TAG_CHANGED | TAG_CRASHED);
        if (has_tag(world, block, TAG_LOST))
            continue;
        model_untag(world->model, block, TAG_ROTTEN | TAG_CONDEMNABLE);
        oracle->suspects[block] = 0;
    }
}

static uint64_t count_condemnable_bytes(const struct world *world)
{
    uint64_t bytes = 0;

    BLOCK_FOREACH (block)
        bytes += has_tag(world, block, TAG_CONDEMNABLE) ? BLOCK_BYTES : 0;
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
    return current;
}

bool oracle_observe(struct world *world, unsigned block, const uint8_t *bytes, bool hole,
                    bay_set current)
{
    bool allowed = model_observe_block(world->model, block, bytes, hole);

    /* Every holder may have lost the write. That is allowed, if the next sync says so. */
    if (!allowed && is_at_risk(world) && model_is_unsynced(world->model, block)) {
        world->oracle.owes_error |= !has_tag(world, block, TAG_FORFEIT);
        model_tag(world->model, block, TAG_FORFEIT);
        if (has_tag(world, block, TAG_ROTTEN) && bay_count(world->ailing) >= world->replicas)
            model_tag(world->model, block, TAG_WILD);
        allowed = model_observe_block(world->model, block, bytes, hole);
    }
    /* What is left of a lost write is settled only once its holders are back. */
    if (!(world->oracle.out & (world->members | world->request.joiners)))
        model_untag(world->model, block, TAG_FORFEIT);
    if (!has_tag(world, block, TAG_DIRTY) && !model_is_unsynced(world->model, block))
        world->oracle.suspects[block] &= ~current;
    return allowed;
}

/* Recovery waits for a holder that is out, unless a copy that has a vote verifies. */
static bool awaits_recovery(const struct world *world, const struct inventory *inventory,
                            unsigned block)
{
    const bay_set reach = find_in_reach(world, block);

    if (!has_tag(world, block, TAG_CRASHED) || !(inventory_holders(inventory, block) & ~reach))
        return false;
    /* Staged and surplus copies have none. */
    if (world->request.kind != EVENFS_JOB_NONE && is_at_risk(world) &&
        bay_count(inventory_holders(inventory, block)) > world->replicas)
        return true;
    return model_is_unsynced(world->model, block) &&
           !inventory_verifies(inventory, block, reach & ~world->oracle.suspects[block], reach);
}

bool oracle_excuses_eio(const struct world *world, unsigned block)
{
    struct inventory inventory;

    if (has_tag(world, block, TAG_LOST))
        return true;
    take_inventory(world, &inventory);
    if (world->reachable_extents >> block / EXTENT_BLOCKS & 1)
        return model_is_unsynced(world->model, block) && awaits_recovery(world, &inventory, block);
    return awaits_recovery(world, &inventory, block) ||
           (is_at_risk(world) && !is_proven(world, &inventory, block, find_in_reach(world, block)));
}
