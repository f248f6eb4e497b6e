#include "scenarios.h"

#include "heap.h"

/* How often the file changes between two steps of a job. */
#define BUSY 35

static void overwrite(struct world *world)
{
    world_write(world, 0, BLOCK_BYTES);
    world_write(world, BLOCK_BYTES - 700, 1500);
    world_sync(world);
    world_write(world, 100, 3000);
    world_write(world, model_offset(10 * EXTENT_BLOCKS) - 5000, 9000); /* across two regions */
    world_tick(world, 15);
    world_write(world, 50, 2 * BLOCK_BYTES);
    world_sync(world);
}

static void allocate(struct world *world)
{
    world_write(world, 3 * EXTENT_BYTES + 5000, 6000);
    world_write(world, 9 * BLOCK_BYTES + 1, 1);
    world_sync(world);
    world_write(world, model_offset(10 * EXTENT_BLOCKS), 2 * BLOCK_BYTES);
    world_tick(world, 15);
}

static void append(struct world *world)
{
    const uint64_t last_extent = model_offset(MODEL_BLOCKS - EXTENT_BLOCKS);

    world_truncate(world, last_extent - 6000);
    world_write(world, last_extent - 6000, 300);
    world_sync(world);
    world_write(world, last_extent - 5700, 2000);
    world_write(world, last_extent - 3700, 9000);
    world_sync(world);
    world_write(world, last_extent + 30000, 10);
}

/* What was cut off must not show again when the file grows. */
static void shrink_and_grow(struct world *world)
{
    const uint64_t cut = model_offset(9 * EXTENT_BLOCKS) + 1234;

    world_truncate(world, model_offset(13 * EXTENT_BLOCKS) + 3000);
    world_sync(world);
    world_truncate(world, cut);
    world_truncate(world, model_offset(MODEL_BLOCKS - 1));
    world_write(world, model_offset(12 * EXTENT_BLOCKS) + BLOCK_BYTES, 100);
    world_sync(world);
    world_truncate(world, 0);
    world_write(world, 2000, 100);
    world_sync(world);
}

static void punch(struct world *world)
{
    world_punch(world, 100, 200);
    world_punch(world, EXTENT_BYTES, BLOCK_BYTES);
    world_punch(world, 2 * EXTENT_BYTES, EXTENT_BYTES);
    world_sync(world);
    world_punch(world, model_offset(4 * EXTENT_BLOCKS) + 1000, 2 * EXTENT_BYTES);
    world_write(world, model_offset(5 * EXTENT_BLOCKS + 1), 700);
    world_sync(world);
}

/* With this many dirty files, a node syncs its whole filesystem at once, if it can. */
static void bulk(struct world *world)
{
    void (*hook)(void *) = world->machine->before_change;

    world->machine->before_change = NULL; /* these writes are all alike */
    for (uint64_t offset = BALLAST_START; offset < BALLAST_END; offset += EXTENT_BYTES)
        world_write(world, offset, 1);
    world->machine->before_change = hook;
    world_write(world, 3 * EXTENT_BYTES - 1000, 2000);
    world_sync(world);
}

static void churn(struct world *world)
{
    for (unsigned i = 0; i < 10; i++) {
        world_change_something(world);
        if (random_chance(&world->random, 25))
            world_sync(world);
        if (random_chance(&world->random, 15))
            world_tick(world, 12);
    }
}

static bay_set choose(struct world *world, bay_set from, unsigned count)
{
    bay_set chosen = 0;

    while (bay_count(chosen) < count)
        chosen |= bay_bit(random_member(&world->random, from & ~chosen));
    return chosen;
}

static bay_set spares(const struct world *world, unsigned count)
{
    return (bay_bit(count) - 1) << bay_count(world->members);
}

static bay_set kill_some(struct world *world, bay_set from, unsigned count)
{
    bay_set dead = choose(world, from, count);

    BAY_FOREACH (bay, dead)
        world_unplug(world, bay, PULLED + random_below(&world->random, 3));
    return dead;
}

