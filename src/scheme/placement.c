/*
 * An extent's number is read in the factorial base, one digit a seat, and the digit says where
 * that seat is inserted among the lower ones. So a new seat never reorders the old ones, and S!
 * consecutive extents meet every ranking of S seats. Each digit is offset by a hash of the digits
 * below it, which keeps that property and spreads short files as well.
 */
#include "scheme/placement.h"

#include <assert.h>
#include <string.h>

#define LIST_ROOM (2 * SEAT_MAX)

/* A number whose digits are being read, lowest first. */
struct digits {
    uint32_t rest;   /* the digits still to come */
    uint32_t low;    /* the value of those already read */
    uint64_t weight; /* of the next digit; no longer kept once `rest` is zero */
};

static unsigned next_digit(struct digits *digits, unsigned base)
{
    if (digits->rest == 0)
        return 0;
    unsigned digit = digits->rest % base;
    digits->rest /= base;
    digits->low += (uint32_t)(digit * digits->weight);
    digits->weight *= base;
    return digit;
}

/* One step of splitmix64. */
static uint64_t mix(uint64_t x)
{
    x += 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

/* A position among `seat` seats. */
static unsigned scatter(uint32_t low, unsigned seat)
{
    return (unsigned)(mix((uint64_t)low * SEAT_MAX + seat) % seat);
}

/* (a + b) mod `modulus`, for a sum under twice the modulus. */
static unsigned add_wrapping(unsigned a, unsigned b, unsigned modulus)
{
    return a + b < modulus ? a + b : a + b - modulus;
}

/* A move of one fixed length has no branch to mispredict, but needs LIST_ROOM bytes. */
static void insert(uint8_t *list, unsigned position, unsigned seat)
{
    uint8_t moved[SEAT_MAX];

    memcpy(moved, list + position, sizeof moved);
    memcpy(list + position + 1, moved, sizeof moved);
    list[position] = (uint8_t)seat;
}

/*
 * The lowest digit rotates one ordering through all the founders, so that every aligned run of
 * `founders` extents is spread exactly evenly.
 */
static void rank_founders(uint32_t extent, unsigned founders, uint8_t *ranking)
{
    struct digits digits = {.rest = extent / founders, .weight = 1};
    unsigned turn = extent % founders;

    ranking[0] = (uint8_t)founders;
    for (unsigned seat = 1; seat < founders; seat++) {
        unsigned offset = scatter(digits.low, seat);
        insert(ranking + 1, add_wrapping(next_digit(&digits, seat), offset, seat), seat);
    }
    for (unsigned i = 0; i < founders; i++)
        ranking[i] = (uint8_t)(add_wrapping(ranking[i], turn, founders) + 1);
}

static void rank_newcomers(uint32_t extent, unsigned founders, unsigned seats, uint8_t *ranking)
{
    struct digits digits = {.rest = extent, .weight = 1};

    for (unsigned seat = 2; seat <= founders && digits.rest != 0; seat++)
        next_digit(&digits, seat);
    for (unsigned seat = founders + 1; seat <= seats; seat++) {
        unsigned offset = add_wrapping(digits.low % seat, scatter(digits.low / seat, seat), seat);
        insert(ranking, add_wrapping(next_digit(&digits, seat), offset, seat), seat);
    }
}

void placement_rank(uint32_t extent, unsigned founders, unsigned seats, uint8_t *ranking)
{
    assert(founders >= 1 && founders <= seats && seats <= SEAT_MAX);
    uint8_t list[LIST_ROOM] = {0};

    rank_founders(extent, founders, list);
    if (seats > founders)
        rank_newcomers(extent, founders, seats, list);
    memcpy(ranking, list, seats);
}

void placement_order(const struct layout *layout, uint32_t extent, struct place *place)
{
    unsigned highest = SEAT_MAX - (unsigned)__builtin_clzll(layout->seats);
    unsigned ranked = highest > layout->founders ? highest : layout->founders;
    unsigned count = 0;

    placement_rank(extent, layout->founders, ranked, place->order);
    for (unsigned i = 0; i < ranked; i++) {
        place->order[count] = place->order[i];
        count += (layout->seats & seat_bit(place->order[i])) != 0;
    }
    place->count = count;
}

/* Seats that move the same way keep their order, so none ever reorders two others. */
static void apply_biases(const struct layout *layout, uint32_t extent, struct place *place)
{
    const uint64_t seed = mix(extent);
    uint8_t tiers[3][SEAT_MAX];
    size_t lengths[3] = {0};
    uint8_t *out = place->order;

    for (unsigned i = 0; i < place->count; i++) {
        const uint8_t seat = place->order[i];
        const int32_t draw = (int32_t)(mix(seed + seat) % BIAS_FULL);
        const int tier = 1 - (draw < layout->biases[seat]) + (draw < -layout->biases[seat]);

        tiers[tier][lengths[tier]++] = seat;
    }
    for (unsigned tier = 0; tier < 3; tier++)
        out = mempcpy(out, tiers[tier], lengths[tier]);
}

/* Brings to the front each zone's first seat, then each zone's second, until there are enough. */
static void apply_zones(const struct layout *layout, struct place *place)
{
    seat_set served = 0;

    for (unsigned chosen = 0, i = 0; chosen < layout->replicas; i++) {
        if (i == place->count) {
            i = chosen;
            served = 0;
        }
        const uint8_t seat = place->order[i];
        const seat_set zone = seat_bit(layout->zones[seat] ? layout->zones[seat] : seat);

        if (served & zone)
            continue;
        served |= zone;
        memmove(place->order + chosen + 1, place->order + chosen, i - chosen);
        place->order[chosen++] = seat;
    }
}

void placement_choose(const struct layout *layout, uint32_t extent, struct place *place)
{
    assert(layout->replicas >= 1 && layout->replicas <= place->count);
    if (!layout_is_plain(layout)) {
        apply_biases(layout, extent, place);
        apply_zones(layout, place);
    }
    place->replicas = layout->replicas;
    place->holders = 0;
    for (unsigned i = 0; i < layout->replicas; i++)
        place->holders |= seat_bit(place->order[i]);
}

void placement_find(const struct layout *layout, uint32_t extent, struct place *place)
{
    placement_order(layout, extent, place);
    placement_choose(layout, extent, place);
}

static bool seat_is_valid(const struct layout *layout, unsigned seat)
{
    const int32_t bias = layout->biases[seat];
    const unsigned zone = layout->zones[seat];

    if (seat == 0 || !(layout->seats & seat_bit(seat)))
        return bias == 0 && zone == 0;
    return bias >= -BIAS_FULL && bias <= BIAS_FULL && zone <= seat && layout->zones[zone] == zone;
}

bool layout_is_valid(const struct layout *layout)
{
    for (unsigned seat = 0; seat <= SEAT_MAX; seat++) {
        if (!seat_is_valid(layout, seat))
            return false;
    }
    return layout->replicas >= 2 && layout->founders >= 2 && layout->founders <= SEAT_MAX &&
           seat_count(layout->seats) >= layout->replicas;
}

bool layout_equals(const struct layout *a, const struct layout *b)
{
    return a->founders == b->founders && a->replicas == b->replicas && a->seats == b->seats &&
           memcmp(a->biases, b->biases, sizeof a->biases) == 0 &&
           memcmp(a->zones, b->zones, sizeof a->zones) == 0;
}

bool layout_is_plain(const struct layout *layout)
{
    SEAT_FOREACH (seat, layout->seats) {
        if (layout->biases[seat] || layout->zones[seat])
            return false;
    }
    return true;
}
