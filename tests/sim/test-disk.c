/* Tests the simulated disk itself, since every other test here relies on how it fails. */
#include <errno.h>

#include "heap.h"
#include "machine.h"
#include "trial.h"

#define EXPECT(condition)                                                                          \
    ((condition) ? (void)trial->checked++ : trial_fail(trial, "line %d: %s", __LINE__, #condition))

#define CUTS 1000

static void fill(struct file *file, int value, size_t length, uint64_t offset)
{
    uint8_t bytes[PAGE_BYTES];

    memset(bytes, value, length);
    file_write(file, bytes, length, offset, SIZE_MAX);
}

static int byte_at(const struct file *file, uint64_t offset)
{
    uint8_t byte;

    return content_read(&file->live, &byte, 1, offset) ? byte : -1;
}

/* One bit for each expected outcome, and one for all the others. */
static unsigned outcome(int number)
{
    return 1U << (number >= 0 && number < 31 ? number : 31);
}

/* Two sectors that were each 1, then 2 and 3, unsynced, can be left in all nine ways. */
static void sectors_tear(struct trial *trial, const void *unused)
{
    struct random random = random_from(trial->seed, 0);
    unsigned outcomes = 0;

    (void)unused;
    for (unsigned i = 0; i < CUTS; i++) {
        struct file file = {0};

        fill(&file, 1, 3 * SECTOR_BYTES, 0);
        file_sync(&file);
        fill(&file, 2, 2 * SECTOR_BYTES, 0);
        fill(&file, 3, 2 * SECTOR_BYTES, 0);
        file_cut_power(&file, (struct luck){&random, 50});
        EXPECT(byte_at(&file, 0) == byte_at(&file, SECTOR_BYTES - 1));
        EXPECT(byte_at(&file, 2 * SECTOR_BYTES) == 1);
        outcomes |= outcome(3 * byte_at(&file, 0) + byte_at(&file, SECTOR_BYTES) - 4);
        file_free(&file);
    }
    EXPECT(outcomes == 0x1ff);
}

/* A length and the data under it are kept apart, and so is a punch. */
static void lengths_tear(struct trial *trial, const void *unused)
{
    struct random random = random_from(trial->seed, 0);
    unsigned outcomes = 0;

    (void)unused;
    for (unsigned i = 0; i < CUTS; i++) {
        struct file file = {0};

        fill(&file, 1, PAGE_BYTES, 0);
        file_sync(&file);
        file_punch(&file, 0, PAGE_BYTES);
        fill(&file, 1, 10, PAGE_BYTES);
        file_cut_power(&file, (struct luck){&random, 50});
        outcomes |= outcome(3 * byte_at(&file, 0) + byte_at(&file, PAGE_BYTES) + 1);
        file_free(&file);
    }
    EXPECT(outcomes == 0x3f);
}

static void failed_sync_is_final(struct trial *trial, const void *unused)
{
    struct random random = random_from(trial->seed, 0);
    struct file file = {0};

    (void)unused;
    fill(&file, 1, 10, 0);
    file_fail_sync(&file, (struct luck){&random, 0});
    file_sync(&file);
    EXPECT(byte_at(&file, 0) == 1);
    file_cut_power(&file, (struct luck){&random, 100});
    EXPECT(byte_at(&file, 0) == 0);
    file_free(&file);
}

static void names_tear(struct trial *trial, const void *unused)
{
    struct random random = random_from(trial->seed, 0);
    unsigned outcomes = 0;

    (void)unused;
    for (unsigned i = 0; i < CUTS; i++) {
        struct disk disk = {0};

        disk_create(&disk, "d", true);
        disk_create(&disk, "d/old", false);
        disk_create(&disk, "d/doomed", false);
        disk_sync(&disk);
        disk_rename(&disk, "d/old", "d/new");
        disk_remove(&disk, "d/doomed");
        disk_create(&disk, "d/fresh", false);
        disk_create(&disk, "safe", false);
        disk_sync_names(&disk, ".");
        disk_cut_power(&disk, &random);
        EXPECT(disk_find(&disk, "safe"));
        EXPECT(!disk_find(&disk, "d/old") != !disk_find(&disk, "d/new"));
        outcomes |= 1U << (!disk_find(&disk, "d/new") + 2 * !disk_find(&disk, "d/doomed") +
                           4 * !disk_find(&disk, "d/fresh"));
        disk_free(&disk);
    }
    EXPECT(outcomes == 0xff);
}

static void full_then_halted(struct trial *trial, const void *unused)
{
    const struct node_ops *ops = &machine_ops;
    struct random random = random_from(trial->seed, 0);
    struct machine *machine = machine_new(&random);
    struct disk *disk = &machine->bays[0].disk;
    void *directory = NULL;
    void *file = NULL;

    (void)unused;
    EXPECT(ops->attach(machine, machine_path(machine, 0), &directory) == 0);
    EXPECT(ops->open(directory, "f", NODE_OPEN_CREATE, &file) == 0);
    EXPECT(ops->reserve(file, 2 * PAGE_BYTES) == 0);
    disk_fill(disk, 0);
    EXPECT(ops->write(file, "a", 1, PAGE_BYTES) == 0);
    EXPECT(ops->write(file, "b", 1, 2 * PAGE_BYTES) == -ENOSPC);
    EXPECT(ops->punch(file, 0, PAGE_BYTES) == 0);

    machine_halt_after(machine, 1);
    EXPECT(ops->write(file, "c", 1, 2 * PAGE_BYTES) == 0);
    EXPECT(ops->write(file, "d", 1, 2 * PAGE_BYTES) == -EIO);
    EXPECT(ops->sync(file) == -EIO);
    EXPECT(byte_at(&disk_find(disk, "f")->file, 2 * PAGE_BYTES) == 'c');
    EXPECT(disk_find(disk, "f")->file.durable.length == 0);
    ops->close(file);
    ops->detach(directory);
    machine_free(machine);
}

struct bench {
    struct random random;
    struct machine *machine;
    struct bay *bay;
    void *directory;
    void *file; /* extent 7's copy, which holds a synced "a" */
};

#define COPY_NAME "subfiles/W.000000007"

static void *open_copy(struct trial *trial, const struct bench *bench)
{
    void *file = NULL;

    EXPECT(machine_ops.open(bench->directory, COPY_NAME, NODE_OPEN_WRITE, &file) == 0);
    return file;
}

static void bench_begin(struct trial *trial, struct bench *bench)
{
    *bench = (struct bench){.random = random_from(trial->seed, 0)};
    bench->machine = machine_new(&bench->random);
    bench->machine->can_sync_all = true;
    bench->bay = &bench->machine->bays[0];
    disk_create(&bench->bay->disk, "subfiles", true);
    disk_create(&bench->bay->disk, COPY_NAME, false);
    fill(&disk_find(&bench->bay->disk, COPY_NAME)->file, 'a', 1, 0);
    disk_sync(&bench->bay->disk);
    EXPECT(machine_ops.attach(bench->machine, "/disks/0", &bench->directory) == 0);
    bench->file = open_copy(trial, bench);
}

static void bench_end(struct bench *bench)
{
    machine_ops.close(bench->file);
    machine_ops.detach(bench->directory);
    machine_free(bench->machine);
}

/* The first byte of an open file, or a negative errno. */
static int read_byte(void *file)
{
    uint8_t byte = 0;
    ssize_t result = machine_ops.read(file, &byte, 1, 0);

    return result < 0 ? (int)result : byte;
}

static void failure_is_told_once(struct trial *trial, const void *unused)
{
    const struct node_ops *ops = &machine_ops;
    struct bench bench;

    (void)unused;
    bench_begin(trial, &bench);
    void *other = open_copy(trial, &bench);
    EXPECT(ops->write(bench.file, "b", 1, 0) == 0);
    bay_add_fault(bench.bay, (struct fault){.kind = FAULT_WRITEBACK});
    EXPECT(read_byte(bench.file) == 'b');
    EXPECT(ops->sync(bench.file) == -EIO);
    EXPECT(ops->sync(bench.file) == 0);
    EXPECT(ops->write_out(other) == -EIO);
    EXPECT(ops->sync(other) == 0);
    ops->close(other);
    EXPECT(ops->sync_all(bench.directory) == -EIO);

    EXPECT(ops->write(bench.file, "c", 1, 0) == 0);
    bay_add_fault(bench.bay, (struct fault){.kind = FAULT_WRITEBACK});
    EXPECT(read_byte(bench.file) == 'c');
    ops->close(bench.file);
    bench.file = open_copy(trial, &bench);
    EXPECT(ops->sync(bench.file) == 0);
    EXPECT(ops->sync_all(bench.directory) == -EIO);
    EXPECT(ops->sync_all(bench.directory) == 0);
    bench_end(&bench);
}

static int reload(void *file)
{
    const int result = machine_ops.write_out(file);

    machine_ops.hint(file, NODE_HINT_FORGET, 0, 0);
    return result;
}

static void reload_shows_the_disk(struct trial *trial, const void *unused)
{
    const struct node_ops *ops = &machine_ops;
    unsigned outcomes = 0;
    struct bench bench;

    (void)unused;
    bench_begin(trial, &bench);
    for (unsigned i = 0; i < CUTS; i++) {
        EXPECT(ops->write(bench.file, "a", 1, 0) == 0 && reload(bench.file) == 0);
        EXPECT(read_byte(bench.file) == 'a' && ops->sync(bench.file) == 0);
        bay_add_fault(bench.bay, (struct fault){.kind = FAULT_SYNCS, .times = 1});
        EXPECT(ops->write(bench.file, "b", 1, 0) == 0 && ops->sync(bench.file) == -EIO);
        EXPECT(read_byte(bench.file) == 'b' && reload(bench.file) == 0);
        outcomes |= outcome(read_byte(bench.file) - 'a');
    }
    EXPECT(outcomes == 3);
    bench_end(&bench);
}

static void faults_keep_their_bounds(struct trial *trial, const void *unused)
{
    struct bench bench;
    void *file = NULL;

    (void)unused;
    bench_begin(trial, &bench);
    bay_add_fault(bench.bay, (struct fault){.kind = FAULT_READS, .delay = 1, .times = 2});
    for (unsigned i = 0; i < 4; i++)
        EXPECT(read_byte(bench.file) == (i == 1 || i == 2 ? -EIO : 'a'));
    for (uint32_t extent = 6; extent <= 7; extent++) {
        bay_add_fault(
            bench.bay,
            (struct fault){.kind = FAULT_CALLS, .scope = SCOPE_ONE_COPY, .extent = extent});
        EXPECT(read_byte(bench.file) == (extent == 7 ? -EIO : 'a'));
    }
    bay_mend(bench.bay);
    bay_add_fault(bench.bay, (struct fault){.kind = FAULT_OPENS, .error = EMFILE});
    EXPECT(machine_ops.open(bench.directory, COPY_NAME, NODE_OPEN_READ, &file) == -EMFILE);
    EXPECT(read_byte(bench.file) == 'a');
    bench_end(&bench);
}

int main(int argc, char **argv)
{
    struct trial trial = {.seeds = 1, .stride = 1};

    trial_parse(&trial, argc, argv);
    trial_run(&trial, "sectors", sectors_tear, NULL);
    trial_run(&trial, "lengths", lengths_tear, NULL);
    trial_run(&trial, "failed-sync", failed_sync_is_final, NULL);
    trial_run(&trial, "names", names_tear, NULL);
    trial_run(&trial, "full-then-halted", full_then_halted, NULL);
    trial_run(&trial, "told-once", failure_is_told_once, NULL);
    trial_run(&trial, "reload", reload_shows_the_disk, NULL);
    trial_run(&trial, "fault-bounds", faults_keep_their_bounds, NULL);
    return trial_finish(&trial, "expectations");
}
