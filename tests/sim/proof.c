#include "proof.h"

bool proof_is_at_risk(const struct world *world)
{
    return bay_count(world->impaired) >= world->replicas;
}

bool proof_lies_with(const struct world *world, const struct inventory *inventory, unsigned block,
                     bay_set bays)
{
    uint8_t bytes[BLOCK_BYTES];

    if (!model_settled_block(world->model, block, bytes))
        return false;
    const struct evidence evidence =
        inventory_find(inventory, block, bytes, model_least_size(world->model));
    bays &= world->members | world->order.joiners;
    return evidence.bytes & bays && evidence.entry & bays & ~world->oracle.suspects[block];
}

void proof_take_inventory(const struct world *world, struct inventory *inventory)
{
    inventory_take(inventory, world->machine, &world->oracle.geometry);
}

bay_set proof_find_erring(const struct world *world, unsigned block, bool for_good)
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

bay_set proof_find_in_reach(const struct world *world, unsigned block)
{
    bay_set out = world->oracle.out & ~world->read_only;

    return world->members & world_present(world) & ~out & ~proof_find_erring(world, block, false);
}

void proof_give_up(struct world *world, unsigned block)
{
    model_tag(world->model, block, TAG_LOST);
    world->oracle.blind_loss |= world->extent_size > EXTENT_BYTES;
    if (model_has_tag(world->model, block, TAG_CRASHED))
        model_tag(world->model, block, TAG_WILD);
}

void proof_forfeit_unsynced(struct world *world)
{
    BLOCK_FOREACH (block) {
        if (proof_is_at_risk(world) && model_is_unsynced(world->model, block))
            model_tag(world->model, block, TAG_FORFEIT);
    }
    world->oracle.owes_error = false;
}
