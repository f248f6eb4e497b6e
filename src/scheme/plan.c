/*
 * Pools demands into groups, and deals each group out into rounds.
 *
 * A broadcast serves r - 1 members at most, and each of them once, so a group cannot cost less
 * than the larger of its total / (r - 1) and its largest member's demand. Rounds are chosen so
 * that this bound falls by what each round costs.
 */
#include "scheme/plan.h"

#include <errno.h>
#include <stdlib.h>

/* What one member of a group has yet to receive, longest first. */
struct queue {
    const struct demand *head;
    const struct demand *end;
    uint64_t blocks;
    uint32_t taken; /* blocks that it has in the round being made */
};

struct group {
    struct queue queues[SEAT_MAX]; /* none is empty between rounds */
    unsigned queue_count;
    unsigned lanes;   /* r - 1 */
    uint32_t longest; /* of all its demands, dealt or not */
};

/* The highest in rank, which spreads the sending evenly. */
static uint8_t first_in_rank(const struct place *place, seat_set seats)
{
    for (unsigned i = 0; i < place->replicas; i++) {
        if (seats & seat_bit(place->order[i]))
            return place->order[i];
    }
    return 0;
}

bool plan_demand(const struct transition *transition, struct demand *demand)
{
    const seat_set kept =
        transition->before->holders & transition->after->holders & transition->staying;
    const seat_set keepers = kept & transition->able;
    const seat_set givers = transition->before->holders & ~kept & transition->able;
    const seat_set staying_givers = givers & transition->staying;

    *demand = (struct demand){
        .extent = transition->extent,
        .blocks = transition->blocks,
        .receivers = transition->after->holders & ~kept & transition->lacking,
        .keepers = keepers,
        .source = first_in_rank(transition->before,
                                staying_givers ? staying_givers : (keepers ? keepers : givers)),
    };
    return demand->receivers != 0;
}

