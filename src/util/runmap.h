/*
 * A sparse map from numbers to small values, kept as sorted runs. The value 0 means absent, so a
 * set is a map of ones. A zeroed struct is an empty map. The caller does the locking.
 */
#ifndef EVENFS_UTIL_RUNMAP_H
#define EVENFS_UTIL_RUNMAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct run {
    uint64_t start;
    uint64_t end; /* exclusive */
    uint32_t value;
};

/* Runs are not empty and do not overlap, and those that touch differ in value. */
struct runmap {
    struct run *runs;
    size_t count;
    size_t capacity;
};

/* The map must not change meanwhile. */
#define RUN_FOREACH(run, map)                                                                      \
    for (const struct run *run = (map)->runs; (run) && (run) < (map)->runs + (map)->count; (run)++)

/* Each key from `start` to before `end` that is present. The map may change meanwhile. */
#define KEY_FOREACH(key, map, start, end)                                                          \
    for (uint64_t key = runmap_next(map, start); (key) < (end); (key) = runmap_next(map, (key) + 1))

/* Empties the map and frees its memory. */
void runmap_clear(struct runmap *map);
void runmap_copy(struct runmap *target, const struct runmap *source);

uint32_t runmap_get(const struct runmap *map, uint64_t key);
/* The first key at or after `from`, or UINT64_MAX. */
uint64_t runmap_next(const struct runmap *map, uint64_t from);
/* What lies at or after `from` of the first run that reaches there; false if none does. */
bool runmap_next_run(const struct runmap *map, uint64_t from, struct run *run);
uint64_t runmap_key_count(const struct runmap *map);

void runmap_set(struct runmap *map, uint64_t start, uint64_t end, uint32_t value);

static inline void runmap_add(struct runmap *map, uint64_t key)
{
    runmap_set(map, key, key + 1, 1);
}

static inline void runmap_remove(struct runmap *map, uint64_t key)
{
    runmap_set(map, key, key + 1, 0);
}

static inline bool runmap_overlaps(const struct runmap *map, uint64_t start, uint64_t end)
{
    return runmap_next(map, start) < end;
}

/* Set algebra in linear time. The target keeps its values, and a key that it gains has 1. */
void runmap_unite(struct runmap *target, const struct runmap *other);
void runmap_subtract(struct runmap *target, const struct runmap *other);
void runmap_intersect(struct runmap *target, const struct runmap *other);

#endif
