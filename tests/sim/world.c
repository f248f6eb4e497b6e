#include "world.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "chronicle.h"
#include "hang.h"
#include "heap.h"

static void log_line(void *context, int priority, const char *line)
{
    (void)priority;
    trial_say(context, "    log: %s", line);
}

static struct store_host host_of(const struct world *world)
{
    struct store_host host = {
        .nodes = {.ops = &machine_ops,
                  .ops_context = world->machine,
                  .timeout = HANG_TIMEOUT,
                  .hold = hang_hold},
        .threadless = !world->machine->threaded,
        .log = log_line,
        .log_context = world->trial,
    };

    if (world->machine->remote)
        world->trial->hosts->start_daemon(&host.nodes);
    return host;
}

static void end_daemon(const struct world *world)
{
    if (world->machine->remote)
        world->trial->hosts->end_daemon();
}

static unsigned list_paths(const struct world *world, bay_set bays, const char **paths)
{
    unsigned count = 0;

    BAY_FOREACH (bay, bays)
        paths[count++] = machine_address(world->machine, bay);
    return count;
}

/* Trailers are masked with the store's id, which is random. */
static struct geometry find_geometry(const struct world *world)
{
    const struct store_options options = {.access = STORE_INSPECT};
    const struct store_host host = host_of(world);
    const char *path = machine_address(world->machine, 0);
    struct evenfs_status status = {0};
    struct store *store = NULL;
    struct error error;

    if (store_open(&store, &host, &options, &path, 1, &error) != 0)
        trial_fail(world->trial, "a new store does not open: %s", error.text);
    store_report_status(store, &status);
    store_close(store);
    return trailer_geometry(status.store_id, status.extent_size);
}

static void create(struct world *world, struct trial *trial, unsigned nodes, unsigned replicas,
                   bool by_size)
{
    const struct store_recipe recipe = {.replicas = replicas,
                                        .by_size = by_size,
                                        .extent_size = trial->seed % 9 ? EXTENT_BYTES : 2 << 20};
    const char *paths[BAY_COUNT];
    struct error error;

    *world = (struct world){
        .trial = trial,
        .random = random_from(trial->seed, 0),
        .model = model_new(),
        .replicas = replicas,
        .extent_size = recipe.extent_size,
        .members = bay_bit(nodes) - 1,
        .settings = {.replicas = replicas, .by_size = by_size},
    };
    world->machine = machine_new(&world->random);
    world->machine->can_sync_all = random_chance(&world->random, 50);
    trial_say(trial, "create: K=%u r=%u%s", nodes, replicas, by_size ? ", by size" : "");
    if (trial->hosts)
        trial->hosts->create(world);

    struct store_host host = host_of(world);
    if (store_create(&host, &recipe, paths, list_paths(world, world->members, paths), &error) != 0)
        trial_fail(trial, "create: %s", error.text);
    machine_cut_power(world->machine);
    world->oracle.geometry = find_geometry(world);
    world->machine->trace = trial->verbose;
    world->machine->chronicle = chronicle_new(trial);
}

void world_create(struct world *world, struct trial *trial, unsigned nodes, unsigned replicas)
{
    create(world, trial, nodes, replicas, false);
}

void world_create_by_size(struct world *world, struct trial *trial, unsigned nodes,
                          unsigned replicas)
{
    create(world, trial, nodes, replicas, true);
}

void world_drop_chronicle(struct world *world)
{
    chronicle_free(world->machine->chronicle);
    world->machine->chronicle = NULL;
}

/*
 * A kill between the last removal from a directory and its sync leaves nothing to know the
 * directory by, so nothing syncs it, and a later power cut may bring that one name back.
 */
static void note_unsynced_wipes(struct world *world)
{
    BAY_FOREACH (bay, world->order.joiners | world->order.leavers) {
        const struct disk *disk = &world->machine->bays[bay].disk;

        if (disk->live.count == 0 && disk->durable.count == 1)
            world->littered |= bay_bit(bay);
    }
}

void world_fork(struct world *fork, const struct world *world, uint64_t branch)
{
    *fork = *world;
    fork->random = random_from(world->trial->seed, branch);
    fork->machine = machine_copy(world->machine, &fork->random);
    fork->model = model_copy(world->model);
    fork->store = NULL;
    fork->rebalancer = NULL;
    if (world->store)
        oracle_note_crash(fork);
    note_unsynced_wipes(fork);
}

