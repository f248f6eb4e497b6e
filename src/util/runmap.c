#include "util/runmap.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "util/memory.h"

#define PAGE_RUNS 32

/* Never empty. */
struct run_page {
    struct run *runs;
    size_t count;
    size_t capacity;
    uint64_t end; /* of its last run, so that a search need not look inside */
};

/* Past the last run, `page` is the number of pages. */
struct position {
    size_t page;
    size_t index;
};

void runmap_clear(struct runmap *map)
{
    for (size_t i = 0; i < map->page_count; i++)
        free(map->pages[i].runs);
    free(map->pages);
    *map = (struct runmap){0};
}

static struct run_page copy_page(const struct run *runs, size_t count)
{
    struct run *copy = memory_resize(NULL, count, sizeof *copy);

    return (struct run_page){memcpy(copy, runs, count * sizeof *copy), count, count,
                             runs[count - 1].end};
}

void runmap_copy(struct runmap *target, const struct runmap *source)
{
    runmap_clear(target);
    if (source->count == 0)
        return;
    target->pages = memory_resize(NULL, source->page_count, sizeof *target->pages);
    for (size_t i = 0; i < source->page_count; i++)
        target->pages[i] = copy_page(source->pages[i].runs, source->pages[i].count);
    target->page_count = target->page_capacity = source->page_count;
    target->count = source->count;
}

/* Where the first run that ends after `key` is. */
static struct position search(const struct runmap *map, uint64_t key)
{
    struct position at = {0, 0};

    for (size_t high = map->page_count; at.page < high;) {
        size_t middle = at.page + (high - at.page) / 2;

        if (map->pages[middle].end <= key)
            at.page = middle + 1;
        else
            high = middle;
    }
    for (size_t high = at.page < map->page_count ? map->pages[at.page].count : 0;
         at.index < high;) {
        size_t middle = at.index + (high - at.index) / 2;

        if (map->pages[at.page].runs[middle].end <= key)
            at.index = middle + 1;
        else
            high = middle;
    }
    return at;
}

static struct run *run_at(const struct runmap *map, struct position at)
{
    return at.page < map->page_count ? &map->pages[at.page].runs[at.index] : NULL;
}

const struct run *runmap_find(const struct runmap *map, uint64_t key)
{
    return run_at(map, search(map, key));
}

static struct run stretch_at(const struct runmap *map, struct position at, uint64_t from,
                             uint64_t to)
{
    const struct run *run = run_at(map, at);

    if (run && run->start <= from)
        return (struct run){from, MIN(run->end, to), run->value};
    return (struct run){from, run ? MIN(run->start, to) : to, 0};
}

struct run runmap_stretch(const struct runmap *map, uint64_t from, uint64_t to)
{
    return stretch_at(map, search(map, from), from, to);
}

uint64_t runmap_get(const struct runmap *map, uint64_t key)
{
    return runmap_stretch(map, key, UINT64_MAX).value;
}

uint64_t runmap_next(const struct runmap *map, uint64_t from)
{
    const struct run *run = runmap_find(map, from);

    return run ? MAX(run->start, from) : UINT64_MAX;
}

uint64_t runmap_count_within(const struct runmap *map, uint64_t start, uint64_t end)
{
    uint64_t count = 0;

    STRETCH_FOREACH (stretch, map, start, end)
        count += stretch.value ? stretch.end - stretch.start : 0;
    return count;
}

static void insert_page(struct runmap *map, size_t index, struct run_page page)
{
    map->pages = memory_grow(map->pages, &map->page_capacity, map->page_count + 1, sizeof page);
    memmove(map->pages + index + 1, map->pages + index, (map->page_count++ - index) * sizeof page);
    map->pages[index] = page;
}

static void note_end(struct run_page *page)
{
    page->end = page->runs[page->count - 1].end;
}

static void move_end(struct runmap *map, struct position at, uint64_t end)
{
    run_at(map, at)->end = end;
    note_end(&map->pages[at.page]);
}

