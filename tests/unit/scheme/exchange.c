#include "exchange.h"

#include <stdlib.h>
#include <string.h>

#include "../unit.h"

/* One round on the bus. */
struct exchange {
    const struct demand *demands;
    unsigned count;
    uint8_t *arrived[ROUND_DEMANDS_MAX]; /* a flag for each block */
    uint64_t bus_blocks;
};

/* A block as `seat` reads it from its own disk, which it can only if it holds the extent. */
static uint64_t read_block(const struct demand *demand, unsigned seat, uint32_t block)
{
    struct random content = {(uint64_t)demand->extent << 32 | block};

    REQUIRE(seat == demand->source || (demand->keepers & seat_bit(seat)));
    return random_next(&content);
}

/* The XOR of one block from each part but `except`. */
static uint64_t combine(const struct exchange *exchange, const struct broadcast *broadcast,
                        unsigned seat, uint32_t block, const struct part *except)
{
    uint64_t word = 0;

    for (unsigned i = 0; i < broadcast->part_count; i++) {
        const struct part *part = &broadcast->parts[i];
        if (part != except)
            word ^= read_block(&exchange->demands[part->demand], seat, part->first + block);
    }
    return word;
}

static int deliver(void *context, const struct broadcast *broadcast)
{
    struct exchange *exchange = context;

    REQUIRE(broadcast->blocks >= 1 && broadcast->blocks <= PACKET_BLOCKS_MAX);
    REQUIRE(broadcast->part_count >= 1);
    for (unsigned i = 0; i < broadcast->part_count; i++) {
        const struct part *part = &broadcast->parts[i];
        REQUIRE(part->demand < exchange->count && part->blocks == broadcast->blocks);
        const struct demand *demand = &exchange->demands[part->demand];
        REQUIRE(part->first + part->blocks <= demand->blocks);
        REQUIRE(broadcast->part_count > 1 || broadcast->sender == demand->source);
        REQUIRE(!(demand->receivers & seat_bit(broadcast->sender)));

        uint32_t last = part->blocks - 1;
        uint64_t packet = combine(exchange, broadcast, broadcast->sender, last, NULL);
        SEAT_FOREACH (seat, demand->receivers) {
            uint64_t decoded = packet ^ combine(exchange, broadcast, seat, last, part);
            REQUIRE(decoded == read_block(demand, demand->source, part->first + last));
        }
        uint8_t *arrived = exchange->arrived[part->demand] + part->first;
        REQUIRE(!memchr(arrived, true, part->blocks));
        memset(arrived, true, part->blocks);
    }
    exchange->bus_blocks += broadcast->blocks;
    return 0;
}

uint64_t exchange_bound(const struct demand *demands, size_t count, unsigned replicas)
{
    uint64_t shares[SEAT_MAX + 1] = {0};
    uint64_t total = 0;

    for (size_t i = 0; i < count; i++) {
        shares[seat_first(demands[i].receivers)] += demands[i].blocks;
        total += demands[i].blocks;
    }
    uint64_t bound = (total + replicas - 2) / (replicas - 1);
    for (unsigned seat = 1; seat <= SEAT_MAX; seat++)
        bound = shares[seat] > bound ? shares[seat] : bound;
    return bound;
}

uint64_t exchange_play(const struct demand *demands, unsigned count, unsigned replicas)
{
    struct exchange exchange = {.demands = demands, .count = count};

    REQUIRE(count <= ROUND_DEMANDS_MAX);
    for (unsigned i = 0; i < count; i++)
        exchange.arrived[i] = calloc(demands[i].blocks + 1, 1);
    REQUIRE(plan_cut_round(demands, count, replicas, deliver, &exchange) == 0);
    for (unsigned i = 0; i < count; i++) {
        REQUIRE(strlen((char *)exchange.arrived[i]) == demands[i].blocks);
        free(exchange.arrived[i]);
    }
    REQUIRE(exchange.bus_blocks == exchange_bound(demands, count, replicas));
    return exchange.bus_blocks;
}
