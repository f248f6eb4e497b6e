/*
 * A sparse map from numbers to values, kept as sorted runs. The value 0 means absent, so a set is
 * a map of ones. A zeroed struct is an empty map. The caller does the locking.
 */
#ifndef EVENFS_UTIL_RUNMAP_H
#define EVENFS_UTIL_RUNMAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct run {
    uint64_t start;
    uint64_t end; /* exclusive */
    uint64_t value;
};

/*
 * Runs are not empty and do not overlap, and those that touch differ in value. They lie in short
 * pages, so that a change moves few of them however many there are.
 */
struct runmap {
    struct run_page *pages;
    size_t page_count;
    size_t page_capacity;
    size_t count; /* of runs */
};

/* The map must not change meanwhile. */
#define RUN_FOREACH(each, map)                                                                     \
    for (const struct run *each = runmap_find(map, 0); each; (each) = runmap_find(map, (each)->end))

/* Each stretch of one value from `from` to before `to`, gaps too. The map may change meanwhile. */
#define STRETCH_FOREACH(each, map, from, to)                                                       \
    for (struct run each = {.end = (from)};                                                        \
         (each).end < (to) && ((each) = runmap_stretch(map, (each).end, to), true);)

/* Each key from `start` to before `end` that is present. The map may change meanwhile. */
#define KEY_FOREACH(key, map, start, end)                                                          \
    for (uint64_t key = runmap_next(map, start); (key) < (end); (key) = runmap_next(map, (key) + 1))

/* Empties the map and frees its memory. */
void runmap_clear(struct runmap *map);
void runmap_copy(struct runmap *target, const struct runmap *source);

/* A map that is cleared at the end of the enclosing block. */
#define RUNMAP(name) __attribute__((cleanup(runmap_clear))) struct runmap name = {0}

/* The first run that ends after `key`, or NULL. It lasts until the map changes. */
const struct run *runmap_find(const struct runmap *map, uint64_t key);
/* The value at `from`, and how far it goes on, up to `to`. */
struct run runmap_stretch(const struct runmap *map, uint64_t from, uint64_t to);
uint64_t runmap_get(const struct runmap *map, uint64_t key);
/* The first key at or after `from`, or UINT64_MAX. */
uint64_t runmap_next(const struct runmap *map, uint64_t from);
uint64_t runmap_count_within(const struct runmap *map, uint64_t start, uint64_t end);

static inline uint64_t runmap_key_count(const struct runmap *map)
{
    return runmap_count_within(map, 0, UINT64_MAX);
}

static inline bool runmap_overlaps(const struct runmap *map, uint64_t start, uint64_t end)
{
    return start < end && runmap_next(map, start) < end;
}

/* These return whether anything changed. */
bool runmap_set(struct runmap *map, uint64_t start, uint64_t end, uint64_t value);
bool runmap_change_bits(struct runmap *map, uint64_t start, uint64_t end, uint64_t set,
                        uint64_t clear);

static inline void runmap_add(struct runmap *map, uint64_t key)
{
    runmap_set(map, key, key + 1, 1);
}

static inline void runmap_remove(struct runmap *map, uint64_t key)
{
    runmap_set(map, key, key + 1, 0);
}

/* Set algebra. The target keeps its values, and a key that it gains has 1. */
void runmap_unite(struct runmap *target, const struct runmap *other);
void runmap_subtract(struct runmap *target, const struct runmap *other);
void runmap_intersect(struct runmap *target, const struct runmap *other);

/* Each key becomes `factor` keys, as an extent becomes its blocks. */
void runmap_scale(struct runmap *map, uint64_t factor);

#endif
