#include "history.h"

#include "audit.h"
#include "heap.h"
#include "history-actions.h"

#define HISTORY_STEPS 150
/* Of the histories with jobs, one in this many has zones or shares by size. */
#define UNEVEN_ODDS 24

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
    world_tick(&history->world, history_chance(history, 60) ? 1 : 15);
}

static void step(struct history *history)
{
    for (unsigned steps = 1 + random_below(&history->world.random, 5); steps; steps--)
        world_step(&history->world);
}

static void scrub(struct history *history)
{
    world_control(&history->world, EVENFS_ACTION_SCRUB,
                  history_chance(history, 30) ? EVENFS_DRY_RUN : 0);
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

    machine_halt_after(world->machine,
                       random_below(&world->random, history_chance(history, 50) ? 12 : 90));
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
    {14, HAZARD_JOBS, history_start_job},
    {4, HAZARD_JOBS, history_reshape},
    {5, HAZARD_JOBS, history_control_job},
    {6, HAZARD_OUTAGES, history_unplug},
    {4, HAZARD_OUTAGES, history_break_soon},
    {7, HAZARD_OUTAGES, history_bring_back},
    {1, HAZARD_OUTAGES, history_swap_paths},
    {6, HAZARD_BLACKOUT, history_unplug},
    {6, HAZARD_BLACKOUT, history_bring_back},
    {8, HAZARD_HANGS, history_hang},
    {6, HAZARD_HANGS, history_overtake},
    {4, HAZARD_HANGS, remount},
    {4, HAZARD_HANGS, history_bring_back},
    {14, HAZARD_HOSTS, history_trouble_host},
    {12, HAZARD_HOSTS, history_trouble_packets},
    {5, HAZARD_HOSTS, history_take_over},
    {7, HAZARD_HOSTS, history_bring_back},
    {8, HAZARD_GLITCHES, history_glitch},
    {3, HAZARD_GLITCHES, history_evict},
    {3, HAZARD_GLITCHES, history_bring_back},
    {10, HAZARD_ROT, history_rot},
    {2, HAZARD_ROT, history_spoil_record},
    {3, HAZARD_ROT, history_back_up},
    {3, HAZARD_ROT, history_restore},
    {6, HAZARD_FULL, history_fill_disk},
    {3, HAZARD_LOSS, history_lose_block},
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

/*
 * Mounts the store, or else brings nodes back. A mount without a quorum may serve old bytes, so it
 * is tried only while fewer than r nodes are impaired.
 */
static void mount_again(struct history *history)
{
    struct world *world = &history->world;
    bay_set sound = world->members & ~world->impaired;
    bool vouched = bay_count(world->impaired) < world->replicas;

    if (vouched && history_chance(history, 20) && world_mount(world, STORE_READ_ONLY, false))
        world_unmount(world);
    if (world->store || world_mount(world, STORE_READ_WRITE, false) || world->store)
        return;
    /* In a blackout the others might next be mounted without these, which would split the store. */
    if (vouched && sound && !(history->hazards & (HAZARD_BLACKOUT | HAZARD_PILE_UP)) &&
        world->order.kind == EVENFS_JOB_NONE && history_chance(history, 50))
        world_mount(world, STORE_READ_WRITE, true);
    else
        history_bring_back(history);
}

static void recover_from_halt(struct history *history)
{
    struct world *world = &history->world;

    world_kill(world);
    if (history_chance(history, 70))
        world_cut_power(world);
    audit_redundancy(world);
    if (history_chance(history, 25))
        crash_soon(history);
    if (history->hazards & HAZARD_OUTAGES && history_chance(history, 30))
        history_unplug(history);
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
        history_set_zone(history, 'a');
        world_run_jobs(world, 0);
    }
}

void history_run(struct trial *trial, const void *hazards)
{
    struct history history = {.hazards = *(const unsigned *)hazards};
    struct world *world = &history.world;

    begin(&history, trial);
    if (history_chance(&history, 80))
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
        if (!world->rotten || history_chance(&history, 15))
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
