#include "history.h"

#include <sys/param.h>

#include "audit.h"
#include "damage.h"
#include "hang.h"
#include "heap.h"
#include "mishap.h"

#define HISTORY_STEPS 150
#define MEMBERS_MAX 7
#define REPLICAS_MAX 4
/* One history with jobs in so many is uneven. */
#define UNEVEN_ODDS 24

struct history {
    struct world world;
    unsigned hazards;
    struct disk backup;
    bool uneven;       /* it has zones or shares by size, which are slow to measure and to fit */
    bay_set backed_up; /* the one bay that it is of, while that holds the same node */
};

static bool chance(struct history *history, unsigned percent)
{
    return random_chance(&history->world.random, percent);
}

static void change(struct history *history)
{
    world_change_something(&history->world);
}

static void sync_file(struct history *history)
{
    world_sync(&history->world);
}

static void tick(struct history *history)
{
    world_tick(&history->world, chance(history, 60) ? 1 : 15);
}

static void step(struct history *history)
{
    for (unsigned steps = 1 + random_below(&history->world.random, 5); steps; steps--)
        world_step(&history->world);
}

static void scrub(struct history *history)
{
    world_control(&history->world, EVENFS_ACTION_SCRUB, chance(history, 30) ? EVENFS_DRY_RUN : 0);
}

static void heal(struct history *history)
{
    world_heal(&history->world);
}

static void remount(struct history *history)
{
    world_unmount(&history->world);
}

static void crash_soon(struct history *history)
{
    struct world *world = &history->world;

    machine_halt_after(world->machine, random_below(&world->random, chance(history, 50) ? 12 : 90));
}

static bay_set some_of(struct history *history, bay_set bays, unsigned count)
{
    bay_set chosen = 0;

    for (; count && bays & ~chosen; count--)
        chosen |= bay_bit(random_member(&history->world.random, bays & ~chosen));
    return chosen;
}

static char some_zone(struct history *history)
{
    return "\0aab"[history->uneven ? random_below(&history->world.random, 4) : 0];
}

static void set_zone(struct history *history, char zone)
{
    struct world *world = &history->world;
    const bay_set zoned = some_of(history, world->members, 1 + chance(history, 70));

    world_start_order(world, (struct order){.kind = EVENFS_JOB_ZONE, .zoned = zoned, .zone = zone});
}

static void reshape(struct history *history)
{
    struct world *world = &history->world;
    const unsigned most = MIN(bay_count(world->members), REPLICAS_MAX);
    struct order order = {.kind = EVENFS_JOB_SET};

    if (history->uneven && chance(history, 40)) {
        set_zone(history, some_zone(history));
        return;
    }
    if (history->uneven && chance(history, 50))
        order.shares = world->settings.by_size && chance(history, 70) ? EVENFS_SHARES_EVEN
                                                                      : EVENFS_SHARES_SIZE;
    if (!order.shares || chance(history, 30))
        order.replicas = 2 + random_below(&world->random, most - 1);
    /* Giving up copies while nodes are impaired would be a pile-up. */
    if (order.replicas && order.replicas <= bay_count(world->impaired) &&
        !(history->hazards & HAZARD_PILE_UP))
        return;
    world_start_order(world, order);
}

static unsigned some_bus(struct history *history)
{
    static const unsigned flags[] = {0, 0, EVENFS_UNICAST, EVENFS_MULTICAST};

    return history->hazards & HAZARD_HOSTS
               ? flags[random_below(&history->world.random, COUNT_OF(flags))]
               : 0;
}

static void start_job(struct history *history)
{
    struct world *world = &history->world;
    unsigned count = chance(history, 25) ? 2 : 1;
    unsigned members = bay_count(world->members);
    bay_set spare = (bay_bit(BAY_COUNT) - 1) & ~world->members & ~world->impaired;
    bay_set ailing = world->members & world->impaired;
    bay_set candidates = ailing && chance(history, 70) ? ailing : world->members;
    unsigned kind = random_below(&world->random, 3);
    const unsigned bus = some_bus(history);

    if (kind == 0 && members + count <= MEMBERS_MAX && spare) {
        const char zone = some_zone(history);

        world_start_order(world, (struct order){.kind = EVENFS_JOB_ADD,
                                                .flags = bus,
                                                .joiners = some_of(history, spare, count),
                                                .zone = zone});
    } else if (kind == 1 && members >= world->settings.replicas + count) {
        world_start_job(world, EVENFS_JOB_REMOVE, 0, some_of(history, candidates, count),
                        chance(history, 20) ? EVENFS_UNCODED : bus);
    } else if (kind == 2 && spare) {
        world_start_job(world, EVENFS_JOB_REPLACE, some_of(history, spare, 1),
                        some_of(history, candidates, 1), bus);
    }
}

