/*
 * Real threads against one store: writers, readers, a truncater and a syncer, while the main
 * thread runs jobs and scrubs and breaks and hangs nodes, and at last cuts the power under them
 * all. The order differs from run to run, so the checks are those that hold in any order.
 *
 * The file is cut into cells that share blocks and cross extents. Each has one writer, and holds
 * its own number and a version that only rises.
 */
#include <errno.h>
#include <inttypes.h>
#include <sys/param.h>
#include <unistd.h>

#include "audit.h"
#include "heap.h"
#include "store/jobs.h"

#define WRITERS 3
#define READERS 2
#define CELL_WORDS 384
#define CELL_BYTES (CELL_WORDS * sizeof(uint64_t))
#define CELLS 300
#define TAIL_START (CELLS * CELL_BYTES) /* what lies past it is the truncater's */
#define TAIL_BYTES (3 * EXTENT_BYTES)
#define ROUNDS 8
#define DEADLINE_SECONDS 120

struct stress {
    struct world world;
    atomic_uint threads_started;
    /* Relaxed, so that the test does not order the store's threads for it. */
    atomic_uint begun[CELLS];
    atomic_uint written[CELLS];
    unsigned synced[CELLS];
};

static unsigned peek(atomic_uint *value)
{
    return atomic_load_explicit(value, memory_order_relaxed);
}

static void expect_success(struct stress *stress, const char *what, int64_t result)
{
    if (result < 0 && !machine_halted(stress->world.machine))
        trial_fail(stress->world.trial, "%s fails: %s", what, error_describe((int)result));
}

static bool goes_on(struct stress *stress)
{
    return !machine_halted(stress->world.machine);
}

/* Every third version is a hole. */
static uint64_t word_of(unsigned cell, unsigned version)
{
    return version % 3 == 0 ? 0 : (uint64_t)cell << 32 | version;
}

static void check_cell(struct stress *stress, unsigned cell, unsigned oldest)
{
    uint64_t words[CELL_WORDS] = {0};

    expect_success(stress, "a read",
                   store_read(stress->world.store, words, CELL_BYTES, cell * CELL_BYTES));
    unsigned newest = peek(&stress->begun[cell]);
    for (unsigned i = 0; i < CELL_WORDS && goes_on(stress); i++) {
        unsigned version = words[i] ? (unsigned)words[i] : roundup(oldest, 3);

        if (version < oldest || version > newest || words[i] != word_of(cell, version))
            trial_fail(stress->world.trial, "cell %u holds %#" PRIx64 ", not version %u to %u",
                       cell, words[i], oldest, newest);
    }
}

static void write_cells(struct stress *stress, struct random *random, unsigned writer)
{
    struct store *store = stress->world.store;
    unsigned cell = random_below(random, CELLS / WRITERS) * WRITERS + writer;
    unsigned version = peek(&stress->begun[cell]) + 1;
    uint64_t words[CELL_WORDS];

    for (unsigned i = 0; i < CELL_WORDS; i++)
        words[i] = word_of(cell, version);
    atomic_store_explicit(&stress->begun[cell], version, memory_order_relaxed);
    expect_success(stress, "a change",
                   words[0] ? store_write(store, words, CELL_BYTES, cell * CELL_BYTES)
                            : store_punch(store, cell * CELL_BYTES, CELL_BYTES));
    atomic_store_explicit(&stress->written[cell], version, memory_order_relaxed);
}

static void read_cells(struct stress *stress, struct random *random)
{
    unsigned cell = random_below(random, CELLS);

    check_cell(stress, cell, peek(&stress->written[cell]));
    store_seek(stress->world.store, cell * CELL_BYTES,
               random_chance(random, 50) ? SEEK_HOLE : SEEK_DATA);
}

/* Writes the tail, cuts it anywhere and grows it again: what was cut must be zeros. */
static void cut_tail(struct stress *stress, struct random *random)
{
    struct store *store = stress->world.store;
    uint8_t *expected = heap_zeroed(2 * TAIL_BYTES);
    uint8_t *found = expected + TAIL_BYTES;
    size_t cut = random_below(random, TAIL_BYTES);

    memset(expected, 1 + (int)random_below(random, 255), TAIL_BYTES);
    expect_success(stress, "an append", store_write(store, expected, TAIL_BYTES, TAIL_START));
    expect_success(stress, "a truncate", store_truncate(store, TAIL_START + cut));
    expect_success(stress, "an extension", store_extend(store, TAIL_START + TAIL_BYTES));
    memset(expected + cut, 0, TAIL_BYTES - cut);
    bool right = store_read(store, found, TAIL_BYTES, TAIL_START) == TAIL_BYTES &&
                 memcmp(expected, found, TAIL_BYTES) == 0;
    if (!right && goes_on(stress))
        trial_fail(stress->world.trial, "the tail is wrong after a cut at %zu", cut);
    expect_success(stress, "a truncate", store_truncate(store, TAIL_START));
    free(expected);
}

static void sync_cells(struct stress *stress)
{
    const struct store_attributes attributes = {.mode = 0640};
    unsigned written[CELLS];

    for (unsigned cell = 0; cell < CELLS; cell++)
        written[cell] = peek(&stress->written[cell]);
    expect_success(stress, "a sync", store_sync(stress->world.store, &stress->world.cursor));
    if (goes_on(stress))
        memcpy(stress->synced, written, sizeof written);
    expect_success(stress, "a chmod",
                   store_set_attributes(stress->world.store, &attributes, STORE_SET_MODE));
    store_free_bytes(stress->world.store);
}