static void start(struct world *world, bay_set joiners, bay_set leavers)
{
    enum evenfs_job_kind kind = joiners ? EVENFS_JOB_ADD : EVENFS_JOB_REMOVE;
    bool uncoded = !joiners && random_chance(&world->random, 20);

    if (random_chance(&world->random, 50))
        world_change_something(world);
    world_start_job(world, joiners && leavers ? EVENFS_JOB_REPLACE : kind, joiners, leavers,
                    uncoded ? EVENFS_UNCODED : 0);
}

static void run(struct world *world, bay_set joiners, bay_set leavers)
{
    start(world, joiners, leavers);
    world_run_jobs(world, BUSY);
}

static void add(struct world *world)
{
    run(world, spares(world, 1), 0);
}

static void add_two(struct world *world)
{
    run(world, spares(world, 2), 0);
}

static void remove_live(struct world *world)
{
    run(world, 0, choose(world, world->members, 1));
}

static void remove_dead(struct world *world)
{
    bay_set dead = kill_some(world, world->members, 1);

    world_tick(world, 1);
    run(world, 0, dead);
}

static void remove_two(struct world *world)
{
    run(world, 0, choose(world, world->members, 2));
}

static void remove_two_dead(struct world *world)
{
    bay_set dead = kill_some(world, world->members, 2);

    world_tick(world, 1);
    run(world, 0, dead);
}

static void replace_live(struct world *world)
{
    run(world, spares(world, 1), choose(world, world->members, 1));
}

static void replace_dead(struct world *world)
{
    bay_set dead = kill_some(world, world->members, 1);

    world_tick(world, 1);
    run(world, spares(world, 1), dead);
}

static void go_part_way(struct world *world)
{
    for (unsigned steps = random_below(&world->random, 9); steps; steps--) {
        world_step(world);
        if (random_chance(&world->random, BUSY))
            world_change_something(world);
    }
}

static void start_any_and_go_part_way(struct world *world)
{
    unsigned kind = random_below(&world->random, 3);

    start(world, kind != 0 ? spares(world, 1) : 0,
          kind != 1 ? choose(world, world->members, 1) : 0);
    go_part_way(world);
}

static void cancel(struct world *world)
{
    start_any_and_go_part_way(world);
    world_control(world, EVENFS_ACTION_CANCEL, 0);
    world_run_jobs(world, BUSY);
}

static void pause_and_remount(struct world *world)
{
    start_any_and_go_part_way(world);
    world_control(world, EVENFS_ACTION_PAUSE, 0);
    world_change_something(world);
    world_tick(world, 15);
    world_unmount(world);
    if (!world->store)
        world_mount(world, STORE_READ_WRITE, false);
    world_control(world, EVENFS_ACTION_RESUME, 0);
    world_run_jobs(world, BUSY);
}

static void die_during_job(struct world *world)
{
    start_any_and_go_part_way(world);
    kill_some(world, world->members | world->order.joiners, 1);
    world_run_jobs(world, BUSY);
    world_tick(world, 2);
    world_run_jobs(world, BUSY);
}

static void bring_back(struct world *world, bay_set bays)
{
    BAY_FOREACH (bay, bays)
        world_unplug(world, bay, PRESENT);
    for (unsigned i = 0; i < 4; i++) {
        world_tick(world, 4);
        world_run_jobs(world, BUSY);
    }
}

static void catch_up(struct world *world)
{
    world_change_something(world);
    bay_set away = kill_some(world, world->members, 1);

    for (unsigned i = 0; i < 5; i++)
        world_change_something(world);
    world_sync(world);
    bring_back(world, away);
}

/* It returns to find that its copies have other names, and that some are no longer its own. */
static void miss_a_job(struct world *world)
{
    start_any_and_go_part_way(world);
    bay_set away = kill_some(world, world->members & ~world->order.leavers, 1);

    world_tick(world, 1);
    world_run_jobs(world, BUSY);
    world_change_something(world);
    bring_back(world, away);
}

static void reshape(struct world *world, struct order order)
{
    if (random_chance(&world->random, 50))
        world_change_something(world);
    world_start_order(world, order);
    world_run_jobs(world, BUSY);
}

static struct order set_copies(unsigned replicas)
{
    return (struct order){.kind = EVENFS_JOB_SET, .replicas = replicas};
}