/* The run must lie in the gap before that position. */
static void insert(struct runmap *map, struct position at, struct run run)
{
    map->count++;
    if (map->page_count == 0) {
        insert_page(map, 0, copy_page(&run, 1));
        return;
    }
    if (at.page == map->page_count)
        at = (struct position){at.page - 1, map->pages[at.page - 1].count};

    struct run_page *page = &map->pages[at.page];
    page->runs = memory_grow(page->runs, &page->capacity, page->count + 1, sizeof run);
    memmove(page->runs + at.index + 1, page->runs + at.index,
            (page->count++ - at.index) * sizeof run);
    page->runs[at.index] = run;
    const bool splits = page->count == PAGE_RUNS;
    page->count = splits ? PAGE_RUNS / 2 : page->count;
    note_end(page);
    if (splits)
        insert_page(map, at.page + 1, copy_page(page->runs + PAGE_RUNS / 2, PAGE_RUNS / 2));
}

static void erase(struct runmap *map, struct position at)
{
    struct run_page *page = &map->pages[at.page];

    map->count--;
    memmove(page->runs + at.index, page->runs + at.index + 1,
            (--page->count - at.index) * sizeof *page->runs);
    if (page->count > 0) {
        note_end(page);
        return;
    }
    free(page->runs);
    memmove(page, page + 1, (--map->page_count - at.page) * sizeof *page);
}

/* Makes the range a gap, and returns the position after that. `at` is where its start is. */
static struct position cut_out(struct runmap *map, struct position at, uint64_t start, uint64_t end)
{
    for (;; at = search(map, start)) {
        struct run *run = run_at(map, at);

        if (!run || run->start >= end)
            return at;
        const struct run whole = *run;
        if (whole.start < start) {
            move_end(map, at, start);
            if (whole.end > end)
                insert(map, search(map, end), (struct run){end, whole.end, whole.value});
        } else if (whole.end > end) {
            run->start = end;
        } else {
            erase(map, at);
        }
    }
}

/* Past the last run if there is none. */
static struct position before(const struct runmap *map, struct position at)
{
    if (at.index > 0)
        return (struct position){at.page, at.index - 1};
    if (at.page > 0)
        return (struct position){at.page - 1, map->pages[at.page - 1].count - 1};
    return (struct position){map->page_count, 0};
}

/* Puts a run into the gap before that position, and joins it to neighbours of the same value. */
static void fill(struct runmap *map, struct position after, struct run run)
{
    struct run *right = run_at(map, after);
    const struct run *left = run_at(map, before(map, after));
    const bool joins_right = right && right->start == run.end && right->value == run.value;

    if (left && left->end == run.start && left->value == run.value) {
        move_end(map, before(map, after), joins_right ? right->end : run.end);
        if (joins_right)
            erase(map, after);
    } else if (joins_right) {
        right->start = run.start;
    } else {
        insert(map, after, run);
    }
}

bool runmap_set(struct runmap *map, uint64_t start, uint64_t end, uint64_t value)
{
    const struct position at = search(map, start);
    const struct run old = stretch_at(map, at, start, end);

    if (start >= end || (old.end == end && old.value == value))
        return false;
    const struct position after = cut_out(map, at, start, end);
    if (value != 0)
        fill(map, after, (struct run){start, end, value});
    return true;
}

bool runmap_change_bits(struct runmap *map, uint64_t start, uint64_t end, uint64_t set,
                        uint64_t clear)
{
    bool changed = false;

    STRETCH_FOREACH (stretch, map, start, end)
        changed |= runmap_set(map, stretch.start, stretch.end, (stretch.value & ~clear) | set);
    return changed;
}

void runmap_unite(struct runmap *target, const struct runmap *other)
{
    RUN_FOREACH (run, other) {
        STRETCH_FOREACH (stretch, target, run->start, run->end) {
            if (stretch.value == 0)
                runmap_set(target, stretch.start, stretch.end, 1);
        }
    }
}

void runmap_subtract(struct runmap *target, const struct runmap *other)
{
    RUN_FOREACH (run, other)
        cut_out(target, search(target, run->start), run->start, run->end);
}

void runmap_intersect(struct runmap *target, const struct runmap *other)
{
    for (uint64_t key = runmap_next(target, 0); key < UINT64_MAX;) {
        const struct run stretch = runmap_stretch(other, key, UINT64_MAX);

        if (stretch.value == 0)
            (void)cut_out(target, search(target, stretch.start), stretch.start, stretch.end);
        key = runmap_next(target, stretch.end);
    }
}

void runmap_scale(struct runmap *map, uint64_t factor)
{
    for (size_t i = 0; i < map->page_count; i++) {
        for (size_t j = 0; j < map->pages[i].count; j++) {
            map->pages[i].runs[j].start *= factor;
            map->pages[i].runs[j].end *= factor;
        }
        note_end(&map->pages[i]);
    }
}
