/* The actions of a history that harm nodes, disks and hosts, and that mend them. */
#include "damage.h"
#include "hang.h"
#include "heap.h"
#include "history-actions.h"
#include "mishap.h"

static bool can_spare_another(const struct world *world)
{
    return bay_count(world->impaired) + 1 < world->replicas;
}

/* Chooses one of `bays` that may come to harm without the promise being void. */
static bool choose_victim(struct history *history, bay_set bays, unsigned *bay)
{
    struct world *world = &history->world;

    bays &= world->members | world->order.joiners;
    if (!can_spare_another(world) && !(history->hazards & (HAZARD_BLACKOUT | HAZARD_PILE_UP)))
        bays &= world->impaired;
    if (bays)
        *bay = random_member(&world->random, bays);
    return bays != 0;
}

void history_unplug(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (!choose_victim(history, world_present(world), &bay))
        return;
    /* Unsynced writes would go with the last of their holders. */
    if (history->hazards & HAZARD_BLACKOUT && world->store && !world_sync(world))
        world_kill(world);
    world_unplug(world, bay, PULLED + random_below(&world->random, 3));
}

void history_break_soon(struct history *history)
{
    static const struct fault faults[] = {
        {.kind = FAULT_CALLS, .times = 1},
        {.kind = FAULT_CALLS, .times = 1},
        {.kind = FAULT_CALLS},
        {.kind = FAULT_READ_ONLY},
        {.kind = FAULT_PULLED},
    };
    struct world *world = &history->world;
    unsigned bay;

    if (history->hazards & HAZARD_BLACKOUT || !choose_victim(history, world_present(world), &bay))
        return;
    struct fault fault = faults[random_below(&world->random, COUNT_OF(faults))];
    fault.delay = random_below(&world->random, 60);
    world_set_fault(world, bay, fault);
}

void history_hang(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (choose_victim(history, world_present(world), &bay))
        mishap_inflict(world, MISHAP_HANG, bay, 0);
}

void history_overtake(struct history *history)
{
    BAY_FOREACH (bay, hang_find_owing(history->world.machine))
        world_overtake(&history->world, bay);
}

void history_trouble_host(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (choose_victim(history, world_present(world) & world->machine->remote, &bay))
        world->trial->hosts->trouble_host(world, bay);
}

void history_trouble_packets(struct history *history)
{
    history->world.trial->hosts->trouble_packets(&history->world);
}

void history_take_over(struct history *history)
{
    history->world.trial->hosts->take_over(&history->world);
}

void history_glitch(struct history *history)
{
    static const enum mishap mishaps[] = {MISHAP_READ_ERROR, MISHAP_FAILED_SYNC, MISHAP_FAILED_SYNC,
                                          MISHAP_BAD_FILE, MISHAP_HOST_ERROR};
    struct world *world = &history->world;
    unsigned bay;

    if (!choose_victim(history, world_present(world), &bay))
        return;
    const unsigned block = random_below(&world->random, MODEL_BLOCKS);
    mishap_inflict(world, mishaps[random_below(&world->random, COUNT_OF(mishaps))], bay, block);
}

/* The store must not rely on the pages of failed writes, whether or not it has been told yet. */
void history_evict(struct history *history)
{
    struct world *world = &history->world;

    if (history_chance(history, 50) && !world_sync(world))
        return;
    trial_say(world->trial, "the page cache is dropped");
    for (unsigned bay = 0; bay < BAY_COUNT; bay++)
        disk_evict(&world->machine->bays[bay].disk);
}

void history_bring_back(struct history *history)
{
    struct world *world = &history->world;

    world_mend(world,
               history_choose_bays(history, world->impaired, 1 + history_chance(history, 50)));
}

void history_swap_paths(struct history *history)
{
    struct world *world = &history->world;
    bay_set pair = history_choose_bays(history, world->members & world_present(world), 2);

    if (bay_count(pair) < 2 || world->order.kind != EVENFS_JOB_NONE || world->impaired ||
        world->machine->remote)
        return;
    world_unmount(world);
    world_kill(world);
    struct bay *one = &world->machine->bays[__builtin_ctz(pair)];
    struct bay *other = &world->machine->bays[__builtin_ctz(pair & (pair - 1))];
    unsigned path = one->path;
    trial_say(world->trial, "bays %u and %u swap paths", one->number, other->number);
    one->path = other->path;
    other->path = path;
    world->paths_changed = true;
    world_heal(world);
}

void history_rot(struct history *history)
{
    unsigned bay;

    if (choose_victim(history, ~0U, &bay))
        damage_copy(&history->world, bay);
}

void history_spoil_record(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (!can_spare_another(world) || !choose_victim(history, world->members, &bay))
        return;
    if (history_chance(history, 50))
        world_unmount(world);
    world_kill(world);
    if (history_chance(history, 30))
        damage_slot(world, bay, history_chance(history, 50));
    else
        damage_record(world, bay);
}

void history_back_up(struct history *history)
{
    struct world *world = &history->world;

    disk_free(&history->backup);
    history->backed_up = history_choose_bays(history, world->members & ~world->impaired, 1);
    BAY_FOREACH (bay, history->backed_up) {
        trial_say(world->trial, "bay %u is backed up", bay);
        history->backup = disk_copy(&world->machine->bays[bay].disk);
    }
}

static bool has_saved_since(const struct disk *disk, const struct disk *backup)
{
    const struct inode *now = disk_find(disk, "state");
    const struct inode *then = disk_find(backup, "state");

    return now && then && !content_is_same(&now->file.live, &then->file.live);
}

/*
 * Restores a node from its backup, but not straight after a crash, and only if it has saved a state
 * since the backup. Otherwise it would look like a disk that has dropped writes which it
 * acknowledged, and the promise does not cover that.
 */
void history_restore(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (!world->store || !can_spare_another(world) ||
        !choose_victim(history, history->backed_up, &bay))
        return;
    world_unplug(world, bay, PULLED);
    world_tick(world, 2);
    if (!world_sync(world) || !has_saved_since(&world->machine->bays[bay].disk, &history->backup))
        return;
    if (history_chance(history, 50))
        world_unmount(world);
    trial_say(world->trial, "bay %u is restored from its backup", bay);
    BLOCK_FOREACH (block) {
        model_tag(world->model, block, TAG_CHANGED);
        world->oracle.suspects[block] |= bay_bit(bay);
    }
    bay_load(&world->machine->bays[bay], &history->backup);
    if (history_chance(history, 30)) {
        trial_say(world->trial, "    which lacks its state");
        disk_remove(&world->machine->bays[bay].disk, NODE_STATE);
        disk_sync(&world->machine->bays[bay].disk);
    }
    world_mend(world, bay_bit(bay));
}

void history_fill_disk(struct history *history)
{
    struct world *world = &history->world;
    unsigned room = random_below(&world->random, history_chance(history, 50) ? 3 : 30);

    BAY_FOREACH (bay, history_choose_bays(history, world->members | world->order.joiners, 1)) {
        trial_say(world->trial, "bay %u has %u pages free", bay, room);
        world->cramped = true;
        disk_fill(&world->machine->bays[bay].disk, room);
    }
}

void history_lose_block(struct history *history)
{
    struct world *world = &history->world;

    world_heal(world);
    world_tick(world, 15);
    if (world_is_running(world))
        damage_beyond_repair(world);
}