static void raise_copies(struct world *world)
{
    /* With two more, some extents have two receivers. */
    const unsigned most = bay_count(world->members);
    const unsigned replicas = world->settings.replicas + 1;

    reshape(world, set_copies(replicas + (replicas < most && world->trial->seed % 2)));
}

static void lower_copies(struct world *world)
{
    reshape(world, set_copies(world->settings.replicas - 1));
}

static void set_zone(struct world *world)
{
    const bay_set pair = choose(world, world->members, 2);

    reshape(world, (struct order){.kind = EVENFS_JOB_ZONE, .zoned = pair, .zone = 'a'});
}

static void refit(struct world *world)
{
    reshape(world, (struct order){.kind = EVENFS_JOB_SET, .shares = EVENFS_SHARES_SIZE});
}

static void cancel_raise(struct world *world)
{
    world_start_order(world, set_copies(world->settings.replicas + 1));
    go_part_way(world);
    world_control(world, EVENFS_ACTION_CANCEL, 0);
    world_run_jobs(world, BUSY);
}

const struct scenario scenarios[] = {
    {"overwrite", 0, 0, overwrite, 0, 0},
    {"allocate", 0, 0, allocate, 0, 0},
    {"append", 0, 0, append, 0, 0},
    {"truncate", 0, 0, shrink_and_grow, 0, 0},
    {"punch", 0, 0, punch, 0, 0},
    {"bulk", 0, 0, bulk, 0, 0},
    {"churn", 0, 0, churn, 0, 0},
    {"add", 0, 0, add, 0, 0},
    {"add-two", 0, 0, add_two, 0, 0},
    {"remove", 1, 0, remove_live, 0, 0},
    {"remove-dead", 1, 1, remove_dead, 0, 0},
    {"remove-two", 2, 0, remove_two, 0, 0},
    {"remove-two-dead", 2, 2, remove_two_dead, 0, 0},
    {"replace", 0, 0, replace_live, 0, 0},
    {"replace-dead", 0, 1, replace_dead, 0, 0},
    {"cancel", 1, 0, cancel, 0, 0},
    {"pause", 1, 0, pause_and_remount, 0, 0},
    {"die-during-job", 1, 1, die_during_job, 0, 0},
    {"catch-up", 0, 1, catch_up, 0, 0},
    {"miss-a-job", 1, 1, miss_a_job, 0, 0},
    {"raise", 1, 0, raise_copies, 0, 2},
    {"lower", 0, 0, lower_copies, 1, 2},
    {"cancel-raise", 1, 0, cancel_raise, 0, 2},
    {"zone", 1, 0, set_zone, 0, 4},
    {"refit", 1, 0, refit, 0, 8},
    {0},
};

void scenario_prepare(const struct scenario *scenario, struct trial *trial, unsigned faults,
                      struct world *world)
{
    const unsigned away = scenario->dead ? scenario->dead + faults : 0;
    static const struct shape {
        unsigned nodes, replicas;
    } shapes[] = {{5, 3}, {4, 3}, {3, 2}, {3, 3}, {4, 2}, {2, 2}, {6, 4}, {6, 3}, {7, 4}};
    struct shape suitable[COUNT_OF(shapes)] = {0};
    size_t count = 0;

    for (const struct shape *shape = shapes; shape < shapes + COUNT_OF(shapes); shape++) {
        if (shape->nodes - shape->replicas >= scenario->leavers && away < shape->replicas &&
            shape->replicas >= 2 + scenario->surplus && 2 * away < shape->nodes)
            suitable[count++] = *shape;
    }
    struct shape shape = suitable[count ? (trial->seed - 1) % count : 0];
    trial->cost = scenario->cost;
    world_create(world, trial, shape.nodes, shape.replicas);
    world_mount(world, STORE_READ_WRITE, false);
    world_populate(world);
    world_unmount(world);
    model_untag_all(world->model, TAG_CHANGED);
    world->machine->ignored_syncs = trial->ignored_syncs;
    if (trial->ignored_syncs)
        world_drop_chronicle(world);
}

void scenario_play(const struct scenario *scenario, struct world *world)
{
    if (world_mount(world, STORE_READ_WRITE, false))
        scenario->play(world);
    world_check_file(world);
}
