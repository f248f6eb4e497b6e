/*
 * Cuts a round into broadcasts by wrap-around scheduling (McNaughton's rule).
 *
 * The round's blocks are laid end to end, receiver by receiver, and the line is folded into r - 1
 * lanes. A broadcast is a slice across the lanes:
 *
 *     lane 0   a a a a b b        a^b a^b a^c a^c b^c b^c
 *     lane 1   b b c c c c
 *
 * No receiver has more blocks than a lane is long, so none is twice in a slice. That leaves at
 * least one of the group's r members out of it, and that member keeps every part.
 */
#include "scheme/plan.h"

#include <assert.h>

/* The line of blocks: the demands that have any, by receiver. */
struct line {
    const struct demand *demands;
    unsigned order[ROUND_DEMANDS_MAX];
    uint32_t start[ROUND_DEMANDS_MAX + 1]; /* of each in `order`, then the line's length */
    unsigned count;
    uint32_t largest; /* the most blocks that go to one receiver */
};

static void lay_out(struct line *line, const struct demand *demands, unsigned count)
{
    seat_set receivers = 0;

    *line = (struct line){.demands = demands};
    for (unsigned i = 0; i < count; i++)
        receivers |= demands[i].receivers;
    SEAT_FOREACH (seat, receivers) {
        uint32_t share = 0;
        for (unsigned i = 0; i < count; i++) {
            if (seat_first(demands[i].receivers) != seat || demands[i].blocks == 0)
                continue;
            line->order[line->count] = i;
            line->start[line->count + 1] = line->start[line->count] + demands[i].blocks;
            line->count++;
            share += demands[i].blocks;
        }
        if (share > line->largest)
            line->largest = share;
    }
}

/* Fills in the longest slice that starts `offset` blocks into the lanes. */
static void slice(const struct line *line, uint32_t lane_length, uint32_t offset,
                  struct broadcast *broadcast)
{
    uint32_t blocks = lane_length - offset;
    unsigned i = 0;

    if (blocks > PACKET_BLOCKS_MAX)
        blocks = PACKET_BLOCKS_MAX;
    broadcast->part_count = 0;
    for (uint32_t at = offset; at < line->start[line->count]; at += lane_length) {
        while (line->start[i + 1] <= at)
            i++;
        if (blocks > line->start[i + 1] - at)
            blocks = line->start[i + 1] - at;
        broadcast->parts[broadcast->part_count++] =
            (struct part){.demand = line->order[i], .first = at - line->start[i]};
    }
    broadcast->blocks = blocks;
    for (unsigned part = 0; part < broadcast->part_count; part++)
        broadcast->parts[part].blocks = blocks;
}

static unsigned choose_sender(const struct demand *demands, const struct broadcast *broadcast)
{
    seat_set keepers = ~(seat_set)0;

    if (broadcast->part_count == 1)
        return demands[broadcast->parts[0].demand].source;
    for (unsigned part = 0; part < broadcast->part_count; part++)
        keepers &= demands[broadcast->parts[part].demand].keepers;
    assert(keepers != 0);
    return seat_first(keepers);
}

int plan_cut_round(const struct demand *demands, unsigned count, unsigned replicas,
                   broadcast_fn *send, void *context)
{
    assert(count <= ROUND_DEMANDS_MAX && replicas >= 2 && replicas <= SEAT_MAX);
    unsigned lanes = replicas - 1;
    struct broadcast broadcast;
    struct line line;

    lay_out(&line, demands, count);
    uint32_t lane_length = (line.start[line.count] + lanes - 1) / lanes;
    if (lane_length < line.largest)
        lane_length = line.largest;

    for (uint32_t offset = 0; offset < lane_length; offset += broadcast.blocks) {
        slice(&line, lane_length, offset, &broadcast);
        broadcast.sender = choose_sender(demands, &broadcast);
        int status = send(context, &broadcast);
        if (status != 0)
            return status;
    }
    return 0;
}