static int compare(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

static seat_set members(const struct demand *demand)
{
    return demand->keepers | demand->receivers;
}

static int by_extent(const void *a, const void *b)
{
    return compare(((const struct demand *)a)->extent, ((const struct demand *)b)->extent);
}

static int by_queue(const void *left, const void *right)
{
    const struct demand *a = left;
    const struct demand *b = right;

    if (members(a) != members(b))
        return compare(members(a), members(b));
    if (a->receivers != b->receivers)
        return compare(a->receivers, b->receivers);
    if (a->blocks != b->blocks)
        return compare(b->blocks, a->blocks);
    return by_extent(a, b);
}

static int by_first_extent(const void *a, const void *b, void *context)
{
    const struct demand *demands = context;

    return by_extent(&demands[((const struct round *)a)->first],
                     &demands[((const struct round *)b)->first]);
}

static struct round *open_round(struct plan *plan)
{
    struct round *round = &plan->rounds[plan->round_count++];

    *round = (struct round){.first = (uint32_t)plan->demand_count};
    return round;
}

static void add_to_round(struct plan *plan, const struct demand *demand)
{
    plan->demands[plan->demand_count++] = *demand;
    plan->rounds[plan->round_count - 1].count++;
}

/* Moves the queue's longest demand, or else its shortest, into the round if it fits in `room`. */
static bool take(struct plan *plan, struct queue *queue, uint64_t room)
{
    if (queue->head == queue->end || queue->end[-1].blocks > room ||
        plan->rounds[plan->round_count - 1].count == ROUND_DEMANDS_MAX)
        return false;

    const struct demand *demand = queue->head->blocks <= room ? queue->head++ : --queue->end;
    queue->blocks -= demand->blocks;
    queue->taken += demand->blocks;
    add_to_round(plan, demand);
    return true;
}

static void fill(struct plan *plan, struct queue *queue, uint64_t blocks)
{
    while (queue->taken < blocks && take(plan, queue, blocks - queue->taken))
        continue;
}

/* Whether the rest of the group is small enough for one round, which then meets the bound. */
static bool fits_one_round(const struct group *group)
{
    uint64_t blocks = 0;
    ptrdiff_t count = 0;

    for (unsigned i = 0; i < group->queue_count; i++) {
        blocks += group->queues[i].blocks;
        count += group->queues[i].end - group->queues[i].head;
    }
    return count <= ROUND_DEMANDS_MAX && blocks <= (uint64_t)group->longest * (group->lanes + 1);
}

/*
 * With r members waiting for r - 1 lanes, the one with least left sits a round out. None does if
 * its demand would then exceed the rest of the bound: all r share the lanes instead.
 */
static struct queue *choose_idle(struct group *group)
{
    struct queue *least = &group->queues[0];
    uint64_t total = 0;
    uint64_t most = 0;

    if (group->queue_count <= group->lanes)
        return NULL;
    for (unsigned i = 0; i < group->queue_count; i++) {
        struct queue *queue = &group->queues[i];
        total += queue->blocks;
        most = queue->blocks > most ? queue->blocks : most;
        least = queue->blocks < least->blocks ? queue : least;
    }
    uint32_t cost = 0;
    for (unsigned i = 0; i < group->queue_count; i++) {
        if (&group->queues[i] != least && group->queues[i].head->blocks > cost)
            cost = group->queues[i].head->blocks;
    }
    uint64_t needed = least->blocks + cost;
    return needed <= most || needed * group->lanes <= total ? least : NULL;
}

/* Takes each member's longest demand, then evens the lanes out with shorter ones. */
static void fill_lanes(struct plan *plan, struct group *group)
{
    struct queue *idle = choose_idle(group);
    struct queue *end = group->queues + group->queue_count;
    uint32_t length = 0;
    uint32_t gaps = 0;

    for (struct queue *queue = group->queues; queue < end; queue++) {
        if (queue != idle && take(plan, queue, UINT32_MAX) && queue->taken > length)
            length = queue->taken;
    }
    for (struct queue *queue = group->queues; queue < end; queue++) {
        if (queue != idle) {
            fill(plan, queue, length);
            gaps += length - queue->taken;
        }
    }
    if (idle)
        fill(plan, idle, gaps < length ? gaps : length);
}

static void deal_round(struct plan *plan, struct group *group)
{
    struct round *round = open_round(plan);
    unsigned waiting = 0;

    if (fits_one_round(group)) {
        for (unsigned i = 0; i < group->queue_count; i++)
            fill(plan, &group->queues[i], UINT32_MAX);
    } else {
        fill_lanes(plan, group);
    }
    qsort(&plan->demands[round->first], round->count, sizeof *plan->demands, by_extent);

    for (unsigned i = 0; i < group->queue_count; i++) {
        group->queues[i].taken = 0;
        if (group->queues[i].head != group->queues[i].end)
            group->queues[waiting++] = group->queues[i];
    }
    group->queue_count = waiting;
}

/* Deals out the group that starts at `first`, and returns where the next one starts. */
static const struct demand *deal_group(struct plan *plan, const struct demand *first,
                                       const struct demand *end, unsigned replicas)
{
    struct group group = {.lanes = replicas - 1};
    const struct demand *demand = first;

    for (; demand < end && members(demand) == members(first); demand++) {
        if (demand == first || demand->receivers != demand[-1].receivers)
            group.queues[group.queue_count++].head = demand;
        struct queue *queue = &group.queues[group.queue_count - 1];
        queue->end = demand + 1;
        queue->blocks += demand->blocks;
        group.longest = demand->blocks > group.longest ? demand->blocks : group.longest;
    }
    while (group.queue_count > 0)
        deal_round(plan, &group);
    return demand;
}

/* At r = 2 there is one lane, and nothing to XOR with. */
static bool is_codable(const struct demand *demand, unsigned replicas)
{
    return replicas > 2 && demand->blocks > 0 && seat_count(demand->receivers) == 1 &&
           seat_count(demand->keepers) == replicas - 1;
}

static void deal(struct plan *plan, struct demand *demands, size_t count, unsigned replicas,
                 bool coded)
{
    size_t pooled = 0;

    for (size_t i = 0; i < count; i++) {
        if (coded && is_codable(&demands[i], replicas)) {
            demands[pooled++] = demands[i];
        } else {
            open_round(plan);
            add_to_round(plan, &demands[i]);
        }
    }
    qsort(demands, pooled, sizeof *demands, by_queue);
    for (const struct demand *next = demands; next < demands + pooled;)
        next = deal_group(plan, next, demands + pooled, replicas);
}

int plan_make(struct plan *plan, struct demand *demands, size_t count, unsigned replicas,
              bool coded)
{
    *plan = (struct plan){0};
    if (count == 0) {
        free(demands);
        return 0;
    }
    plan->demands = calloc(count, sizeof *plan->demands);
    plan->rounds = calloc(count, sizeof *plan->rounds);
    if (!plan->demands || !plan->rounds) {
        free(demands);
        plan_free(plan);
        return -ENOMEM;
    }
    deal(plan, demands, count, replicas, coded);
    free(demands);
    qsort_r(plan->rounds, plan->round_count, sizeof *plan->rounds, by_first_extent, plan->demands);
    return 0;
}

void plan_free(struct plan *plan)
{
    free(plan->demands);
    free(plan->rounds);
    *plan = (struct plan){0};
}