void world_free(struct world *world)
{
    world_kill(world);
    if (world->machine->remote)
        world->trial->hosts->free();
    if (world->machine->offence)
        trial_fail(world->trial, "%s", world->machine->offence);
    for (unsigned bay = 0; bay < BAY_COUNT; bay++) {
        if (world->machine->bays[bay].attachments > 0)
            trial_fail(world->trial, "bay %u is never detached", bay);
    }
    machine_free(world->machine);
    model_free(world->model);
}

void world_fail_at(const struct world *world, unsigned block, const char *format, ...)
{
    const uint64_t offset = model_offset(block);
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    trial_fail(world->trial, "a block %s (extent %" PRIu32 ", block %" PRIu64 ", byte %" PRIu64 ")",
               text, world_extent_of(world, block), offset % world->extent_size / BLOCK_BYTES,
               offset);
}

bool world_is_running(const struct world *world)
{
    return world->store && !machine_halted(world->machine) && !world->machine->severed;
}

bay_set world_next_members(const struct world *world)
{
    return (world->members & ~world->order.leavers) | world->order.joiners;
}

bay_set world_present(const struct world *world)
{
    bay_set present = 0;

    for (unsigned bay = 0; bay < BAY_COUNT; bay++) {
        if (world->machine->bays[bay].presence == PRESENT)
            present |= bay_bit(bay);
    }
    return present;
}

bool world_can_spare(const struct world *world, bay_set bays)
{
    bay_set before = world->members;
    bay_set after = world_next_members(world);

    return bay_count(bays & (before | after)) < world->replicas &&
           2 * bay_count(bays & before) < bay_count(before) &&
           2 * bay_count(bays & after) < bay_count(after);
}

/* A store without threads does not wait for leases to run out, so this does. */
static int open_patiently(struct world *world, const struct store_options *options, bay_set given,
                          struct error *error)
{
    const char *paths[BAY_COUNT];
    const unsigned count = list_paths(world, given, paths);

    for (unsigned waited = 0;; waited++) {
        const struct store_host host = host_of(world);
        const int result = store_open(&world->store, &host, options, paths, count, error);

        if (result != 0)
            end_daemon(world);
        if (result != -EBUSY || !world->machine->remote || waited > 2 * LEASE_SECONDS)
            return result;
        world->trial->hosts->pass_second();
    }
}

int world_open(struct world *world, struct store_options options, bay_set given,
               struct error *error)
{
    trial_say(world->trial, "mount%s%s from bays %#x",
              options.access == STORE_READ_WRITE ? "" : " read-only",
              options.degraded ? " degraded" : "", given);
    oracle_note_mount(world, options.degraded);
    if (world->machine->chronicle)
        chronicle_note_mount(world->machine->chronicle, options.degraded);
    if (random_chance(&world->random, 30) && !options.descriptors)
        options.descriptors = 16;
    int result = open_patiently(world, &options, given, error);
    if (result != 0) {
        trial_say(world->trial, "    refused: %s", error->text);
        world->store = NULL;
    } else if (rebalancer_start(&world->rebalancer, world->store, &world->rebalancer_options)) {
        trial_fail(world->trial, "the rebalancer does not start");
    } else {
        store_cursor_init(world->store, &world->cursor);
    }
    return result;
}

/* Any one sound node is enough to find the others, unless they have moved. More do no harm. */
static bay_set choose_given(struct world *world)
{
    bay_set staying = world->members & world_next_members(world) & world_present(world);
    bay_set sound = staying & ~world->impaired;

    if (world->paths_changed || !sound || (sound != staying && random_chance(&world->random, 30)))
        return staying;
    return random_chance(&world->random, 50) ? sound
                                             : bay_bit(random_member(&world->random, sound));
}

bool world_mount_unread(struct world *world, enum store_access access, bool degraded)
{
    const struct store_options options = {.access = access, .degraded = degraded};
    bay_set given = choose_given(world);
    struct error error;

    if (!given)
        return false;
    if (world_open(world, options, given, &error) != 0) {
        bool excused =
            bay_count(world->ailing) >= world->replicas || world->hindered ||
            !(given & ~world->ailing) ||
            (access == STORE_READ_WRITE && !degraded && !world_can_spare(world, world->ailing));

        if (machine_halted(world->machine))
            oracle_note_crash(world);
        oracle_check(world, "a mount that failed");
        if (!machine_halted(world->machine) && !excused)
            trial_fail(world->trial, "it does not mount: %s", error.text);
        return false;
    }
    oracle_check(world, "a mount");
    world_check_size(world);
    return true;
}

static uint64_t count_timely_changes(const struct world *world)
{
    return world->machine->changes - world->machine->late_changes;
}