static void control_job(struct history *history)
{
    static const enum evenfs_action actions[] = {EVENFS_ACTION_PAUSE, EVENFS_ACTION_RESUME,
                                                 EVENFS_ACTION_RESUME, EVENFS_ACTION_CANCEL};
    struct world *world = &history->world;

    world_control(world, actions[random_below(&world->random, COUNT_OF(actions))], 0);
}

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

static void unplug(struct history *history)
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

static void break_soon(struct history *history)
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

static void hang(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (choose_victim(history, world_present(world), &bay))
        mishap_inflict(world, MISHAP_HANG, bay, 0);
}

static void overtake(struct history *history)
{
    BAY_FOREACH (bay, hang_find_owing(history->world.machine))
        world_overtake(&history->world, bay);
}

static void trouble_host(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (choose_victim(history, world_present(world) & world->machine->remote, &bay))
        world->trial->hosts->trouble_host(world, bay);
}

static void trouble_packets(struct history *history)
{
    history->world.trial->hosts->trouble_packets(&history->world);
}

static void take_over(struct history *history)
{
    history->world.trial->hosts->take_over(&history->world);
}

static void glitch(struct history *history)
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
static void evict(struct history *history)
{
    struct world *world = &history->world;

    if (chance(history, 50) && !world_sync(world))
        return;
    trial_say(world->trial, "the page cache is dropped");
    for (unsigned bay = 0; bay < BAY_COUNT; bay++)
        disk_evict(&world->machine->bays[bay].disk);
}

static void bring_back(struct history *history)
{
    struct world *world = &history->world;

    world_mend(world, some_of(history, world->impaired, 1 + chance(history, 50)));
}