static void *work(void *context)
{
    struct stress *stress = context;
    unsigned role = stress->threads_started++;
    struct random random = random_from(stress->world.trial->seed, role);

    while (goes_on(stress)) {
        if (role < WRITERS)
            write_cells(stress, &random, role);
        else if (role < WRITERS + READERS)
            read_cells(stress, &random);
        else if (role == WRITERS + READERS)
            cut_tail(stress, &random);
        else
            sync_cells(stress);
        if (random_chance(&random, role < WRITERS + READERS ? 5 : 50))
            usleep(random_below(&random, 500));
    }
    return NULL;
}

/* Polls, for as long as the alarm allows, until no job is open and the health is as wanted. */
static void await(struct world *world, bool healthy)
{
    struct evenfs_status status;

    for (;; usleep(1000)) {
        world_status(world, &status);
        if (status.job.kind == EVENFS_JOB_NONE && (!healthy || status.health == EVENFS_HEALTH_OK))
            break;
    }
    world_check_members(world);
}

static void break_a_node(struct world *world, unsigned bay, bool hangs)
{
    struct fault fault = {.kind = random_chance(&world->random, 50) ? FAULT_CALLS : FAULT_PULLED,
                          .delay = random_below(&world->random, 200)};
    struct evenfs_status status;

    fault.kind = hangs ? FAULT_HANG : fault.kind;
    world_set_fault(world, bay, fault);
    do {
        usleep(1000);
        world_status(world, &status);
    } while (status.health == EVENFS_HEALTH_OK);
}

static uint64_t count_writes(struct stress *stress)
{
    uint64_t count = 0;

    for (unsigned cell = 0; cell < CELLS; cell++)
        count += peek(&stress->written[cell]);
    return count;
}

/* The file goes on, so that what a hung node has kept back is old when it is delivered. */
static void await_newer_writes(struct stress *stress)
{
    for (const uint64_t enough = count_writes(stress) + CELLS; count_writes(stress) < enough;)
        usleep(1000);
}

/* Each kind of job in turn. In every other round a node hangs or fails under it. */
static void play_round(struct stress *stress, unsigned round)
{
    struct world *world = &stress->world;
    struct random *random = &world->random;
    bay_set member = bay_bit(random_member(random, world->members));
    bay_set spare = bay_bit(random_member(random, (bay_bit(BAY_COUNT) - 1) & ~world->members));
    unsigned victim = random_member(random, world->members & ~member);
    unsigned kind = (round + round / 4) % 4;

    if (kind == 0)
        world_start_job(world, EVENFS_JOB_ADD, spare, 0, 0);
    else if (kind == 1 && bay_count(world->members) > 4)
        world_start_job(world, EVENFS_JOB_REMOVE, 0, member, 0);
    else if (kind == 2)
        world_start_job(world, EVENFS_JOB_REPLACE, spare, member, 0);
    else
        world_control(world, EVENFS_ACTION_SCRUB, 0);
    if (round % 2 == 1)
        break_a_node(world, victim, round % 4 == 1);
    if (round % 4 == 1)
        await_newer_writes(stress);
    await(world, false);
    bay_mend(&world->machine->bays[victim]);
    /* Waiting for a tick to find it takes seconds, so that is done once. */
    if (round > 1)
        (void)store_probe(world->store, &(struct error){""});
    await(world, true);
    world->impaired = world->ailing = 0;
}

static void stress_store(struct trial *trial, const void *unused)
{
    const struct store_options options = {.access = STORE_READ_WRITE};
    struct stress *stress = heap_zeroed(sizeof *stress);
    struct world *world = &stress->world;
    pthread_t threads[WRITERS + READERS + 2];
    struct error error;

    (void)unused;
    alarm(DEADLINE_SECONDS);
    world_create(world, trial, 5, 3);
    world_drop_chronicle(world);
    world->machine->threaded = true;
    world->rebalancer_options.threads = 3;
    if (world_open(world, options, world->members, &error) != 0)
        trial_fail(trial, "it does not mount: %s", error.text);
    expect_success(stress, "a truncate", store_truncate(world->store, TAIL_START));
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        expect_success(stress, "a thread", -pthread_create(&threads[i], NULL, work, stress));
    for (unsigned round = 0; round < ROUNDS; round++)
        play_round(stress, round);
    for (unsigned cell = 0; cell < CELLS; cell++)
        check_cell(stress, cell, peek(&stress->written[cell]));
    trial->checked += count_writes(stress);

    world_start_job(world, EVENFS_JOB_REMOVE, 0,
                    bay_bit(random_member(&world->random, world->members)), 0);
    machine_halt_after(world->machine, random_below(&world->random, 2000));
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        pthread_join(threads[i], NULL);
    world_cut_power(world);
    world->machine->threaded = false;
    world->rebalancer_options.threads = 0;
    if (world_open(world, options, world->members, &error) != 0)
        trial_fail(trial, "it does not mount after a power cut: %s", error.text);
    world_run_jobs(world, 0);
    for (unsigned cell = 0; cell < CELLS; cell++)
        check_cell(stress, cell, stress->synced[cell]);
    audit_directories(world);
    world_free(world);
    free(stress);
}

int main(int argc, char **argv)
{
    struct trial trial = {.seeds = 1, .stride = 1};

    trial_parse(&trial, argc, argv);
    trial_run(&trial, "stress", stress_store, NULL);
    return trial_finish(&trial, "writes");
}
