#include "util/runmap.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/memory.h"

void runmap_clear(struct runmap *map)
{
    free(map->runs);
    *map = (struct runmap){0};
}

void runmap_copy(struct runmap *target, const struct runmap *source)
{
    runmap_clear(target);
    if (source->count == 0)
        return;
    target->runs = memory_resize(NULL, source->count, sizeof *target->runs);
    memcpy(target->runs, source->runs, source->count * sizeof *target->runs);
    target->count = target->capacity = source->count;
}

/* The index of the first run that ends after `key`. */
static size_t search(const struct runmap *map, uint64_t key)
{
    size_t low = 0;
    size_t high = map->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (map->runs[middle].end <= key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool runmap_next_run(const struct runmap *map, uint64_t from, struct run *run)
{
    size_t index = search(map, from);

    if (index >= map->count)
        return false;
    *run = map->runs[index];
    run->start = MAX(run->start, from);
    return true;
}

uint32_t runmap_get(const struct runmap *map, uint64_t key)
{
    struct run run;

    return runmap_next_run(map, key, &run) && run.start == key ? run.value : 0;
}

uint64_t runmap_next(const struct runmap *map, uint64_t from)
{
    struct run run;

    return runmap_next_run(map, from, &run) ? run.start : UINT64_MAX;
}

uint64_t runmap_key_count(const struct runmap *map)
{
    uint64_t count = 0;

    RUN_FOREACH (run, map)
        count += run->end - run->start;
    return count;
}

/* Puts a run after the `count` that are there, and returns the new count. */
static size_t append(struct run *runs, size_t count, struct run run)
{
    if (run.value == 0 || run.start >= run.end)
        return count;
    if (count > 0 && runs[count - 1].end == run.start && runs[count - 1].value == run.value) {
        runs[count - 1].end = run.end;
        return count;
    }
    runs[count] = run;
    return count + 1;
}

void runmap_set(struct runmap *map, uint64_t start, uint64_t end, uint32_t value)
{
    if (start >= end || (value == 0 && !runmap_overlaps(map, start, end)))
        return;

    /* The runs that overlap or touch the range give way to at most three. */
    size_t first = start > 0 ? search(map, start - 1) : 0;
    size_t last = search(map, end);
    if (last < map->count && map->runs[last].start <= end)
        last++;

    struct run pieces[3];
    size_t count = 0;
    if (first < last) {
        const struct run *left = &map->runs[first];
        count = append(pieces, count, (struct run){left->start, start, left->value});
    }
    count = append(pieces, count, (struct run){start, end, value});
    if (first < last) {
        const struct run *right = &map->runs[last - 1];
        count = append(pieces, count, (struct run){end, right->end, right->value});
    }

    size_t after = map->count - last;
    map->count = first + count + after;
    map->runs = memory_grow(map->runs, &map->capacity, map->count, sizeof *map->runs);
    if (first + count != last)
        memmove(map->runs + first + count, map->runs + last, after * sizeof *map->runs);
    memcpy(map->runs + first, pieces, count * sizeof *map->runs);
}

/* The value at `key`, for keys that only rise. Lowers `until` to where that value ends. */
static uint32_t walk(const struct runmap *map, size_t *index, uint64_t key, uint64_t *until)
{
    while (*index < map->count && map->runs[*index].end <= key)
        (*index)++;
    if (*index == map->count)
        return 0;

    const struct run *run = &map->runs[*index];
    *until = MIN(*until, run->start > key ? run->start : run->end);
    return run->start > key ? 0 : run->value;
}

enum keep {
    KEEP_TARGET_ONLY = 1,
    KEEP_OTHER_ONLY = 2,
    KEEP_BOTH = 4
};

static void combine(struct runmap *target, const struct runmap *other, unsigned keep)
{
    struct runmap result = {0};
    size_t target_index = 0;
    size_t other_index = 0;

    for (uint64_t key = 0; key < UINT64_MAX;) {
        uint64_t until = UINT64_MAX;
        uint32_t mine = walk(target, &target_index, key, &until);
        uint32_t theirs = walk(other, &other_index, key, &until);
        unsigned found = (mine ? KEEP_TARGET_ONLY : 0U) | (theirs ? KEEP_OTHER_ONLY : 0U);

        if ((mine && theirs ? KEEP_BOTH : found) & keep) {
            result.runs =
                memory_grow(result.runs, &result.capacity, result.count + 1, sizeof *result.runs);
            result.count =
                append(result.runs, result.count, (struct run){key, until, mine ? mine : 1});
        }
        key = until;
    }
    runmap_clear(target);
    *target = result;
}

void runmap_unite(struct runmap *target, const struct runmap *other)
{
    if (other->count > 0)
        combine(target, other, KEEP_TARGET_ONLY | KEEP_OTHER_ONLY | KEEP_BOTH);
}

void runmap_subtract(struct runmap *target, const struct runmap *other)
{
    if (other->count > 0)
        combine(target, other, KEEP_TARGET_ONLY);
}

void runmap_intersect(struct runmap *target, const struct runmap *other)
{
    if (target->count > 0)
        combine(target, other, KEEP_BOTH);
}