static void swap_paths(struct history *history)
{
    struct world *world = &history->world;
    bay_set pair = some_of(history, world->members & world_present(world), 2);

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

static void rot(struct history *history)
{
    unsigned bay;

    if (choose_victim(history, ~0U, &bay))
        damage_copy(&history->world, bay);
}

static void spoil_record(struct history *history)
{
    struct world *world = &history->world;
    unsigned bay;

    if (!can_spare_another(world) || !choose_victim(history, world->members, &bay))
        return;
    if (chance(history, 50))
        world_unmount(world);
    world_kill(world);
    if (chance(history, 30))
        damage_slot(world, bay, chance(history, 50));
    else
        damage_record(world, bay);
}

static void back_up(struct history *history)
{
    struct world *world = &history->world;

    disk_free(&history->backup);
    history->backed_up = some_of(history, world->members & ~world->impaired, 1);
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
 * Never straight after a crash, nor to the state that it has anyway. Such a node has dropped writes
 * that it acknowledged, which is one of the promise's limits.
 */
static void restore(struct history *history)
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
    if (chance(history, 50))
        world_unmount(world);
    trial_say(world->trial, "bay %u is restored from its backup", bay);
    BLOCK_FOREACH (block) {
        model_tag(world->model, block, TAG_CHANGED);
        world->oracle.suspects[block] |= bay_bit(bay);
    }
    bay_load(&world->machine->bays[bay], &history->backup);
    if (chance(history, 30)) {
        trial_say(world->trial, "    which lacks its state");
        disk_remove(&world->machine->bays[bay].disk, NODE_STATE);
        disk_sync(&world->machine->bays[bay].disk);
    }
    world_mend(world, bay_bit(bay));
}

static void fill_disk(struct history *history)
{
    struct world *world = &history->world;
    unsigned room = random_below(&world->random, chance(history, 50) ? 3 : 30);

    BAY_FOREACH (bay, some_of(history, world->members | world->order.joiners, 1)) {
        trial_say(world->trial, "bay %u has %u pages free", bay, room);
        world->cramped = true;
        disk_fill(&world->machine->bays[bay].disk, room);
    }
}

static void destroy(struct history *history)
{
    struct world *world = &history->world;

    world_heal(world);
    world_tick(world, 15);
    if (world_is_running(world))
        damage_beyond_repair(world);
}

static const struct action {
    unsigned weight;
    unsigned hazard;
    void (*act)(struct history *history);
} actions[] = {
    {60, 0, change},
    {14, 0, sync_file},
    {16, 0, tick},
    {34, 0, step},
    {1, 0, scrub},
    {4, 0, heal},
    {4, 0, remount},
    {8, 0, crash_soon},
    {14, HAZARD_JOBS, start_job},
    {4, HAZARD_JOBS, reshape},
    {5, HAZARD_JOBS, control_job},
    {6, HAZARD_OUTAGES, unplug},
    {4, HAZARD_OUTAGES, break_soon},
    {7, HAZARD_OUTAGES, bring_back},
    {1, HAZARD_OUTAGES, swap_paths},
    {6, HAZARD_BLACKOUT, unplug},
    {6, HAZARD_BLACKOUT, bring_back},
    {8, HAZARD_HANGS, hang},
    {6, HAZARD_HANGS, overtake},
    {4, HAZARD_HANGS, remount},
    {4, HAZARD_HANGS, bring_back},
    {14, HAZARD_HOSTS, trouble_host},
    {12, HAZARD_HOSTS, trouble_packets},
    {5, HAZARD_HOSTS, take_over},
    {7, HAZARD_HOSTS, bring_back},
    {8, HAZARD_GLITCHES, glitch},
    {3, HAZARD_GLITCHES, evict},
    {3, HAZARD_GLITCHES, bring_back},
    {10, HAZARD_ROT, rot},
    {2, HAZARD_ROT, spoil_record},
    {3, HAZARD_ROT, back_up},
    {3, HAZARD_ROT, restore},
    {6, HAZARD_FULL, fill_disk},
    {3, HAZARD_LOSS, destroy},
};

static void act(struct history *history)
{
    const struct action *chosen = actions;
    unsigned total = 0;

    for (const struct action *action = actions; action < actions + COUNT_OF(actions); action++) {
        if (action->hazard & ~history->hazards)
            continue;
        total += action->weight;
        if (random_below(&history->world.random, total) < action->weight)
            chosen = action;
    }
    chosen->act(history);
}

/* Without a quorum the bytes may be old, unless a node that has missed nothing is there. */
static void mount_again(struct history *history)
{
    struct world *world = &history->world;
    bay_set sound = world->members & ~world->impaired;
    bool vouched = bay_count(world->impaired) < world->replicas;

    if (vouched && chance(history, 20) && world_mount(world, STORE_READ_ONLY, false))
        world_unmount(world);
    if (world->store || world_mount(world, STORE_READ_WRITE, false) || world->store)
        return;
    /* In a blackout the others might next be mounted without these, which would split the store. */
    if (vouched && sound && !(history->hazards & (HAZARD_BLACKOUT | HAZARD_PILE_UP)) &&
        world->order.kind == EVENFS_JOB_NONE && chance(history, 50))
        world_mount(world, STORE_READ_WRITE, true);
    else
        bring_back(history);
}

static void recover_from_halt(struct history *history)
{
    struct world *world = &history->world;

    world_kill(world);
    if (chance(history, 70))
        world_cut_power(world);
    audit_redundancy(world);
    if (chance(history, 25))
        crash_soon(history);
    if (history->hazards & HAZARD_OUTAGES && chance(history, 30))
        unplug(history);
}

static void begin(struct history *history, struct trial *trial)
{
    struct random shape = random_from(trial->seed, 1);
    struct random kind = random_from(trial->seed, 2 + history->hazards);
    const unsigned replicas = 2 + (random_below(&shape, 5) + 1) / 2;
    const unsigned nodes = replicas + random_below(&shape, 4);
    struct world *world = &history->world;

    history->uneven =
        history->hazards & HAZARD_JOBS && !trial->hosts && random_below(&kind, UNEVEN_ODDS) == 0;
    const bool by_size = history->uneven && random_chance(&kind, 40);
    (by_size ? world_create_by_size : world_create)(world, trial, nodes, replicas);
    world_mount(world, STORE_READ_WRITE, false);
    if (history->uneven && random_chance(&kind, 60)) {
        set_zone(history, 'a');
        world_run_jobs(world, 0);
    }
}

void history_run(struct trial *trial, const void *hazards)
{
    struct history history = {.hazards = *(const unsigned *)hazards};
    struct world *world = &history.world;

    begin(&history, trial);
    if (chance(&history, 80))
        world_populate(world);
    for (unsigned steps = 0; steps < HISTORY_STEPS; steps++, trial->checked++) {
        if (machine_halted(world->machine))
            recover_from_halt(&history);
        if (!world->store)
            mount_again(&history);
        else
            act(&history);
        history.backed_up &= world->members;
        /* A read mends what it finds, so damage is sometimes left for others to find. */
        if (!world->rotten || chance(&history, 15))
            world_check_file(world);
    }
    if (machine_halted(world->machine))
        world_kill(world);
    machine_resume(world->machine);
    world_heal(world);
    world_cut_power(world);
    world_heal(world);
    disk_free(&history.backup);
    world_free(world);
}