bool world_mount(struct world *world, enum store_access access, bool degraded)
{
    const uint64_t changes = count_timely_changes(world);

    if (!world_mount_unread(world, access, degraded))
        return false;
    world_check_file(world);
    if (access != STORE_READ_WRITE && count_timely_changes(world) != changes)
        trial_fail(world->trial, "a read-only mount changed a disk");
    if (access == STORE_READ_WRITE && world_is_running(world)) {
        /* What was read after recovery must stay, if recovery had working disks. */
        if (world_can_spare(world, world->ailing) && !world->hindered)
            oracle_check_sync(world, true);
        world_check_members(world);
    }
    return world_is_running(world);
}

static int close_store(struct world *world)
{
    store_announce_close(world->store);
    rebalancer_stop(world->rebalancer);
    int result = store_close(world->store);
    end_daemon(world);
    world->store = NULL;
    world->rebalancer = NULL;
    return result;
}

void world_unmount(struct world *world)
{
    struct evenfs_status status;

    if (!world_is_running(world))
        return;
    world_status(world, &status);
    /* Only a sync can tell of lost writes. */
    if (world->overwhelmed && !(status.flags & EVENFS_STORE_READ_ONLY))
        world_sync(world);
    trial_say(world->trial, "unmount");
    int result = close_store(world);
    if (result != 0 && !machine_halted(world->machine) && !world->hindered &&
        world_can_spare(world, world->impaired))
        trial_fail(world->trial, "unmounting fails: %s", error_describe(result));
    if (result != 0 || machine_halted(world->machine) || status.flags & EVENFS_STORE_READ_ONLY) {
        oracle_note_crash(world);
        return;
    }
    oracle_check_sync(world, true);
    if (!world->oracle.out)
        model_untag_all(world->model, TAG_IN_FLIGHT);
}

void world_kill(struct world *world)
{
    world->machine->halt_at = 0;
    world->machine->changes++;
    /* Late requests die with the program. */
    for (unsigned bay = 0; bay < BAY_COUNT; bay++)
        hang_end(&world->machine->bays[bay]);
    if (world->store) {
        trial_say(world->trial, "kill");
        close_store(world);
        oracle_note_crash(world);
        note_unsynced_wipes(world);
    }
    machine_resume(world->machine);
}

void world_cut_power(struct world *world)
{
    world_kill(world);
    trial_say(world->trial, "power cut");
    machine_cut_power(world->machine);
    oracle_note_crash(world);
    oracle_check(world, "a power cut");
}

void world_disown(struct world *world)
{
    world->store = NULL;
    world->rebalancer = NULL;
    oracle_note_crash(world);
    note_unsynced_wipes(world);
}

void world_taint(struct world *world, unsigned bay)
{
    world->impaired |= bay_bit(bay);
    world->overwhelmed |= !world_can_spare(world, world->impaired);
    if (!(world->order.leavers & bay_bit(bay)) || !world_can_spare(world, world->impaired))
        world->order.may_undo = true;
}

void world_impair(struct world *world, unsigned bay)
{
    world_taint(world, bay);
    world->ailing |= bay_bit(bay);
    world->read_only &= ~bay_bit(bay);
    oracle_note_outage(world, bay);
}

void world_unplug(struct world *world, unsigned bay, enum whereabouts presence)
{
    static const char *const words[] = {"present", "pulled", "unmounted", "moved away"};

    trial_say(world->trial, "bay %u is %s", bay, words[presence]);
    world_impair(world, bay);
    bay_set_presence(&world->machine->bays[bay], presence);
    oracle_check(world, "an outage");
}

void world_set_fault(struct world *world, unsigned bay, struct fault fault)
{
    char text[128];

    fault_describe(&fault, text, sizeof text);
    trial_say(world->trial, "bay %u: %s", bay, text);
    const bool only_read_only = fault.kind == FAULT_READ_ONLY && !(world->ailing & bay_bit(bay));
    if (fault.kind != FAULT_FULL)
        world_impair(world, bay);
    world->faulted = true;
    world->read_only |= only_read_only ? bay_bit(bay) : 0;
    world->cramped |= fault.kind == FAULT_FULL || fault.error == ENOSPC;
    world->hindered |= fault.error && !fault_error_is_disks(-fault.error);
    bay_add_fault(&world->machine->bays[bay], fault);
    oracle_check(world, "a fault");
}

void world_mend(struct world *world, bay_set bays)
{
    trial_say(world->trial, "bays %#x are mended", bays & (bay_bit(BAY_COUNT) - 1));
    BAY_FOREACH (bay, bays)
        bay_mend(&world->machine->bays[bay]);
    if (world->machine->remote)
        world->trial->hosts->mend(bays);
    oracle_check(world, "a mending");
}
