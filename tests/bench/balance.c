/*
 * Prints the removal load and the imbalance at r = 3 against the number of nodes, with a block of
 * rows for each file size. The load is counted from the planner's own broadcasts.
 */
#include <stdio.h>
#include <stdlib.h>

#include "scheme/plan.h"
#include "util/text.h"

#define REPLICAS 3
#define EXTENT_SIZE (UINT64_C(1) << 20)
#define EXTENT_BLOCKS 256

static struct layout first_seats(unsigned founders, unsigned seats)
{
    return (struct layout){
        .founders = founders,
        .replicas = REPLICAS,
        .seats = ~(seat_set)0 >> (SEAT_MAX - seats),
    };
}

/* The largest distance of a node's share from the mean, as a percentage of the mean. */
static double imbalance(struct layout layout, uint32_t extents)
{
    uint32_t held[SEAT_MAX + 1] = {0};
    for (uint32_t extent = 0; extent < extents; extent++) {
        struct place place;
        placement_find(&layout, extent, &place);
        SEAT_FOREACH (seat, place.holders)
            held[seat]++;
    }

    double mean = (double)extents * REPLICAS / seat_count(layout.seats);
    double largest = 0;
    SEAT_FOREACH (seat, layout.seats) {
        double distance = held[seat] > mean ? held[seat] - mean : mean - held[seat];
        if (distance > largest)
            largest = distance;
    }
    return 100 * largest / mean;
}

static int count_blocks(void *total, const struct broadcast *broadcast)
{
    *(uint64_t *)total += broadcast->blocks;
    return 0;
}

static void out_of_memory(void)
{
    fputs("balance: out of memory\n", stderr);
    exit(EXIT_FAILURE);
}

static double load(struct layout before, struct layout after, uint32_t extents)
{
    struct demand *demands = calloc(extents, sizeof(*demands));
    if (!demands)
        out_of_memory();
    size_t count = 0;
    for (uint32_t extent = 0; extent < extents; extent++) {
        struct place from;
        struct place to;
        placement_find(&before, extent, &from);
        placement_find(&after, extent, &to);
        const struct transition transition = {
            .extent = extent,
            .blocks = EXTENT_BLOCKS,
            .before = &from,
            .after = &to,
            .staying = before.seats & after.seats,
            .able = from.holders,
            .lacking = to.holders,
        };
        count += plan_demand(&transition, &demands[count]);
    }

    struct plan plan;
    if (plan_make(&plan, demands, count, REPLICAS, true) < 0)
        out_of_memory();
    uint64_t sent = 0;
    for (size_t i = 0; i < plan.round_count; i++)
        plan_cut_round(&plan.demands[plan.rounds[i].first], plan.rounds[i].count, REPLICAS,
                       count_blocks, &sent);
    plan_free(&plan);
    return (double)sent / (double)(count * EXTENT_BLOCKS);
}

static void print_block(uint32_t extents)
{
    printf("\"%s\"\tload\t\"imbalance when new (%%)\"\t\"after the removal (%%)\"\n",
           text_size(extents * EXTENT_SIZE).text);
    for (unsigned nodes = REPLICAS + 1; nodes <= SEAT_MAX; nodes++) {
        struct layout before = first_seats(nodes, nodes);
        struct layout after = first_seats(nodes, nodes - 1);
        printf("%u\t%.3f\t%.3f\t%.3f\n", nodes, load(before, after, extents),
               imbalance(before, extents), imbalance(after, extents));
    }
    fputs("\n\n", stdout);
}

int main(void)
{
    static const uint32_t sizes[] = {128, 1024, 16384, 262144};

    for (size_t i = 0; i < sizeof(sizes) / sizeof(*sizes); i++)
        print_block(sizes[i]);
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
